"""A stock's data as they were given, each table on its own years and ages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from popdyn.arrays import Array
from vpa.methods.problem import Mask

QUANTITIES = {
    "landings": "total landings",
    "catch_number": "catch numbers",
    "catch_weight": "catch weights",
    "stock_weight": "stock weights",
    "natural_mortality": "natural mortality",
    "maturity": "maturity",
    "f_before_spawning": "the share of F before spawning",
    "m_before_spawning": "the share of M before spawning",
    "oldest_age_f": "F at the oldest age",
    "last_year_f": "F in the last year",
}
"""The tables of a stock, in the order of their Lowestoft type codes from 1."""

LARGEST_VALUE = 1e30
USUAL_M = (0.03, 2.5)
_MOST_CELLS_NAMED = 6


@dataclass(frozen=True, kw_only=True)
class AgeTable:
    """Values by year and age, NaN where missing.

    Attributes:
        source: What to call it in a message: its file, if it has one.
        lines: The line of each year's row in that file.
        by_year: False if one row stands for all years.
        by_age: False if one column stands for all ages.
    """

    source: str
    years: range
    ages: range
    values: Array
    lines: Sequence[int] = ()
    by_year: bool = True
    by_age: bool = True

    def on(self, years: range, ages: range) -> Array:
        """A copy on other years and ages, aligned by label, with NaN where it has none."""
        table = np.full((len(years), len(ages)), np.nan)
        to_rows, rows = _overlap(years, self.years) if self.by_year else (slice(None), slice(1))
        to_ages, columns = _overlap(ages, self.ages) if self.by_age else (slice(None), slice(1))
        table[to_rows, to_ages] = self.values[rows, columns]
        return table

    def place(self, year: int) -> str:
        """The file and the line of a year's row."""
        if self.lines and year in self.years:
            return f"{self.source}, line {self.lines[year - self.years[0]]}"
        return self.source


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """A tuning series: catch by year and age, the effort that took it, and when in the year."""

    name: str
    catch: AgeTable
    effort: Array
    start: float
    end: float

    def index(self, years: range, ages: range) -> Array:
        """Catch per effort on these years and ages, NaN where there is none."""
        effort = np.where(self.effort > 1 / LARGEST_VALUE, self.effort, np.nan)
        return replace(self.catch, values=self.catch.values / effort[:, None]).on(years, ages)


@dataclass
class Stock:
    """Tables by their names in `QUANTITIES`. `faults` says why a listed one could not be read."""

    name: str
    source: str
    tables: dict[str, AgeTable] = field(default_factory=dict)
    fleets: list[Fleet] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def span(labels: range) -> str:
    """Years or ages as "1957-2008"."""
    return f"{labels[0]}-{labels[-1]}" if len(labels) > 1 else str(labels[0])


def name_years(mask: Mask, years: range) -> str:
    """The marked years as "2008-2012, 2015"."""
    return ", ".join(span(years[run]) for run in runs_of(mask))


def runs_of(mask: Mask) -> list[slice]:
    """Each unbroken stretch of marked places."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def name_cells(mask: Mask, years: range, ages: range) -> str:
    """The marked cells in words, a year at a time."""
    named = [
        f"{years[row]} (all ages)"
        if mask[row].all()
        else f"{years[row]} at age {', '.join(str(ages[a]) for a in np.flatnonzero(mask[row]))}"
        for row in np.flatnonzero(mask.any(axis=1))
    ]
    if len(named) > _MOST_CELLS_NAMED:
        more = len(named) - _MOST_CELLS_NAMED
        return f"{'; '.join(named[: _MOST_CELLS_NAMED - 1])}; {more} more years; {named[-1]}"
    return "; ".join(named)


def _overlap(wanted: range, own: range) -> tuple[slice, slice]:
    start = max(wanted.start, own.start)
    stop = max(min(wanted.stop, own.stop), start)
    return slice(start - wanted.start, stop - wanted.start), slice(
        start - own.start, stop - own.start
    )
