"""Cut a stock's tables and fleets to the years and ages of a run, and form its plus group."""

from dataclasses import dataclass

import numpy as np

from coupler import InputError
from coupler.errors import suggest
from popdyn.arrays import Array
from vpa.assessment.settings import Choices, FleetSettings
from vpa.methods.problem import Mask
from vpa.stock import (
    QUANTITIES,
    USUAL_M,
    AgeTable,
    Fleet,
    Stock,
    name_cells,
    name_years,
    runs_of,
    span,
)

BIOLOGY = ("catch_weight", "stock_weight", "maturity", "f_before_spawning", "m_before_spawning")
_HIGHEST_M = 20.0
_NOTABLE_SHARE = 0.002
"""Of a year's catch in numbers: a smaller share of old fish may be missed by the samples."""
_GUESSED_F = 0.5


@dataclass(frozen=True)
class Grid:
    """The years and ages of a run. `data_ages` go on through those summed into the plus group."""

    years: range
    ages: range
    data_ages: range
    has_plus_group: bool

    @property
    def true_ages(self) -> range:
        """The ages without the plus group."""
        return self.ages[:-1] if self.has_plus_group else self.ages


def require(stock: Stock, needed: list[str]) -> None:
    """Refuse a stock that lacks its catch, or in which one of the `needed` files is faulty."""
    faults = [stock.faults[quantity] for quantity in needed if quantity in stock.faults]
    if not faults and "catch_number" not in stock.tables:
        faults = [f"{stock.source}: has no table of catch numbers.", *stock.faults.values()]
    if faults:
        raise InputError("\n".join(faults))


def choose_grid(catch: AgeTable, choices: Choices) -> Grid:
    """The grid that the settings ask for, within that of the catch numbers."""
    settings = choices.settings
    for key in ("first_year", "last_year", "first_age", "last_age", "plus_group"):
        value, labels = getattr(settings, key), catch.years if "year" in key else catch.ages
        if value is not None and value not in labels:
            raise choices.error(key, f"{value} is outside the {span(labels)} of {catch.source}.")

    def stated(value: int | None, default: int) -> int:
        return default if value is None else value

    first_year = stated(settings.first_year, catch.years[0])
    years = range(first_year, stated(settings.last_year, catch.years[-1]) + 1)
    first, last = (
        stated(settings.first_age, catch.ages[0]),
        stated(settings.last_age, catch.ages[-1]),
    )
    oldest = stated(settings.plus_group, last)
    if oldest > last:
        raise choices.error("plus_group", f"must be at most last_age, {last}.")
    if settings.plus_group is not None and not settings.has_plus_group:
        raise choices.error("plus_group", "cannot be set when has_plus_group is false.")
    if settings.plus_group == last:
        last = catch.ages[-1]
    has_plus = settings.has_plus_group and (
        settings.plus_group is not None or last == catch.ages[-1]
    )
    grid = Grid(years, range(first, oldest + 1), range(first, last + 1), has_plus)
    if len(grid.years) < 2 or len(grid.true_ages) < 2:
        raise InputError(
            f"{catch.source}: an assessment needs two years and two true ages, but this has the "
            f"years {years.start} to {years.stop - 1} and the ages {first} to {oldest}."
        )
    return grid


def select_tables(
    stock: Stock, grid: Grid, choices: Choices, warnings: list[str]
) -> dict[str, Array]:
    """Catch numbers, natural mortality and the `BIOLOGY`, by year and age of the grid."""
    by_data_age = _catch(stock.tables["catch_number"], grid, warnings)
    plus = len(grid.ages) - 1
    tables = {
        "catch_number": np.column_stack([by_data_age[:, :plus], by_data_age[:, plus:].sum(axis=1)]),
        "natural_mortality": _natural_mortality(stock, grid, choices, warnings),
    }
    for quantity in BIOLOGY:
        table, is_weight = stock.tables.get(quantity), quantity.endswith("weight")
        if table is None:
            is_timing = quantity.endswith("spawning")
            tables[quantity] = np.full(tables["catch_number"].shape, 0.0 if is_timing else np.nan)
            effect = "it is taken as 0" if is_timing else "what depends on it is left empty"
            warnings.append(f"{stock.source}: has no table of {QUANTITIES[quantity]}; {effect}.")
            continue
        tables[quantity] = values = _covering(table, grid, warnings)
        if is_weight and len(grid.data_ages) > len(grid.ages):
            older = table.on(grid.years, grid.data_ages[plus:])
            older[(older == 0) & older.any(axis=1, keepdims=True)] = np.nan
            values[:, -1] = _weighted_mean(older, by_data_age[:, plus:])
        unknown = np.isnan(values) & ((tables["catch_number"] > 0) | (quantity != "catch_weight"))
        if unknown.any():
            cause = "values are missing, and what depends on them is left empty"
            warnings.append(_about(table, unknown, grid.years, grid.ages, cause))
        if not is_weight and (values > 1).any():
            warnings.append(_about(table, values > 1, grid.years, grid.ages, "a share is above 1"))
    for quantity in ("catch_weight", "stock_weight"):
        if (unweighed := _unweighed(quantity, tables)).any():
            tables[quantity][unweighed] = np.nan
            cause = "a weight of 0 is taken as missing, and what depends on it is left empty"
            warnings.append(_about(stock.tables[quantity], unweighed, grid.years, grid.ages, cause))
    return tables


