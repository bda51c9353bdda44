"""The run's calendar: which year and month each step is."""

from calendar import monthrange
from dataclasses import dataclass
from typing import NamedTuple


class Date(NamedTuple):
    """One step of a run. With a yearly step, `month` is the month in which each step starts."""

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
