"""Stocks and estimates as xarray datasets."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray

from coupler import InputError
from coupler.output.netcdf import global_attributes
from popdyn.arrays import Array
from vpa.assessment.estimate import Estimate
from vpa.assessment.retrospective import COMPARED, Retrospective
from vpa.assessment.settings import Settings
from vpa.stock import LARGEST_VALUE, QUANTITIES, AgeTable, Fleet, Stock

_GRID = ("year", "age")
_AXES = {"landings": ("year",), "oldest_age_f": ("year",), "last_year_f": ("age",)}
MEANINGS = {quantity: text[0].upper() + text[1:] for quantity, text in QUANTITIES.items()} | {
    "number": "Numbers on 1 January, in the unit of the catch numbers",
    "fishing_mortality": "Fishing mortality",
    "recruits": "Numbers at the first age",
    "biomass": "Numbers times stock weights on 1 January",
    "spawning_biomass": "Biomass of mature fish at spawning time",
    "catch": "Catch numbers times catch weights",
    "mean_f": "Mean fishing mortality",
    "index": "Catch per effort",
    "fleet_start": "The fraction of the year at which the fleet starts",
    "fleet_end": "The fraction of the year at which the fleet ends",
    "catchability": "q in index = q * number^power",
    "catchability_power": "The power in index = q * number^power",
    "standard_error": "Standard error of the log number that one index value predicts",
    "residual": "Observed minus fitted log index",
}
_BIOMASS_UNITS = {"individuals": "kg", "thousands": "tonnes", "millions": "kt"}
_RATES = ("fishing_mortality", "natural_mortality", "mean_f", "oldest_age_f", "last_year_f")


def stock_dataset(stock: Stock) -> xarray.Dataset:
    """A stock on the years and ages of its catch numbers, with NaN where a table has none."""
    years, ages = stock.tables["catch_number"].years, stock.tables["catch_number"].ages
    variables: dict[str, tuple[tuple[str, ...], Array]] = {}
    for quantity in QUANTITIES:
        if table := stock.tables.get(quantity):
            axes, values = _AXES.get(quantity, _GRID), table.on(years, ages)
            cut = {("year",): values[:, -2:][:, 0], ("age",): values[-1], _GRID: values}
            variables[quantity] = axes, cut[axes]
    if stock.fleets:
        index = [fleet.index(years, ages) for fleet in stock.fleets]
        variables["index"] = ("fleet", *_GRID), np.array(index)
        variables["fleet_start"] = ("fleet",), np.array([fleet.start for fleet in stock.fleets])
        variables["fleet_end"] = ("fleet",), np.array([fleet.end for fleet in stock.fleets])
    return _dataset(variables, years, ages, stock.fleets, {"title": stock.name})


def stock_from(dataset: xarray.Dataset) -> Stock:
    """The stock in a dataset like those of `stock_dataset`. A table may lack `year` or `age`."""
    years, ages = _labels(dataset, "year"), _labels(dataset, "age")
    stock = Stock(str(dataset.attrs.get("title", "Stock")), "the dataset")
    for quantity in QUANTITIES:
        if quantity in dataset:
            values, dims = _values(dataset, quantity, _GRID), dataset.variables[quantity].dims
            stock.tables[quantity] = AgeTable(
                source=f"the dataset's {quantity}",
                years=years,
                ages=ages,
                values=values,
                by_year="year" in dims,
                by_age="age" in dims,
            )
    if "index" in dataset:
        index = _values(dataset, "index", ("fleet", *_GRID))
        index = np.broadcast_to(index, (len(index), len(years), len(ages)))
        starts, ends = (
            np.broadcast_to(_values(dataset, key, ("fleet",)) if key in dataset else at, len(index))
            for key, at in (("fleet_start", 0.0), ("fleet_end", 1.0))
        )
        named = dataset.variables.get("fleet")
        names = range(1, len(index) + 1) if named is None else np.atleast_1d(named.values)
        for name, values, start, end in zip(names, index, starts, ends, strict=True):
            catch = AgeTable(source="the dataset's index", years=years, ages=ages, values=values)
            stock.fleets.append(
                Fleet(name=str(name), catch=catch, effort=np.ones(len(years)), start=start, end=end)
            )
    return stock


def result_dataset(name: str, result: Estimate, settings: Settings) -> xarray.Dataset:
    """The estimates, with the tables that they rest on."""
    fit, grid = result.fit, result.grid
    tables = {"number": fit.number, "fishing_mortality": fit.fishing_mortality, **result.tables}
    variables: dict[str, tuple[tuple[str, ...], Array]] = {
        **{quantity: (_GRID, values) for quantity, values in tables.items()},
        **{quantity: (("year",), values) for quantity, values in result.totals().items()},
    }
    if result.fleets:
        log_q, power, standard_error, residual = (
            np.concatenate([values, np.full_like(values[..., :1], np.nan)], axis=-1)
            if grid.has_plus_group
            else values
            for values in fit.catchability
        )
        with np.errstate(over="ignore"):
            variables["catchability"] = ("fleet", "age"), np.exp(log_q)
        variables["catchability_power"] = ("fleet", "age"), power
        variables["standard_error"] = ("fleet", "age"), standard_error
        variables["residual"] = ("fleet", *_GRID), residual
    attributes = {
        "title": name,
        "method": settings.method,
        "converged": int(fit.convergence.converged),
        "iterations": fit.convergence.iterations,
        "f_change": fit.convergence.f_change,
        "number_unit": settings.number_unit,
        "biomass_unit": _BIOMASS_UNITS[settings.number_unit],
        "has_plus_group": int(grid.has_plus_group),
        "mean_f_ages": [result.mean_f_ages[0], result.mean_f_ages[-1]],
        "warnings": "\n".join(result.warnings),
    }
    return _dataset(variables, grid.years, grid.ages, result.fleets, global_attributes(attributes))


def retrospective_dataset(peeled: Retrospective, years: range) -> xarray.Dataset:
    """Totals by peel and year, and Mohn's rho of each."""
    converged = "peel", np.array(peeled.converged, np.int32), {"long_name": "1 if it converged"}
    variables: dict[str, Any] = {"peel_converged": converged}
    for quantity in COMPARED:
        described = {"long_name": MEANINGS[quantity]}
        variables[f"retrospective_{quantity}"] = (
            ("peel", "year"),
            peeled.totals[quantity],
            described,
        )
        variables[f"rho_{quantity}"] = (), peeled.rho(quantity), {"long_name": "Mohn's rho"}
    peels = ("peel", np.arange(len(peeled.converged)), {"long_name": "Years taken away"})
    return xarray.Dataset(variables, {"peel": peels, "year": _axis("year", years)})


