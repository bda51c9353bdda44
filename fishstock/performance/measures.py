"""How well a policy does for a stock. Each function takes an array by replicate and year."""

import numpy as np

from coupler import Array
from coupler.ensemble.statistics import Sample, mean_of_known


def period_mean(values: Array) -> Sample:
    """The mean over years and replicates."""
    return Sample(mean_of_known(values))


def catch_variation(catch: Array) -> Sample:
    """Average annual variation: the median over replicates of sum |C[y] - C[y-1]| / sum C[y].

    Both sums run over every year but the first. It is undefined for a
    replicate without catch in them.
    """
    change = np.abs(np.diff(catch, axis=1))
    total = np.where(np.isnan(change), 0.0, catch[:, 1:]).sum(axis=1)
    variation = np.nansum(change, axis=1) / np.where(total > 0, total, np.nan)
    return Sample(variation, lambda values: np.asarray(np.median(values, axis=-1)))


def years_closed(catch: Array, closed_below: float) -> Sample:
    """The mean number of years in the period without a fishery."""
    closed = (catch <= closed_below).sum(axis=1)
    return Sample(np.where(np.isnan(catch).all(axis=1), np.nan, closed))


def risks(spawning_biomass: Array, limit: float) -> dict[str, Sample]:
    """The three risks of ICES that the spawning biomass is below its limit.

    prob1 is the mean over replicates and years; prob2 the share of replicates that are below in
    at least one year; prob3 the largest, over years, of the share of replicates below.
    """
    below = np.where(np.isnan(spawning_biomass), np.nan, spawning_biomass < limit)
    return {
        "prob1": period_mean(below),
        "prob2": Sample(np.fmax.reduce(below, axis=1)),
        "prob3": Sample(below.T, lambda years: np.fmax.reduce(mean_of_known(years), axis=0)),
    }
