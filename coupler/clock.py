"""The run's calendar: which year and month each step is."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple, TypeAlias

Step: TypeAlias = Literal["half-month", "month", "quarter", "half-year", "year"]
STEPS_PER_YEAR = {"half-month": 24, "month": 12, "quarter": 4, "half-year": 2, "year": 1}
_DAYS_IN_400_YEARS = 146_097
_DAYS_IN_FIRST_HALF_MONTH = 15


class Date(NamedTuple):
    """One step of a run. `month` is the month in which it starts."""

    step: int
    year: int
    month: int

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}"

    @property
    def days_in_month(self) -> int:
        """Days in this calendar month."""
        return monthrange(self.year, self.month)[1]


def year_and_month(text: str) -> tuple[int, int]:
    """Split a month written as "1992-10"."""
    year, month = text.split("-")
    return int(year), int(month)


@dataclass(frozen=True)
class Calendar:
    """The steps of a run.

    A run year is the twelve months from the start month on. It bears the number of the calendar
    year in which it ends, so a run that starts in October 1992 has 1993 as its first year.
    """

    start_year: int
    start_month: int
    steps_per_year: int
    years: int

    @property
    def steps(self) -> int:
        """The number of steps in the whole run."""
        return self.years * self.steps_per_year

    @property
    def year_labels(self) -> range:
        """The number that each run year bears."""
        first = self.start_year + (self.start_month > 1)
        return range(first, first + self.years)

    def date(self, step: int) -> Date:
        """The date of a step, counted from 0."""
        years, month = divmod(self.start_month - 1 + step * 12 // self.steps_per_year, 12)
        return Date(step, self.start_year + years, month + 1)

    def days_before(self, step: int) -> int:
        """The days from the start of the run to the start of a step, by the Gregorian calendar."""
        _, year, month = self.date(step)
        days = _day_number(year, month) - _day_number(self.start_year, self.start_month)
        return days + _DAYS_IN_FIRST_HALF_MONTH * bool(step * 12 % self.steps_per_year)


def _day_number(year: int, month: int) -> int:
    """Python's dates end in 9999, but the calendar repeats every 400 years."""
    cycles, year_in_cycle = divmod(year, 400)
    return cycles * _DAYS_IN_400_YEARS + date(400 + year_in_cycle, month, 1).toordinal()
