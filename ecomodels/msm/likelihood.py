"""What the surveys and the fishery should have seen, and CEATTLE's score of the difference."""

from types import ModuleType
from typing import NamedTuple

import numpy as np

from ecomodels.msm.data import SOURCES, Data
from ecomodels.msm.dynamics import History, ln_selectivity
from ecomodels.msm.parameters import Parameters
from popdyn.arrays import Array

_CATCH_SD, _ACOUSTIC_SD = 0.05, 0.2
_FALL_WEIGHT, _CURVATURE_WEIGHT = 20.0, 12.5
_ADDED_SHARE, _ADDED_CATCH_COUNT = 0.001, 0.01
_MEAN_DEVIATION = 0.25


class Predictions(NamedTuple):
    """Biomass by year and species, and the shares in the bins of each composition sample."""

    survey: Array
    acoustic: Array
    catch: Array
    shares: Array


def predict(data: Data, parameters: Parameters, past: History, xp: ModuleType = np) -> Predictions:
    """The survey weighs the fish in mid-year, but samples them as on 1 January."""
    member, samples = data.groups.member, data.compositions
    above_half = data.groups.age - parameters.survey_age50 @ member
    logistic = 1 / (1 + xp.exp(-parameters.survey_slope @ member * above_half))
    surveyed = past.number * logistic / ((member * logistic).max(axis=1) @ member)
    heard = past.number * data.acoustic_selectivity
    caught = past.f * past.mean_number(xp)
    sampled = xp.stack([surveyed, heard, caught])[np.array(samples.source), np.array(samples.year)]
    binned = (sampled * member[samples.species]) @ samples.bin_given_group
    q = xp.exp(parameters.ln_acoustic_q) @ np.eye(len(member))[(data.acoustic > 0).any(axis=0)]
    return Predictions(
        survey=(surveyed * xp.exp(-past.z / 2) * data.weight) @ member.T,
        acoustic=q * ((heard * data.weight) @ member.T),
        catch=(caught * data.weight) @ member.T,
        shares=binned / binned.sum(axis=1, keepdims=True),
    )


def scores(
    data: Data, parameters: Parameters, past: History, xp: ModuleType = np
) -> dict[str, Array]:
    """Each part of the negative log-likelihood, by species."""

    def lognormal(observed: Array, modelled: Array, variance: Array | float) -> Array:
        seen = observed > 0
        residual = xp.log(xp.where(seen, modelled, 1) / np.where(seen, observed, 1))
        score: Array = (residual**2 / (2 * np.where(seen, variance, 1))).sum(axis=0)
        return score

    predicted, groups = predict(data, parameters, past, xp), data.groups
    survey, acoustic, catch = _composition_scores(data, predicted.shares, xp)
    survey_variance = np.log1p((data.survey_se / data.survey) ** 2)
    ln_s = ln_selectivity(groups, parameters, xp)
    falls = (xp.minimum(xp.diff(ln_s), 0) ** 2 * (groups.age[1:] > 1)) @ groups.member.T[1:]
    bends = (xp.diff(ln_s, 2) ** 2 * (groups.age[2:] > 2)) @ groups.member.T[2:]
    shape, older = (len(data.years), -1), groups.member.T[groups.age > 1]
    return {
        "survey_biomass": lognormal(data.survey, predicted.survey, survey_variance),
        "survey_composition": survey,
        "acoustic_biomass": lognormal(data.acoustic, predicted.acoustic, _ACOUSTIC_SD**2),
        "acoustic_composition": acoustic,
        "catch": lognormal(data.catch, predicted.catch, _CATCH_SD**2),
        "catch_composition": catch,
        "selectivity": _FALL_WEIGHT * falls + _CURVATURE_WEIGHT * bends,
        "initial": (parameters.initial_deviation - _MEAN_DEVIATION) ** 2 @ older,
        "recruitment": ((parameters.recruit_deviation - _MEAN_DEVIATION) ** 2)
        .reshape(shape)
        .sum(axis=0),
        "fishing": (parameters.F_deviation**2).reshape(shape).sum(axis=0),
    }


def _composition_scores(data: Data, shares: Array, xp: ModuleType) -> Array:
    """-n Σ (o + 0.001) ln((p + 0.001) / (o + 0.001)), by source and species."""
    samples = data.compositions
    is_catch = np.equal(samples.source, SOURCES.index("catch"))
    totals = samples.counts.sum(axis=1) + _ADDED_CATCH_COUNT * is_catch
    observed = samples.counts / totals[:, None] + _ADDED_SHARE
    each = -samples.sample_size * (observed * xp.log((shares + _ADDED_SHARE) / observed)).sum(
        axis=1
    )
    of_source = np.eye(len(SOURCES))[:, samples.source]
    total: Array = (each * of_source) @ np.eye(len(data.groups.names))[samples.species]
    return total
