"""Yield and spawning biomass per recruit, and the values of F that are read from them."""

import numpy as np

from popdyn.arrays import Array
from vpa.advice.outlook import Outlook, first_zero

_STEP = 1e-6


def yield_per_recruit(outlook: Outlook, f: Array) -> Array:
    """The lifetime catch of one recruit (Thompson and Bell 1934), for each mean F."""
    column = np.reshape(f, (-1, 1))
    total: Array = (_per_recruit(outlook, column) * outlook.yield_per_fish(column)).sum(axis=1)
    return total


def spawners_per_recruit(outlook: Outlook, f: Array) -> Array:
    """The lifetime spawning biomass of one recruit, for each mean F."""
    column = np.reshape(f, (-1, 1))
    total: Array = (_per_recruit(outlook, column) * outlook.spawning_weight(column)).sum(axis=1)
    return total


def f_max(outlook: Outlook) -> float:
    """The F of the greatest yield per recruit; NaN if the curve only rises."""
    return first_zero(lambda f: _slope(outlook, f)) or np.nan


def f_01(outlook: Outlook) -> float:
    """The F at which the yield curve has a tenth of its first slope (Gulland and Boerema 1973)."""
    tenth = 0.1 * _slope(outlook, np.zeros(1))[0]
    return first_zero(lambda f: _slope(outlook, f) - tenth) or np.nan


def f_med(outlook: Outlook) -> float:
    """The F at which the median recruits per spawning biomass just replace the stock.

    Sissenwine and Shepherd (1987). It is 0 if they do not even replace an unfished stock.
    """
    recruits = outlook.past_recruits[outlook.ages[0] :]
    parents = outlook.past_spawning_biomass[: len(recruits)]
    known = (recruits > 0) & (parents > 0)
    if not known.any():
        return np.nan
    needed = 1 / np.median(recruits[known] / parents[known])
    return first_zero(lambda f: spawners_per_recruit(outlook, f) - needed)


REFERENCE_POINTS = {"f0.1": f_01, "fmax": f_max, "fmed": f_med}


def _per_recruit(outlook: Outlook, f: Array) -> Array:
    z = outlook.natural_mortality + f * outlook.selection
    number: Array = np.exp(z - np.cumsum(z, axis=1))
    if outlook.has_plus_group:
        number[:, -1] /= -np.expm1(-np.maximum(z[:, -1], 1e-12))
    return number


def _slope(outlook: Outlook, f: Array) -> Array:
    here, beyond = yield_per_recruit(outlook, np.stack([f, f + _STEP])).reshape(2, -1)
    slope: Array = (beyond - here) / _STEP
    return slope
