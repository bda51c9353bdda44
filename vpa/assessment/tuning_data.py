"""What fixes the cohorts' ends: the fleets, or a given F."""

import numpy as np

from coupler import InputError
from coupler.errors import suggest
from popdyn.arrays import Array
from vpa.assessment.selection import Grid, per_age, require
from vpa.assessment.settings import Choices, FleetSettings
from vpa.stock import Fleet, Stock, span

_GUESSED_F = 0.5


def select_fleets(
    stock: Stock, grid: Grid, choices: Choices, warnings: list[str]
) -> tuple[list[Fleet], Array]:
    """The usable fleets among those chosen, and their index by fleet, year and true age."""
    settings, years, ages = choices.settings, grid.years, grid.true_ages
    if not stock.fleets:
        raise InputError(
            f"{stock.source}: has no fleets, so nothing can be tuned. "
            "Set fleet_file, or use the method 'vpa'."
        )
    chosen = {_place(name, stock, choices, ["fleets"]) for name in settings.fleets or []}
    cuts = {_place(name, stock, choices, ["fleet", name]): name for name in settings.fleet}
    used, indices, skipped = [], [], []
    for place, fleet in enumerate(stock.fleets):
        if settings.fleets is not None and place not in chosen:
            continue
        index = fleet.index(years, ages)
        if place in cuts:
            _cut(index, fleet, grid, choices, cuts[place])
        where = f"{fleet.catch.place(fleet.catch.years[0])}: fleet '{fleet.name}'"
        if reason := _unusable(fleet, index, grid, timed=settings.method == "xsa"):
            skipped.append(f"{where} is skipped: {reason}.")
            continue
        if zeros := int((index == 0).sum()):
            warnings.append(f"{where}: {zeros} of its cells are 0, and are left out.")
        used.append(fleet)
        indices.append(index)
    if not used:
        raise InputError("\n".join([*skipped, f"{stock.source}: no fleet is left to tune with."]))
    warnings += skipped
    return used, np.array(indices)


def _place(name: str, stock: Stock, choices: Choices, key: list[str]) -> int:
    names = [fleet.name for fleet in stock.fleets]
    if names.count(name) > 1:
        raise choices.error(key, f"several fleets are called '{name}'. Give its number, from 1.")
    for labels in (names, [str(number) for number in range(1, len(names) + 1)]):
        if name in labels:
            return labels.index(name)
    raise choices.error(key, f"none of the {len(names)} fleets is '{name}'. {suggest(name, names)}")


def _cut(index: Array, fleet: Fleet, grid: Grid, choices: Choices, name: str) -> None:
    cut: FleetSettings = choices.settings.fleet[name]
    years, ages = np.array(grid.years), np.array(grid.true_ages)
    if cut.years:
        index[(years < cut.years[0]) | (years > cut.years[1])] = np.nan
    if cut.ages:
        index[:, (ages < cut.ages[0]) | (ages > cut.ages[1])] = np.nan
    for year, age in cut.leave_out:
        if year not in fleet.catch.years or age not in fleet.catch.ages:
            own = f"the years {span(fleet.catch.years)} and the ages {span(fleet.catch.ages)}"
            key = ["fleet", name, "leave_out"]
            raise choices.error(key, f"[{year}, {age}] is not a [year, age] within {own}.")
        index[np.ix_(years == year, ages == age)] = np.nan


def _unusable(fleet: Fleet, index: Array, grid: Grid, timed: bool) -> str:
    if fleet.catch.ages[0] < 0:
        return "it is an index of biomass, which has no ages"
    if ((index > 0).sum(axis=0) < 2).all():
        within = f"the years {span(grid.years)} and the true ages {span(grid.true_ages)}"
        return f"no age has two positive values within {within}"
    if timed and not 0 <= fleet.start <= fleet.end <= 1:
        return f"{fleet.start:g} to {fleet.end:g} is not a part of the year"
    return ""


def last_year_f(stock: Stock, grid: Grid, choices: Choices, warnings: list[str]) -> Array:
    """The given F of each true age in the last year, or NaN."""
    settings, true_ages = choices.settings, len(grid.true_ages)
    if len(settings.last_year_f) == true_ages:
        return np.array(settings.last_year_f)
    if settings.last_year_f:
        return per_age(settings.last_year_f, "last_year_f", grid, choices)[:true_ages]
    given = np.full(true_ages, np.nan)
    if (table := stock.tables.get("last_year_f")) and table.years[-1] == grid.years[-1]:
        given = table.on(grid.years[-1:], grid.true_ages)[0]
    if settings.method == "vpa" and np.isnan(given).any():
        require(stock, ["last_year_f"])
        warnings.append(
            f"{stock.source}: gives no F for {grid.years[-1]}, so {_GUESSED_F} is assumed and the "
            "last years are a guess. Set last_year_f."
        )
        return np.where(np.isnan(given), _GUESSED_F, given)
    return given


def oldest_age_f(stock: Stock, grid: Grid, choices: Choices) -> Array:
    """The given F of each year at the oldest true age, or NaN."""
    settings, years = choices.settings, len(grid.years)
    if len(settings.oldest_age_f) in (1, years):
        return np.array(np.broadcast_to(settings.oldest_age_f, years))
    if settings.oldest_age_f:
        wanted = f"one value, or {years} for the years {span(grid.years)}"
        raise choices.error(
            "oldest_age_f", f"needs {wanted}, but has {len(settings.oldest_age_f)}."
        )
    if settings.method == "vpa" and grid.ages[-1] == stock.tables["catch_number"].ages[-1]:
        if (fault := stock.faults.get("oldest_age_f")) and settings.plus_group_rule == "same_f":
            raise InputError(f"{fault} Set oldest_age_f to do without it; 0 takes a mean F.")
        if table := stock.tables.get("oldest_age_f"):
            return table.on(grid.years, grid.true_ages[-1:])[:, 0].copy()
    return np.full(years, np.nan)
