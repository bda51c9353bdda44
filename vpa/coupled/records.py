"""The catches and surveys that a working group has on file, for a window of years."""

from pathlib import Path

import numpy as np

from coupler import Array, InputError, Inputs
from coupler.tables import read_table

SERIES = {
    "catch_number": ("millions", "Reported catch"),
    "catch_biomass": ("kt", "Reported catch"),
    "survey": ("1", "Survey index of numbers"),
    "survey_weight": ("kg", "Mean weight in the survey"),
    "survey_maturity": ("1", "Mature share in the survey"),
}
"""What is kept of each year, with unit and meaning. Each is an input and a column of a history."""


class Records:
    """`table` is by series, year and age, with the newest year last. `years` of them are filled."""

    def __init__(self, stock: str, window: int, ages: int) -> None:
        self.names = [f"{stock}_{series}" for series in SERIES]
        self.table = np.zeros((len(SERIES), window, ages))
        self.years = 0
        self.catch_so_far = np.zeros((2, ages))

    def add_catch(self, inputs: Inputs) -> None:
        """Add one step's catch to the year's."""
        self.catch_so_far[0] += inputs[self.names[0]]
        self.catch_so_far[1] += inputs[self.names[1]]

    def close_year(self, inputs: Inputs, complete: bool) -> None:
        """File the year with its survey, unless the run began after its start."""
        if complete:
            self.table[:, :-1] = self.table[:, 1:]
            self.table[:2, -1] = self.catch_so_far
            self.table[2:, -1] = [inputs[name] for name in self.names[2:]]
            self.years = min(self.years + 1, self.table.shape[1])
        self.catch_so_far[:] = 0

    def read_history(self, path: Path, last_year: int) -> None:
        """Fill the years up to `last_year` from a table with a row for each year and age."""
        table = read_table(path, ["year", "age", *SERIES])
        table.require_unique("year", "age")
        _, window, ages = self.table.shape
        year = np.array(table.integers("year"))
        age = np.array(table.integers("age", high=ages - 1))
        first_year = max(year.min(initial=last_year), last_year - window + 1)
        if missing := sorted(set(range(first_year, last_year + 1)) - set(year)):
            raise InputError(
                f"{path}: has no rows for {missing[0]}. A history must have every year up to "
                f"{last_year}, the year before the run's first complete one."
            )
        kept = (year >= first_year) & (year <= last_year)
        for row, series in enumerate(SERIES):
            high = 1.0 if series == "survey_maturity" else np.inf
            values = table.numbers(series, high=high, allow_empty=series.startswith("survey"))
            self.table[row, year[kept] - last_year - 1, age[kept]] = np.nan_to_num(values[kept])
        self.years = int(last_year - first_year + 1)

    def filled(self) -> Array:
        """The part of the table that holds data."""
        return self.table[:, self.table.shape[1] - self.years :]


def pooled(table: Array, ages: range) -> Array:
    """Series by year and age, cut to `ages` with the last as a plus group.

    Weight and maturity in the plus group are means by the survey's numbers.
    """
    plus = ages[-1]
    cut = table[:, :, ages[0] : plus + 1].copy()
    if plus + 1 < table.shape[2]:
        cut[:3, :, -1] = table[:3, :, plus:].sum(axis=2)
        sampled = (table[3:, :, plus:] * table[2, :, plus:]).sum(axis=2)
        np.divide(sampled, cut[2, :, -1], out=cut[3:, :, -1], where=cut[2, :, -1] > 0)
    return cut