def _axis(name: str, labels: Sequence[int] | Sequence[str]) -> tuple[str, Any, dict[str, str]]:
    return name, np.array(labels), {"long_name": name.capitalize()}


def _dataset(
    variables: dict[str, tuple[tuple[str, ...], Array]],
    years: range,
    ages: range,
    fleets: list[Fleet],
    attributes: dict[str, Any],
) -> xarray.Dataset:
    layout = tuple((name, axes) for name, (axes, _) in variables.items())
    blank = _blank_dataset(layout, years, ages, tuple(fleet.name for fleet in fleets))
    dataset = blank.copy(data={name: values for name, (_, values) in variables.items()})
    dataset.attrs = attributes
    return dataset


@lru_cache(maxsize=64)
def _blank_dataset(
    layout: tuple[tuple[str, tuple[str, ...]], ...],
    years: range,
    ages: range,
    names: tuple[str, ...],
) -> xarray.Dataset:
    """Building a dataset costs more than an assessment, so replicates copy one of their layout."""
    labels: dict[str, Sequence[int] | Sequence[str]] = {"year": years, "age": ages}
    if names:
        unique = [n if names.count(n) == 1 else f"{n} ({at})" for at, n in enumerate(names, 1)]
        labels["fleet"] = unique
    variables = {
        name: (
            axes,
            np.broadcast_to(np.nan, [len(labels[axis]) for axis in axes]),
            {"long_name": MEANINGS[name]} | ({"units": "1/year"} if name in _RATES else {}),
        )
        for name, axes in layout
    }
    return xarray.Dataset(variables, {name: _axis(name, axis) for name, axis in labels.items()})


def _labels(dataset: xarray.Dataset, axis: str) -> range:
    labels = dataset.variables[axis].values if axis in dataset.variables else np.empty(0)
    if labels.ndim == 1 and labels.size and labels.dtype.kind in "iu" and labels[0] >= 0:
        consecutive = range(int(labels[0]), int(labels[0]) + len(labels))
        if labels.tolist() == list(consecutive):
            return consecutive
    raise InputError(f"the dataset needs a coordinate '{axis}' of consecutive whole numbers.")


def _values(dataset: xarray.Dataset, name: str, axes: tuple[str, ...]) -> Array:
    """A variable on these axes, of length 1 along those that it lacks. Negative is missing."""
    variable = dataset.variables[name]
    if not set(variable.dims) <= set(axes) or variable.dtype.kind not in "fiub":
        raise InputError(f"the dataset's {name} must be numbers by {' and '.join(axes)}.")
    order = [variable.dims.index(axis) for axis in axes if axis in variable.dims]
    sizes = dict(zip(variable.dims, variable.shape, strict=True))
    values = variable.values.transpose(order).reshape([sizes.get(axis, 1) for axis in axes])
    return np.where((values >= 0) & (values <= LARGEST_VALUE), values, np.float64("nan"))
