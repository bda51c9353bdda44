"""The recorded outputs of a run, as plain arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from coupler.clock import Calendar
from coupler.declarations import Array, Dimension, Output


class Column(NamedTuple):
    """One column of `summary.csv`: a value for each run year, NaN where there is none."""

    values: Array
    unit: str
    meaning: str


@dataclass(frozen=True, repr=False)
class Results:
    """`results[name]` has the step as its first axis. The methods give one row a run year."""

    calendar: Calendar
    dimensions: Mapping[str, Dimension]
    variables: Mapping[str, Output]
    values: Mapping[str, Array]

    def __repr__(self) -> str:
        years, outputs = self.calendar.year_labels, shorten(", ".join(self.values), 600)
        return f"<Results of {years[0]}-{years[-1]}, with {len(self.values)} outputs: {outputs}>"

    def __getitem__(self, name: str) -> Array:
        return self.values[name]

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def by_year(self, name: str) -> Array:
        """A variable with the axes run year, step within the year, and its own."""
        values = self[name]
        return values.reshape(self.calendar.years, self.calendar.steps_per_year, *values.shape[1:])

    def yearly_sum(self, name: str) -> Array:
        """A flow summed over each run year."""
        total: Array = self.by_year(name).sum(axis=1)
        return total

    def year_end(self, name: str) -> Array:
        """The value in the last step of each run year."""
        return self.by_year(name)[:, -1]

    def in_month(self, name: str, month: int) -> Array:
        """The value in one calendar month of each run year."""
        months_in = (month - self.calendar.start_month) % 12
        return self.by_year(name)[:, months_in * self.calendar.steps_per_year // 12]

    def index(self, dimension: str, label: str | float) -> int:
        """Where a label stands along a dimension."""
        return list[object](self.dimensions[dimension].labels).index(label)

    def extinctions(self) -> list[str]:
        """One sentence for each population that lived and died out."""
        sentences = []
        for name, output in self.variables.items():
            if output.extinct_below is not None:
                totals = self[name].reshape(self.calendar.steps, -1).sum(axis=1)
                alive = np.flatnonzero(totals >= output.extinct_below)
                if alive.size and alive[-1] < len(totals) - 1:
                    sentences.append(
                        f"'{name}' died out: it is below {output.extinct_below:g} {output.unit} "
                        f"from {self.calendar.date(int(alive[-1]) + 1)} on."
                    )
        return sentences


def total(values: Array) -> Array:
    """Sum over every axis but the first."""
    summed: Array = values.reshape(len(values), -1).sum(axis=1)
    return summed
