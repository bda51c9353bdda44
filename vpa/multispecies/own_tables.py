"""MSVPA on a folder of a user's own tables: catches, rations and stomachs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from coupler import InputError
from coupler.errors import suggest
from coupler.runfile.layers import Layers, read_layers
from coupler.tables import Table, read_table
from vpa.assessment.settings import Choices, Settings, choose
from vpa.methods.settings import MAX_AGE
from vpa.multispecies.solve import solve_together
from vpa.stock import span

CATCHES = "catches.csv"

_GRID = ("year", "age")
_OTHER_FOOD = "other"
_SURVEY_TIME = 0.5
_USUAL_RATION = (0.2, 30.0)
"""A year's food over the fish's own weight."""


def assess_folder(folder: Path) -> tuple[dict[str, xarray.Dataset], list[str]]:
    """Each stock's estimates, and all warnings."""
    stocks = _read_catches(folder / CATCHES)
    warnings = _add_rations(folder / "rations.csv", stocks)
    _add_stomachs(folder / "stomachs.csv", stocks, _read_other_prey(folder, stocks))
    results = solve_together(stocks, _choices(folder / "settings.toml", stocks))
    for name, result in results.items():
        lines = result.attrs["warnings"].splitlines()
        warnings += [f"{name}: {line.removeprefix(f'{name}: ')}" for line in lines]
    return results, warnings


def _read_catches(path: Path) -> dict[str, xarray.Dataset]:
    required = ["stock", *_GRID, "catch_number", "weight", "natural_mortality"]
    table = read_table(path, required)
    optional = ("catch_weight", "prey_weight", "index")
    _refuse_unknown_columns(table, *required, *optional)
    table.require_unique("stock", *_GRID)
    names = np.array([name.lower() for name in table.texts("stock")])
    years, ages = (
        np.array(table.integers("year", 0, 9999)),
        np.array(table.integers("age", 0, MAX_AGE)),
    )
    columns = {
        "catch_number": table.numbers("catch_number"),
        "stock_weight": table.numbers("weight"),
        "catch_weight": table.numbers("weight"),
        "natural_mortality": table.numbers("natural_mortality", 0, 5),
    }
    columns |= {
        name: table.numbers(name, allow_empty=name == "index")
        for name in optional
        if name in table.columns
    }
    stocks = {}
    for name in dict.fromkeys(names.tolist()):
        own = names == name
        grid = {
            "year": range(years.min(), years.max() + 1),
            "age": range(ages[own].min(), ages[own].max() + 1),
        }
        # Spawning biomass is not reported, so maturity and its timing do not matter.
        stock = xarray.Dataset(
            {"maturity": 1.0, "f_before_spawning": 0.0, "m_before_spawning": 0.0}, grid
        )
        cells = years[own] - years.min(), ages[own] - ages[own].min()
        for quantity, column in columns.items():
            stock[quantity] = _GRID, np.full([len(labels) for labels in grid.values()], np.nan)
            stock[quantity].values[cells] = column[own]
        _require_every_cell(path, name, stock["catch_number"])
        if "index" in stock and stock["index"].isnull().all():
            stock = stock.drop_vars("index")
        stocks[name] = stock.assign(fleet_start=_SURVEY_TIME, fleet_end=_SURVEY_TIME)
    return stocks


def _add_rations(path: Path, stocks: dict[str, xarray.Dataset]) -> list[str]:
    """Give each predator its rations, which may be by year, and warn of unlikely ones."""
    table = read_table(path, ["predator", "age", "ration"])
    _refuse_unknown_columns(table, "predator", *_GRID, "ration")
    axes = [axis for axis in _GRID if axis in table.columns]
    table.require_unique("predator", *axes)
    labels = {axis: table.integers(axis) for axis in axes}
    rows = zip(table.texts("predator", [*stocks]), table.numbers("ration"), strict=True)
    for row, (name, ration) in enumerate(rows):
        stock = stocks[name]
        if "ration" not in stock:
            stock["ration"] = xarray.full_like(stock["catch_number"], np.nan)
        cell = {axis: _within(table, row, axis, labels[axis][row], stock[axis]) for axis in axes}
        stock["ration"].loc[cell] = ration
    warnings = []
    for name, stock in stocks.items():
        if "ration" in stock:
            _require_every_cell(path, name, stock["ration"])
            times = (
                (stock["ration"] / stock["stock_weight"]).where(stock["ration"] > 0).median().item()
            )
            if times < _USUAL_RATION[0] or times > _USUAL_RATION[1]:
                warnings.append(
                    f"{path}: {name} eat {times:.2g} times their weight. A ration is one fish's "
                    "food in a year, in the unit of the weights."
                )
    return warnings