def _catch(table: AgeTable, grid: Grid, warnings: list[str]) -> Array:
    """The catch by data age. In a year with a younger plus group, the ages above that are 0."""
    catch, ages, plus = table.on(grid.years, grid.data_ages), grid.data_ages, len(grid.ages) - 1
    above_last = np.logical_and.accumulate(np.isnan(catch)[:, ::-1], axis=1)[:, ::-1]
    pooled = above_last & ~above_last[:, [plus]]
    catch[pooled] = 0.0
    if (missing := np.isnan(catch)).any():
        advice = "Choose years and ages without them."
        youngest = len(ages) - 1 - int(above_last.sum(axis=1).max())
        if grid.has_plus_group and youngest >= 2 and not (missing & ~above_last).any():
            advice = f"If the plus group has changed, set plus_group = {ages[youngest]}."
        raise InputError(f"{_about(table, missing, grid.years, ages, 'catch is missing')} {advice}")
    if any(run.stop - run.start == 1 for run in runs_of(pooled.sum(axis=1) > 0)):
        cause = "catch is missing, and is taken to be counted at a younger age"
        warnings.append(_about(table, pooled, grid.years, ages, cause))
    last_caught = len(ages) - 1 - (catch[:, ::-1] > 0).argmax(axis=1)
    for age in range(1, plus if grid.has_plus_group else 0):
        changed = np.zeros(len(catch), dtype=bool)
        for run in runs_of(last_caught == age):
            changed[run] = run.stop - run.start > 1 and _hides_older(catch, run, age)
        if changed.any():
            warnings.append(
                f"{table.place(grid.years[int(changed.argmax())])}: the plus group has no catch in "
                f"{name_years(changed, grid.years)}, and may have changed. If age {ages[age]} was "
                f"the plus group then, set plus_group = {ages[age]}."
            )
    return catch


def _hides_older(catch: Array, years: slice, age: int) -> bool:
    """Whether the catch at this age is too large for older fish to have gone unseen by chance."""
    return bool((catch[years, age] > _NOTABLE_SHARE * catch[years].sum(axis=1)).all())


def _unweighed(quantity: str, tables: dict[str, Array]) -> Mask:
    """Weights of 0 that stand for an age without samples, in cells that bear on a total.

    Files also have 0, and rightly, for ages that are absent or too young ever to be weighed.
    """
    weight, catch = tables[quantity], tables["catch_number"]
    if quantity == "catch_weight":
        matters: Mask = catch > _NOTABLE_SHARE * catch.sum(axis=1, keepdims=True)
    else:
        usually_weighed = (weight > 0).mean(axis=0) > 0.5
        matters = (catch > 0) & ((tables["maturity"] > 0) | usually_weighed)
    return np.where(matters, weight == 0, False)


def per_age(values: list[float], key: str, grid: Grid, choices: Choices) -> Array:
    """A setting that has one value, or one for each age."""
    if len(values) not in (1, len(grid.ages)):
        wanted = f"one value, or {len(grid.ages)} for the ages {span(grid.ages)}"
        raise choices.error(key, f"needs {wanted}, but has {len(values)}.")
    return np.array(np.broadcast_to(values, len(grid.ages)))


def _natural_mortality(stock: Stock, grid: Grid, choices: Choices, warnings: list[str]) -> Array:
    if stated := choices.settings.natural_mortality:
        if not USUAL_M[0] <= (typical := np.median(stated)) <= USUAL_M[1]:
            doubt = f"{typical:g} is unlikely. It is a rate per year, such as 0.2."
            warnings.append(str(choices.error("natural_mortality", doubt)))
        return np.tile(per_age(stated, "natural_mortality", grid, choices), (len(grid.years), 1))
    if (table := stock.tables.get("natural_mortality")) is None:
        absent = f"{stock.source}: has no table of natural mortality. Set natural_mortality."
        raise InputError("\n".join([absent, *stock.faults.values()]))
    m = _covering(table, grid, warnings)
    if np.isnan(m).any():
        missing = _about(table, np.isnan(m), grid.years, grid.ages, "natural mortality is missing")
        raise InputError(f"{missing} Choose years and ages without them.")
    if (m > _HIGHEST_M).any():
        cause = f"natural mortality is above {_HIGHEST_M:g} a year"
        raise InputError(_about(table, m > _HIGHEST_M, grid.years, grid.ages, cause))
    return m


def _covering(table: AgeTable, grid: Grid, warnings: list[str]) -> Array:
    for what, own, wanted, varies in (
        ("years", table.years, grid.years, table.by_year),
        ("ages", table.ages, grid.ages, table.by_age),
    ):
        if wanted[0] not in own or wanted[-1] not in own:
            place = f"{table.source}, line {3 if what == 'years' else 4}" if table.lines else None
            short = (
                f"{place or table.source}: has the {what} {span(own)}, but the run {span(wanted)}."
            )
            if varies:
                raise InputError(f"{short} Choose {what} that all tables have.")
            warnings.append(f"{short} It is the same for all its {what}, and is used for the rest.")
    return table.on(grid.years, grid.ages)


def _about(table: AgeTable, cells: Mask, years: range, ages: range, cause: str) -> str:
    first = years[int(cells.any(axis=1).argmax())]
    return f"{table.place(first)}: {cause}: {name_cells(cells, years, ages)}."


def _weighted_mean(weight: Array, catch: Array) -> Array:
    """Mean weight by the catch, or the plain mean in a year without any."""
    known = np.isfinite(weight)
    share = np.where((catch * known).any(axis=1, keepdims=True), catch, 1.0) * known
    with np.errstate(invalid="ignore"):
        mean: Array = (np.nan_to_num(weight) * share).sum(axis=1) / share.sum(axis=1)
    return mean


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
