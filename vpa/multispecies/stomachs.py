"""Gather the rations and diets of several stocks' datasets into one set of arrays."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np
import xarray

from coupler import InputError
from coupler.errors import suggest
from popdyn.arrays import Array, ratio
from vpa.assessment.estimate import Estimate
from vpa.multispecies.predation import Feeding

_DIET, _BIOMASS = "diet_", "biomass_"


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
