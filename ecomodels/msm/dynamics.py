"""The stocks' history, after Holsman et al. (2016), in numpy or in JAX.

Z = M1 + M2 + F, and the mean number in a year is N (1 - exp(-Z)) / Z. The last age is a plus group.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ecomodels.msm.data import Data, Groups
from ecomodels.msm.parameters import Parameters
from popdyn.arrays import Array
from popdyn.baranov import share_taken

PASSES = 10
"""How often CEATTLE runs through the years, each time with the M2 of the time before."""


def _scan(step: Callable[[Any, Any], Any], state: Any, rows: Any) -> tuple[Any, Any]:
    results = []
    for row in rows:
        state, result = step(state, row)
        results.append(result)
    return state, np.array(results)


class Arithmetic(NamedTuple):
    """An array library, and a loop that works as `jax.lax.scan` does."""

    xp: ModuleType
    scan: Callable[..., tuple[Any, Any]]


NUMPY = Arithmetic(np, _scan)


class History(NamedTuple):
    """Numbers on 1 January and yearly mortalities, by year and group."""

    number: Array
    f: Array
    m2: Array
    z: Array
    suitability: Array

    def mean_number(self, xp: ModuleType = np) -> Array:
        """Over the year. Times a mortality, it is the number that dies of that cause."""
        return share_taken(self.number, self.z, xp)


def history(data: Data, parameters: Parameters, arithmetic: Arithmetic = NUMPY) -> History:
    """All years, with the predation that the diet implies."""
    xp, groups, shape = arithmetic.xp, data.groups, (len(data.years), -1)
    level = xp.exp(parameters.ln_mean_F + parameters.F_deviation.reshape(shape)) * (data.catch > 0)
    f = level @ groups.member * xp.exp(ln_selectivity(groups, parameters, xp))
    recruits = xp.exp(parameters.ln_mean_recruits + parameters.recruit_deviation.reshape(shape))
    recruits = recruits @ groups.member * (groups.age == 1)
    start = _start(data, parameters, xp)

    def one_year(survivors: Array, row: Array) -> tuple[Array, Array]:
        number = survivors + row[0]
        return (number * row[1]) @ groups.ageing, number

    def one_pass(last: History, _: int) -> tuple[History, None]:
        z = data.m1 + last.m2 + f
        _, number = arithmetic.scan(one_year, start, xp.stack([recruits, xp.exp(-z)], axis=1))
        mean = share_taken(number, z, xp)
        suitability = _suitability(data, mean * data.weight)
        m2 = predation_mortality(mean, data.weight, data.ration, suitability, data.other_food)
        return History(number, f, m2, z, suitability), None

    empty = History(0 * f, f, 0 * f, f, xp.zeros(data.diet.shape))
    result: History = arithmetic.scan(one_pass, empty, np.arange(PASSES if data.predation else 1))[
        0
    ]
    return result


def unsettled(data: Data, past: History) -> list[str]:
    """A warning if one more pass would move a mortality by more than 0.02."""
    change = np.abs(data.m1 + past.m2 + past.f - past.z).max()
    if change > 0.02:
        return [f"Predation has not settled in {PASSES} passes: M2 still moves by {change:.2g}."]
    return []


def ln_selectivity(groups: Groups, parameters: Parameters, xp: ModuleType = np) -> Array:
    """The fishery's, by group: flat from the last age that has its own, and at most ln 1."""
    counts = np.array(groups.selectivity_ages)
    place = np.minimum(groups.age, counts @ groups.member) - 1
    place += (np.cumsum(counts) - counts) @ groups.member
    values = parameters.ln_selectivity[place.astype(int)]
    largest = xp.where(groups.member > 0, values, -np.inf).max(axis=1)
    scaled: Array = values - largest @ groups.member
    return scaled


def predation_mortality(
    mean_number: Array, weight: Array, ration: Array, suitability: Array, other_food: Array
) -> Array:
    """M2[k] = Σp N[p] ration[p] S[p, k] / (Σk S[p, k] B[k] + O (1 - Σk S[p, k])), per year."""
    food = (mean_number * weight) @ suitability.T + other_food * (1 - suitability.sum(axis=1))
    mortality: Array = (mean_number * ration / food) @ suitability
    return mortality


def _suitability(data: Data, biomass: Array) -> Array:
    """S[p, k] = the mean over years of (U / B[k]) / (Σk U / B[k] + (1 - Σk U) / O)."""
    total = (1 / biomass) @ data.diet.T + (1 - data.diet.sum(axis=1)) / data.other_food
    suitability: Array = (1 / total).T @ (1 / biomass) * data.diet / len(data.years)
    return suitability


def _start(data: Data, parameters: Parameters, xp: ModuleType) -> Array:
    """The first year's fish from age 2: mean recruits that have met only M1, times a deviation."""
    groups = data.groups
    is_younger = np.triu(groups.member.T @ groups.member, 1)
    is_plus_group = groups.ageing.diagonal() > 0
    survival = np.exp(-data.m1 @ is_younger) / np.where(is_plus_group, -np.expm1(-data.m1), 1)
    deviation = parameters.initial_deviation @ np.eye(len(survival))[groups.age > 1]
    number: Array = xp.exp(parameters.ln_mean_recruits @ groups.member + deviation) * survival
    return number * (groups.age > 1)
