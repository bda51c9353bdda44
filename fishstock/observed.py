"""Observed stocks: the one that a run starts from, and those that later replace its state."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coupler import Array, Calendar, DataFile, Date, InputError, data_path
from coupler.doubts import (
    FROM_CHECKPOINT,
    Doubt,
    Surroundings,
    idle,
    years_outside,
)
from coupler.parameters import NonNegative, Parameters, assumed, parameter
from coupler.plausibility import table_if_readable
from coupler.tables import Table, read_table
from fishstock.grid import Grid
from fishstock.stock import Stock
from popdyn.lengths import biomass_shares, length_shares

_UNCERTAIN = assumed("the working-group tables that the paper starts from are not at hand")
_COLUMNS = ("year", "month", "age", "number_millions", "length_cm", "weight_kg")
FULTON = (0.05, 5.0)
"""The plausible range of 100 g / cm³, from a larva or an eel to a sunfish."""
_IMPOSSIBLE_FULTON = 100.0


class Scaling(Parameters):
    """Factors on the numbers of a table. An autumn age counts as that of the coming January."""

    age_1: float = parameter(1.0, "1", "Multiplies the bundled numbers at age 1", _UNCERTAIN, ge=0)
    age_2: float = parameter(1.0, "1", "Multiplies the bundled numbers at age 2", _UNCERTAIN, ge=0)
    older: float = parameter(
        1.0, "1", "Multiplies the bundled numbers at ages 3+", _UNCERTAIN, ge=0
    )
    last: float = parameter(1.0, "1", "Also multiplies the last bundled stock", _UNCERTAIN, ge=0)


class Start(Parameters):
    """A table of observed stocks. `bundled_scaling` holds for the default table and no other."""

    file: DataFile = parameter("", "", "Observed stocks, each on the first of its month")
    updates: bool = parameter(True, "", "Whether later stocks in the file replace the state")
    length_cv: float = parameter(
        0.1,
        "1",
        "Spread of length around a row's mean",
        assumed("usual within an age"),
        ge=0,
        le=1,
        plausible=(0, 0.5),
    )
    factor: float = parameter(
        1.0, "1", "Multiplies all numbers in the file", ge=0, plausible=(0.01, 50)
    )
    age_factors: list[NonNegative] = parameter(
        [1.0],
        "1",
        "Multiply them too, from age 0 on. The last holds for older ages",
        min_length=1,
        plausible=(0, 50),
    )
    bundled_scaling: Scaling = Scaling()
    largest_biomass: float = parameter(
        100_000.0,
        "kt",
        "A stock above this is taken for a mistake in units",
        gt=0,
        plausible=(0, 1e9),
    )

    @property
    def is_bundled(self) -> bool:
        """Whether the table is the default one."""
        return bool(self.file == type(self).model_fields["file"].default)

    def doubts_for(self, grid: Grid, run: Surroundings) -> Iterator[Doubt]:
        """The rows that are passed over, or that do not suit the stock."""
        if not self.is_bundled:
            yield idle("bundled_scaling", "`file` is not the default table", "factor")
        if (table := table_if_readable(self.file, *_COLUMNS)) is None:
            return
        with suppress(InputError):  # It is refused when the model starts.
            years = table.integers("year")
            if self.updates:
                yield from years_outside("file", years, run.years(), self.file)
            is_single = len(set(zip(years, table.integers("month"), strict=True))) == 1
            if is_single:
                yield idle("updates", "`file` has only one stock")
            if run.is_branch and (is_single or not self.updates):
                yield idle("file factor age_factors length_cv bundled_scaling", FROM_CHECKPOINT)
            coming = table.numbers("age") + (table.numbers("month") > 6)
            if coming.min() > 1:
                cause = "`file` has no such fish, as an autumn age counts as the next"
                yield idle("bundled_scaling.age_1", cause, "bundled_scaling.age_2")
            for row, column, cause in _unlikely_rows(table, grid):
                yield Doubt("file", str(table.error(row, column, cause)))


class Cohort(NamedTuple):
    """The fish of one age as [place, length]. Place 0 holds those whose area is not given."""

    number: Array
    biomass: Array

    def mean_length(self, midpoints: Array) -> float:
        """In cm, and 0 for no fish."""
        return float((self.number * midpoints).sum() / (self.number.sum() or 1.0))

    def placed(self, shares: Array) -> tuple[Array, Array]:
        """Number and biomass as [area, length], with the unplaced fish shared out."""
        number, biomass = (cells[1:] + shares[:, None] * cells[0] for cells in self)
        return number, biomass


class ObservedStocks:
    """The stocks of a start table, on the model's grid."""

    def __init__(self, start: Start, stock: Stock, calendar: Calendar) -> None:
        if not start.file:
            raise InputError(f"start.file: {stock.name} need a table of the stock to start from.")
        table = read_table(data_path(start.file), _COLUMNS)
        self._stocks = _read_stocks(table, start, stock)
        first = (calendar.start_year, calendar.start_month)
        if first not in self._stocks:
            held = ", ".join(f"{year}-{month:02d}" for year, month in sorted(self._stocks))
            raise InputError(
                f"{table.path}: there is no {stock.name} stock for {calendar.date(0)}, when the "
                f"run starts. The file has: {held or 'none'}."
            )
        if not start.updates:
            self._stocks = {first: self._stocks[first]}

    def at(self, date: Date) -> dict[int, Cohort]:
        """The ages observed on the first of this month; usually none."""
        return self._stocks.get((date.year, date.month), {})


