"""MSVPA: assess all stocks in turn until the predation that they imply is the one assumed.

Arrays are by year y, predator group p and food k. A group is one age of one stock. The foods are
the groups, then any prey whose biomass is given, and last a constant amount of other food.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
import xarray

from coupler import InputError, RunError
from coupler.errors import suggest
from popdyn.arrays import Array, ratio
from popdyn.baranov import share_taken
from vpa.assessment.datasets import result_dataset, stock_from
from vpa.assessment.estimate import Estimate, estimate
from vpa.assessment.settings import Choices
from vpa.coupled.calendar_years import on_ages
from vpa.methods.solve import solve
from vpa.stock import span

MOST_ROUNDS = 500
_TOLERANCE = 1e-6
# More deaths mean more fish and so a lower mortality: a full step would overshoot.
_STEP = 0.5
_LONGEST_STEP = 0.25
_DIET, _BIOMASS = "diet_", "biomass_"


@dataclass(frozen=True)
class Feeding:
    """What is known of who eats what.

    Attributes:
        ration: The weight that one fish eats in a year, by y and p.
        diet: Each food's share of it, by y, p and k; 0 for all where no stomachs were sampled.
        prey_weight: The weight of one fish when eaten, by y and group.
        given_biomass: Of the foods that are not groups, by y and food.
    """

    ration: Array
    diet: Array
    prey_weight: Array
    given_biomass: Array

    def biomass(self, mean_number: Array) -> Array:
        """Of each food, by y and k."""
        return np.column_stack([mean_number * self.prey_weight, self.given_biomass])


def solve_together(
    stocks: Mapping[str, xarray.Dataset], choices: Mapping[str, Choices]
) -> dict[str, xarray.Dataset]:
    """Each stock's assessment, in which natural mortality is the given M1 plus the estimated M2."""
    data = {
        name: replace(stock_from(stock), name=name, source=name) for name, stock in stocks.items()
    }
    alone = {name: estimate(data[name], choices[name]) for name in stocks}
    _check(alone)
    feeding, columns = gather(stocks, alone), columns_of(alone)
    m2, suitability, rounds, change = _iterate(alone, choices, feeding)
    results = {}
    for name, own in columns.items():
        together = estimate(data[name], choices[name], added_mortality=m2[:, own])
        if not change < _TOLERANCE:
            warning = (
                f"NOT CONVERGED after {rounds} rounds: predation still changes by {change:.2g}."
            )
            unsettled = together.fit.convergence._replace(converged=False)
            fit = replace(together.fit, convergence=unsettled)
            together = replace(together, fit=fit, warnings=[*together.warnings, warning])
        z = together.fit.fishing_mortality + together.tables["natural_mortality"]
        mean_number = share_taken(together.fit.number, z)
        eaten = m2[:, own] * mean_number * feeding.prey_weight[:, own]
        result = result_dataset(name, together, choices[name].settings).assign_attrs(rounds=rounds)
        result["predation_mortality"] = ("year", "age"), m2[:, own], _described("M2", "1/year")
        result["eaten"] = ("year", "age"), eaten, _described("Numbers eaten times prey weights")
        results[name] = result.assign(_suitabilities(suitability[own], stocks[name], alone))
    return results


def _check(alone: Mapping[str, Estimate]) -> None:
    if len({each.grid.years for each in alone.values()}) != 1:
        spans = ", ".join(f"{name} {span(each.grid.years)}" for name, each in alone.items())
        raise InputError(f"MSVPA needs one or more stocks with the same years, but has: {spans}.")
    for name, each in alone.items():
        if np.isnan(each.fit.number).any():
            raise InputError("\n".join([f"{name}: MSVPA needs every cohort.", *each.warnings]))


def _iterate(
    alone: Mapping[str, Estimate], choices: Mapping[str, Choices], feeding: Feeding
) -> tuple[Array, Array, int, float]:
    """M2, the suitabilities, the rounds taken, and how much M2 would still change."""
    columns = columns_of(alone)
    m2, mean_number = np.zeros((2, *feeding.ration.shape))
    suitability = np.ones(feeding.diet.shape[1:])
    for rounds in range(1, MOST_ROUNDS + 1):
        for name, each in alone.items():
            settings = choices[name].settings
            m = each.problem.natural_mortality + m2[:, columns[name]]
            fit = solve(replace(each.problem, natural_mortality=m), settings.method, settings)
            mean_number[:, columns[name]] = share_taken(fit.number, fit.fishing_mortality + m)
        if not np.isfinite(mean_number).all():
            raise RunError(f"MSVPA: the stocks grow beyond all bounds in round {rounds}.")
        for _ in range(5):
            suitability = better_suitability(feeding, feeding.biomass(mean_number), suitability)
        step = predation_mortality(feeding, mean_number, suitability) - m2
        if (change := float(np.abs(step).max())) < _TOLERANCE:
            break
        m2 += np.clip(_STEP * step, -_LONGEST_STEP, _LONGEST_STEP)
    return m2, suitability, rounds, change


def _suitabilities(
    suitability: Array, stock: xarray.Dataset, alone: Mapping[str, Estimate]
) -> dict[str, Any]:
    """For each assessed prey of this predator, scaled to sum to 1 over those prey and ages."""
    columns = columns_of(alone)
    of_fish = suitability[:, : max(own.stop for own in columns.values())]
    scaled = ratio(of_fish, of_fish.sum(axis=1, keepdims=True))
    return {
        f"suitability_{prey}": xarray.DataArray(
            scaled[:, own],
            {f"{prey}_age": list(alone[prey].grid.ages)},
            ("age", f"{prey}_age"),
            attrs=_described(f"Suitability of {prey} as prey", "1"),
        )
        for prey, own in columns.items()
        if f"diet_{prey}" in stock
    }