def _read_other_prey(
    folder: Path, stocks: Mapping[str, xarray.Dataset]
) -> dict[str, xarray.DataArray]:
    """The biomass by year of each prey that is not assessed."""
    if not (path := folder / "prey.csv").exists():
        return {}
    table = read_table(path, ["prey", "year", "biomass"])
    table.require_unique("prey", "year")
    years = next(iter(stocks.values()))["year"]
    prey: dict[str, xarray.DataArray] = {}
    rows = zip(table.texts("prey"), table.integers("year"), table.numbers("biomass"), strict=True)
    for row, (name, year, biomass) in enumerate(rows):
        if name.lower() in (*stocks, _OTHER_FOOD):
            raise table.error(row, "prey", f"the biomass of '{name}' is not given, but estimated.")
        series = prey.setdefault(name.lower(), years * np.nan)
        series.loc[_within(table, row, "year", year, years)] = biomass
    for name, series in prey.items():
        _require_every_cell(path, name, series)
    return prey


def _add_stomachs(
    path: Path, stocks: dict[str, xarray.Dataset], other_prey: Mapping[str, xarray.DataArray]
) -> None:
    """A predator's age and year with any row is sampled, and has none of the prey without one."""
    keys = ["predator", "year", "age", "prey", "prey_age"]
    table = read_table(path, [*keys, "share"])
    table.require_unique(*keys)
    predators = [name for name, stock in stocks.items() if "ration" in stock]
    totals = {name: stocks[name]["catch_number"] * np.nan for name in predators}
    prey_ages = {"prey_age": range(max(int(stock["age"][-1]) for stock in stocks.values()) + 1)}
    rows = zip(
        table.texts("predator", predators),
        table.integers("year"),
        table.integers("age"),
        table.texts("prey", [*stocks, *other_prey, _OTHER_FOOD]),
        table.numbers("prey_age", allow_empty=True),
        table.numbers("share", 0, 1),
        strict=True,
    )
    for row, (name, year, age, prey, prey_age, share) in enumerate(rows):
        stock, diet = stocks[name], f"diet_{prey}"
        cell = {
            axis: _within(table, row, axis, label, stock[axis])
            for axis, label in zip(_GRID, (year, age), strict=True)
        }
        totals[name].loc[cell] = total = np.nan_to_num(totals[name].loc[cell].item()) + share
        if total > 1.01:
            raise table.error(row, "share", f"the shares of {name} aged {age} in {year} exceed 1.")
        if prey == _OTHER_FOOD:
            continue
        if diet not in stock:
            empty = xarray.zeros_like(stock["catch_number"])
            stock[diet] = empty.expand_dims(prey_ages).copy() if prey in stocks else empty
        if prey in stocks:
            # Prey below their stock's first age are let through, and count as other food.
            cell["prey_age"] = _within(
                table, row, "prey_age", prey_age, np.arange(int(stocks[prey]["age"][-1]) + 1)
            )
        else:
            stock[f"biomass_{prey}"] = other_prey[prey]
        stock[diet].loc[cell] += share
    for name, sampled in totals.items():
        stock = stocks[name]
        if (unsampled := sampled.isnull().all("year") & stock["ration"].any("year")).any():
            age = stock["age"][unsampled].values[0]
            raise InputError(f"{path}: has no rows for {name} aged {age}, which have a ration.")
        for diet in [str(key) for key in stock if str(key).startswith("diet_")]:
            # Rounded shares may sum to a little over 1.
            stock[diet] = stock[diet] / np.maximum(sampled, 1)


def _choices(path: Path, stocks: Mapping[str, xarray.Dataset]) -> dict[str, Choices]:
    """The keys at the top of the file hold for all stocks, and a stock's own table for it."""
    stated = (read_layers(path) if path.exists() else Layers(top=str(path))).values
    shared = {key: value for key, value in stated.items() if key not in (*stocks, "description")}
    for key, value in shared.items():
        if isinstance(value, dict) and key not in Settings.model_fields:
            raise InputError(f"{path}: [{key}] is no stock of {CATCHES}. {suggest(key, stocks)}")
    choices = {}
    for name, stock in stocks.items():
        method: dict[str, Any] = {} if "index" in stock else {"method": "vpa"}
        if not isinstance(own := stated.get(name, {}), dict):
            raise InputError(f"{path}: {name} must be a table of keys.")
        choices[name] = choose(None, method | shared | own, f"{path}, for {name}")
    return choices


def _refuse_unknown_columns(table: Table, *known: str) -> None:
    for column in table.columns:
        if column not in known:
            raise InputError(
                f"{table.path}: the column '{column}' is unknown. {suggest(column, known)}"
            )


def _within(table: Table, row: int, column: str, label: float, labels: Any) -> int:
    known = range(int(labels[0]), int(labels[-1]) + 1)
    if label not in known:
        raise table.error(row, column, f"must be one of {span(known)}, as in {CATCHES}.")
    return int(label)


def _require_every_cell(path: Path, name: str, values: xarray.DataArray) -> None:
    for cell in np.argwhere(np.isnan(values.values))[:1]:
        where = ", ".join(
            f"{axis} {values[axis].values[at]}" for axis, at in zip(values.dims, cell, strict=True)
        )
        raise InputError(f"{path}: has no row for {name}, {where}.")