def _read_stocks(
    table: Table, start: Start, stock: Stock
) -> dict[tuple[int, int], dict[int, Cohort]]:
    shape = (len(stock.number) + 1, len(stock.midpoints))
    stocks: dict[tuple[int, int], dict[int, Cohort]] = defaultdict(dict)
    biomass: dict[tuple[int, int], float] = defaultdict(float)
    scaling = start.bundled_scaling if start.is_bundled else Scaling()
    by_age = (scaling.age_1, scaling.age_1, scaling.age_2, scaling.older)
    rows = list(_rows(table, stock))
    last = max(row[:2] for row in rows)
    by_number = length_shares(stock.midpoints, np.array([row[5] for row in rows]), start.length_cv)
    by_biomass = biomass_shares(stock.midpoints, by_number)
    for row, (year, month, age, place, number, _, weight) in enumerate(rows):
        number *= start.factor * by_age[min(age + (month > 6), 3)]
        number *= start.age_factors[min(age, len(start.age_factors) - 1)]
        number *= scaling.last if (year, month) == last else 1.0
        biomass[year, month] += number * weight
        if biomass[year, month] > start.largest_biomass:
            raise table.error(
                row,
                "number_millions",
                f"with this row the {stock.name} stock passes {start.largest_biomass:g} kt. "
                "Numbers are in millions and weights in kg. "
                "If it is meant, raise `start.largest_biomass`.",
            )
        cohorts, age = stocks[year, month], min(age, stock.ages - 1)
        if age not in cohorts:
            cohorts[age] = Cohort(np.zeros(shape), np.zeros(shape))
        cohorts[age].number[place] += number * by_number[row]
        cohorts[age].biomass[place] += number * weight * by_biomass[row]
    fulton = _fulton(table)
    for row in (fulton > _IMPOSSIBLE_FULTON).nonzero()[0][:1]:
        raise table.error(row, "weight_kg", _odd_condition(fulton[row]))
    return dict(stocks)


def _fulton(table: Table) -> Array:
    """Of each row, and a usual one where it has no fish."""
    fulton = 1e5 * table.numbers("weight_kg") / table.numbers("length_cm", 0.1) ** 3
    return np.where(table.numbers("number_millions") > 0, fulton, 1.0)


def _odd_condition(fulton: float) -> str:
    usual = "where most fish have 0.3 to 1.5. Weights are in kg and lengths in cm"
    return f"this weight and length give a Fulton's condition of {fulton:.3g}, {usual}."


def _unlikely_rows(table: Table, grid: Grid) -> Iterator[tuple[int, str, str]]:
    """The first row with each kind of fault, with its column and the cause."""
    fulton, ages, lengths = _fulton(table), table.numbers("age"), table.numbers("length_cm")
    is_odd = (fulton < FULTON[0]) | ((fulton > FULTON[1]) & (fulton <= _IMPOSSIBLE_FULTON))
    for row in is_odd.nonzero()[0][:1]:
        yield row, "weight_kg", _odd_condition(fulton[row])
    for row in (ages > 2 * grid.oldest_age).nonzero()[0][:1]:
        yield row, "age", f"age {ages[row]:g} is counted as {grid.oldest_age}, the grid's oldest."
    for row in (lengths < grid.shortest).nonzero()[0][:1]:
        yield (
            row,
            "length_cm",
            f"{lengths[row]:g} cm is counted as {grid.midpoints[0]:g}, the grid's shortest.",
        )


def _rows(table: Table, stock: Stock) -> Iterator[tuple[int, int, int, int, float, float, float]]:
    placed = "area" in table.columns
    table.require_unique("year", "month", "age", "length_cm", *(["area"] if placed else []))
    longest = 1.5 * float(stock.midpoints[-1])
    return zip(
        table.integers("year"),
        table.integers("month", 1, 12),
        table.integers("age", 0, 100),
        [1 + area for area in stock.areas.read(table, "area")] if placed else [0] * len(table),
        table.numbers("number_millions").tolist(),
        table.numbers("length_cm", 0.1, longest).tolist(),
        table.numbers("weight_kg", 1e-9).tolist(),
        strict=True,
    )