def _described(meaning: str, unit: str = "") -> dict[str, str]:
    return {"long_name": meaning} | ({"units": unit} if unit else {})


def better_suitability(feeding: Feeding, biomass: Array, suitability: Array) -> Array:
    """A step towards the suitabilities S that give the observed diet U as a mean over its years.

    The diet that S predicts is S[p, k] B[y, k] / sum over k of S[p, k] B[y, k]. With one year of
    stomachs, this is the classical S proportional to U / B.
    """
    sampled = feeding.diet.sum(axis=2)
    exposure = ratio(sampled, biomass @ suitability.T).T @ biomass
    better = ratio(feeding.diet.sum(axis=0), exposure)
    return ratio(better, better.sum(axis=1, keepdims=True))


def predation_mortality(feeding: Feeding, mean_number: Array, suitability: Array) -> Array:
    """M2[y, k] = sum over p of N[y, p] R[y, p] S[p, k] / (the food suitable for p), per year."""
    suitable = feeding.biomass(mean_number) @ suitability.T
    pressure = ratio(mean_number * feeding.ration, suitable)
    mortality: Array = pressure @ suitability[:, : mean_number.shape[1]]
    return mortality


def columns_of(estimates: Mapping[str, Estimate]) -> dict[str, slice]:
    """Where each stock's ages stand among all groups."""
    edges = [0, *accumulate(len(each.grid.ages) for each in estimates.values())]
    return {name: slice(*edges[at : at + 2]) for at, name in enumerate(estimates)}


def gather(stocks: Mapping[str, xarray.Dataset], estimates: Mapping[str, Estimate]) -> Feeding:
    """Prey younger than a stock's first age count as other food."""
    columns, years = columns_of(estimates), next(iter(estimates.values())).grid.years
    given = {
        str(name).removeprefix(_BIOMASS): _table(owner, stock, str(name), {"year": years})
        for owner, stock in stocks.items()
        for name in stock.data_vars
        if str(name).startswith(_BIOMASS)
    }
    groups = sum(len(each.grid.ages) for each in estimates.values())
    ration, weight = np.zeros((2, len(years), groups))
    diet = np.zeros((len(years), groups, groups + len(given) + 1))
    for name, stock in stocks.items():
        own, grid = columns[name], {"year": years, "age": estimates[name].grid.ages}
        weight[:, own] = np.nan_to_num(estimates[name].tables["stock_weight"])
        if "prey_weight" in stock:
            weight[:, own] = _table(name, stock, "prey_weight", grid)
        foods = [str(key) for key in stock.data_vars if str(key).startswith(_DIET)]
        if bool(foods) != ("ration" in stock):
            raise InputError(f"{name}: a predator needs both 'ration' and a 'diet_<prey>'.")
        for key in foods:
            ration[:, own], prey = _table(name, stock, "ration", grid), key.removeprefix(_DIET)
            if prey in stocks:
                shares = _by_prey_age(name, stock, key, grid, estimates[prey].grid.ages)
                diet[:, own, columns[prey]] = shares
            elif prey in given:
                shares = _table(name, stock, key, grid, gaps=True)
                diet[:, own, groups + list(given).index(prey)] = shares
            else:
                hint = suggest(prey, [*stocks, *given])
                raise InputError(f"{name}: {key}: no such stock, and no {_BIOMASS}{prey}. {hint}")
        _add_other_food(name, diet[:, own], ration[:, own])
        if (diet[:, :, own].any(axis=(0, 1)) & ~weight[:, own].any(axis=0)).any():
            raise InputError(f"{name}: an age that is eaten has no prey_weight or stock_weight.")
    return Feeding(ration, diet, weight, np.column_stack([*given.values(), np.ones(len(years))]))


def _add_other_food(name: str, diet: Array, ration: Array) -> None:
    """Complete each sampled diet to 1, and empty those with a gap."""
    fish = diet.sum(axis=2)
    if (fish > 1 + 1e-6).any():
        raise InputError(f"{name}: its diet's shares sum to {np.nanmax(fish):g}, which is above 1.")
    if (np.isnan(fish).all(axis=0) & ration.any(axis=0)).any():
        raise InputError(f"{name}: an age with a ration has no year with a complete diet.")
    diet[:, :, -1] = np.maximum(1 - fish, 0)
    diet[np.isnan(fish)] = 0
    diet[:] = ratio(diet, diet.sum(axis=2, keepdims=True))


def _by_prey_age(
    owner: str, stock: xarray.Dataset, key: str, grid: Mapping[str, range], ages: range
) -> Array:
    if "prey_age" not in stock[key].coords:
        raise InputError(f"{owner}: {key} must be by year, age and prey_age.")
    own = range(max(int(stock["prey_age"].max()), ages[-1]) + 1)
    whole = stock[[key]].reindex(prey_age=own, fill_value=0.0)
    return on_ages(_table(owner, whole, key, {**grid, "prey_age": own}, gaps=True), ages)


def _table(
    owner: str, stock: xarray.Dataset, key: str, grid: Mapping[str, range], gaps: bool = False
) -> Array:
    """A variable on the grid. It is the same along an axis that it lacks."""
    given = stock[key]
    if not set(given.dims) <= set(grid):
        raise InputError(f"{owner}: {key} must be by {' and '.join(grid)}.")
    picked = given.reindex({axis: list(grid[axis]) for axis in grid if axis in given.dims})
    lacking = {axis: len(grid[axis]) for axis in grid if axis not in given.dims}
    values = picked.expand_dims(lacking).transpose(*grid).values.astype(np.float64)
    if (values < 0).any() or np.isinf(values).any() or (np.isnan(values).any() and not gaps):
        raise InputError(f"{owner}: {key} has a value that is missing, negative or infinite.")
    return values
