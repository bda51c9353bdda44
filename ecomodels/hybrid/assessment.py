"""Add the numbers eaten to the catch, assess with M1 alone, and split the F by the two shares."""

import warnings
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import TypeAlias

import xarray

from coupler.errors import InputError, RunError
from coupler.tables import read_table
from coupler.tables.keyed import KeyedTable
from popdyn.arrays import Array, ratio
from popdyn.baranov import share_taken
from vpa import AssessmentWarning, assess, read_stock

_GRID = ("year", "age")
_MOST_ROUNDS, _TOLERANCE = 500, 1e-6

Assessor: TypeAlias = Callable[[xarray.Dataset], xarray.Dataset]


def run_files(
    source: Path, predation: Path, settings: Path | None, diet_years: Sequence[int] | None
) -> xarray.Dataset:
    """The hybrid of a stock's files. `diet_years` asks for the proportional ration."""
    with warnings.catch_warnings():
        # Every round would repeat them, and the result holds those of the last.
        warnings.simplefilter("ignore", AssessmentWarning)
        stock = read_stock(source)
        eaten = read_predation(predation, stock)
        return hybrid(stock, eaten, lambda data: assess(data, settings=settings), diet_years)


def read_predation(path: Path, stock: xarray.Dataset) -> xarray.DataArray:
    """The numbers eaten by year and age: given, or else consumption x diet_share / prey_weight."""
    table = read_table(path, _GRID)
    years, ages = (stock[axis].values.tolist() for axis in _GRID)
    listed = sorted(set(table.integers("age", ages[0], ages[-1])))
    keyed = KeyedTable(table, _GRID, product(years, listed))
    if "eaten" in table.columns:
        eaten = keyed.numbers("eaten")
    elif "consumption" in table.columns:
        eaten = keyed.numbers("consumption") * keyed.numbers("diet_share", 0, 1)
        eaten /= keyed.positive("prey_weight")
    else:
        raise InputError(
            f"{path}: needs the column 'eaten', or 'consumption', 'diet_share' and 'prey_weight'."
        )
    by_age = xarray.DataArray(eaten.reshape(len(years), -1), {"year": years, "age": listed})
    return by_age.reindex(age=ages, fill_value=0.0)


def hybrid(
    stock: xarray.Dataset,
    eaten: xarray.DataArray,
    assessor: Assessor = assess,
    diet_years: Sequence[int] | None = None,
) -> xarray.Dataset:
    """N, F and M2 of a stock as `vpa.read_stock` gives it, whose natural mortality is M1.

    Without `diet_years` the ration is constant: `eaten` stands. With them it is proportional:
    `eaten` holds at each age's mean abundance in those years, and is scaled with its abundance.
    """
    alone = assessor(stock)
    if outside := set(diet_years or ()) - set(alone["year"].values.tolist()):
        raise InputError(f"--diet-year {min(outside)}: the assessment does not have that year.")
    taken = eaten
    for _ in range(_MOST_ROUNDS):
        result = assessor(stock.assign(catch_number=stock["catch_number"] + taken))
        if not diet_years:
            return _split(result, alone)
        # Ages that were summed into a plus group follow it.
        scale = _relative_abundance(result, diet_years).reindex_like(eaten, method="nearest")
        wanted = eaten * scale
        if (abs(wanted - taken) <= _TOLERANCE * wanted).all():
            return _split(result, alone)
        taken = wanted
    raise RunError(
        f"the proportional ration has not settled in {_MOST_ROUNDS} rounds: more fish eaten "
        "imply more fish, without end. Use the constant ration."
    )


def _relative_abundance(result: xarray.Dataset, years: Sequence[int]) -> xarray.DataArray:
    f = result["fishing_mortality"]
    z = (f + result["natural_mortality"]).values
    mean_number = f.copy(data=share_taken(result["number"].values, z))
    return (mean_number / mean_number.sel(year=list(years)).mean("year")).fillna(1.0)


def _split(result: xarray.Dataset, alone: xarray.Dataset) -> xarray.Dataset:
    """Both assessments have the catches on their own ages, with any plus group summed."""
    caught, removed = alone["catch_number"].values, result["catch_number"].values
    total: Array = result["fishing_mortality"].values
    f = total * ratio(caught, removed)
    by_age = {
        "number": result["number"].values,
        "F": f,
        "M2": total - f,
        "catch": caught,
        "eaten": removed - caught,
        "number_without_predation": alone["number"].values,
    }
    return xarray.Dataset(
        {name: (_GRID, values) for name, values in by_age.items()}
        | {name: result[name] for name in ("recruits", "biomass", "spawning_biomass")}
        | {f"{name}_without_predation": alone[name] for name in ("recruits", "biomass")},
        {axis: result[axis] for axis in _GRID},
        result.attrs,
    )
