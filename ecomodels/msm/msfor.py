"""MSFOR: the stocks run forward under chosen F and recruits, with the suitabilities of a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coupler.errors import InputError, RunError, suggest
from ecomodels.msm.data import Data
from ecomodels.msm.dynamics import History, history, ln_selectivity, predation_mortality
from ecomodels.msm.parameters import Parameters
from popdyn.arrays import Array
from popdyn.baranov import share_taken

_RECENT_YEARS = 5
_MOST_ROUNDS, _TOLERANCE = 1000, 1e-12


def project(
    data: Data,
    parameters: Parameters,
    years: int,
    f: Mapping[str, float] | None = None,
    recruits: Mapping[str, float] | None = None,
) -> tuple[Data, History]:
    """Run the fitted years again from their first numbers, and then `years` more.

    `f` is at the most selected age, and by default that of the last year. `recruits` are by default
    the geometric mean of the fitted ones. The data come back with their years, weights and rations
    carried on, the last two at their recent means.
    """
    groups, fitted = data.groups, history(data, parameters)
    is_recruit = groups.age == 1
    selectivity = np.exp(ln_selectivity(groups, parameters))
    level = _chosen("--f", f, groups.names, (fitted.f[-1] * groups.member).max(axis=1))
    usual = np.exp(np.log(fitted.number[:, is_recruit]).mean(axis=0))

    def carried_on(past: Array, future: Array) -> Array:
        return np.vstack([past, np.tile(future, (years, 1))])

    longer = replace(
        data,
        years=range(data.years.start, data.years.stop + years),
        weight=carried_on(data.weight, data.weight[-_RECENT_YEARS:].mean(axis=0)),
        ration=carried_on(data.ration, data.ration[-_RECENT_YEARS:].mean(axis=0)),
    )
    fishing = carried_on(fitted.f, level @ groups.member * selectivity)
    born = _chosen("--recruits", recruits, groups.names, usual)
    young = carried_on(fitted.number[:, is_recruit], born)
    number, m2 = np.empty((2, *fishing.shape))
    survivors = fitted.number[0]
    for year in range(len(fishing)):
        number[year] = np.where(is_recruit, young[year] @ groups.member, survivors)
        other = data.m1 + fishing[year]
        m2[year] = _solve_m2(longer, year, number[year], other, fitted.suitability)
        survivors = (number[year] * np.exp(-other - m2[year])) @ groups.ageing
    return longer, History(number, fishing, m2, data.m1 + fishing + m2, fitted.suitability)


def _solve_m2(data: Data, year: int, number: Array, other: Array, suitability: Array) -> Array:
    """M2 depends on the year's mean numbers, and those depend on M2."""
    m2 = np.zeros(len(number))
    for _ in range(_MOST_ROUNDS):
        mean, last = share_taken(number, other + m2), m2
        m2 = predation_mortality(
            mean, data.weight[year], data.ration[year], suitability, data.other_food
        )
        if np.abs(m2 - last).max() < _TOLERANCE:
            return m2
    raise RunError(f"MSFOR: in {data.years[year]} the predators cannot find their rations.")


def _chosen(
    option: str, given: Mapping[str, float] | None, names: list[str], usual: Array
) -> Array:
    values = dict(zip(names, usual, strict=True))
    for name, value in (given or {}).items():
        if name not in values:
            raise InputError(f"{option}: there is no species '{name}'. {suggest(name, names)}")
        if not 0 <= value < np.inf:
            raise InputError(f"{option} {name}={value:g}: must be a number of 0 or more.")
        values[name] = value
    return np.array(list(values.values()))
