"""The equations of MSVPA, and the rations and diets that they take from the stocks' datasets.

Arrays are by year y, predator group p and food k. A group is one age of one stock. The foods are
the groups, then any prey whose biomass is given, and last a constant amount of other food.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import xarray

from coupler import InputError
from coupler.errors import suggest
from popdyn.arrays import Array, ratio
from vpa.assessment.estimate import Estimate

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
    shares = _table(owner, whole, key, {**grid, "prey_age": own}, gaps=True)
    older = shares[..., ages[-1] :].sum(axis=2, keepdims=True)
    return np.concatenate([shares[..., ages[0] : ages[-1]], older], axis=2)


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
