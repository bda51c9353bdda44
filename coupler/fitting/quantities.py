"""What is read off a run: sums and ratios of its outputs and summary columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupler.declarations import Array, Output
from coupler.errors import suggest
from coupler.output.results import Results
from coupler.output.summary import summarise
from coupler.runfile.layers import find_run_file, read_layers
from coupler.runfile.run import Run
from coupler.simulating import simulate

Indices: TypeAlias = NDArray[np.intp]
Variables: TypeAlias = Mapping[str, Mapping[str, Array]]
"""The outputs and summary columns of each variant of a run. The run itself is called ""."""

_SPAN = re.compile(r"(\d+\.?\d*)\s*(?:[-–]\s*(\d+\.?\d*)|(\+))?")


class Place(NamedTuple):
    """Where and when one value is read. Without months, the years are the run's years."""

    years: Sequence[int]
    months: Sequence[int] = ()
    labels: Mapping[str, str] = {}


@dataclass(frozen=True)
class Reading:
    """One variable at several places: for each, a weighted sum of the variable's cells.

    `years` is the number of years that the run needs.
    """

    name: str
    places: Indices
    cells: Indices
    weights: Array
    is_flow: bool
    years: int
    variant: str = ""

    def __call__(self, variables: Variables) -> Array:
        """A gap adds nothing to a flow, and is left out of a mean. Only gaps give NaN."""
        found = variables[self.variant][self.name].reshape(-1)[self.cells]
        given = ~np.isnan(found)
        sums = np.bincount(self.places, np.where(given, found, 0) * self.weights)
        if self.is_flow:
            return np.asarray(sums, float)
        return np.asarray(sums * np.bincount(self.places) / np.bincount(self.places, given))

    def changed_by(self, variant: str) -> list["Reading"]:
        """Readings that add up to the variant's value less the run's own."""
        return [replace(self, variant=variant), replace(self, weights=-self.weights)]


@dataclass(frozen=True)
class Quantity:
    """The sum of `terms` over that of `per`. Places with one number in `wholes` sum to 1."""

    terms: Sequence[Reading]
    per: Sequence[Reading] = ()
    factor: float = 1.0
    wholes: Indices | None = field(default=None, kw_only=True)

    def __call__(self, variables: Variables) -> Array:
        """The value at each place, or NaN where there is none."""
        with np.errstate(divide="ignore", invalid="ignore"):
            values = self.factor * np.sum([term(variables) for term in self.terms], axis=0)
            if self.per:
                values /= np.sum([term(variables) for term in self.per], axis=0)
            if self.wholes is not None:
                values /= np.bincount(self.wholes, values)[self.wholes]
        return np.where(np.isfinite(values), values, np.nan)

    @property
    def readings(self) -> list[Reading]:
        """All that is read."""
        return [*self.terms, *self.per]


class Contents:
    """What a run gives, learnt by running it once. A bad name or label is a `ValueError`."""

    def __init__(self, run: Run) -> None:
        self.results = simulate(run)
        self.summary = summarise(self.results, run.settings.summary)
        self.years = self.results.calendar.year_labels

    def has(self, name: str) -> bool:
        """Whether this is a summary column or a recorded output."""
        return name in self.summary or name in self.results

    def variable(self, name: str) -> Output:
        """The declaration of an output. A summary column is given as one without dimensions."""
        if not self.has(name):
            hint = suggest(name, [*self.summary, *self.results.variables])
            raise ValueError(f"'{name}' is no summary column or recorded output. {hint}")
        if name in self.summary:
            return Output((), self.summary[name].unit, self.summary[name].meaning)
        return self.results.variables[name]

    def covers(self, place: Place) -> bool:
        """Whether a place lies within the run's time."""
        steps = self._steps(place)
        return steps[0] >= 0 and steps[-1] < self.results.calendar.steps

    def cells(self, name: str, labels: Mapping[str, str]) -> Indices:
        """The cells of one step that have these labels. "age" stands for "cod_age" too."""
        mask = np.ones((), bool)
        for dimension in self.variable(name).dims:
            text = next((labels[key] for key in labels if is_called(dimension, key)), "")
            known = self.results.dimensions[dimension].labels
            for part in text.split(","):
                if not any(matches(part, label) for label in known):
                    listed = ", ".join(map(str, known))
                    raise ValueError(f"'{dimension}' has no '{part.strip()}'. It has {listed}.")
            mask = np.multiply.outer(mask, [matches(text, label) for label in known])
        return np.flatnonzero(mask)

    def reading(self, name: str, places: Sequence[Place]) -> Reading:
        """Sums over labels, and means over years. Over months, a sum of a flow or else a mean."""
        is_flow = self.variable(name).over_step == "sum"
        steps_per_year = 1 if name in self.summary else self.results.calendar.steps_per_year
        size = 1 if name in self.summary else self.results[name][0].size
        cells, weights, last = [], [], 0
        for place in places:
            if name not in self.summary:
                steps = self._steps(place)
            elif place.months:
                raise ValueError(f"'{name}' is a summary column, which has no months.")
            else:
                steps = [self.years.index(year) for year in place.years]
            cells.append(np.add.outer(np.multiply(steps, size), self.cells(name, place.labels)))
            weights.append(1 / len(place.years if is_flow else steps))
            last = max(last, steps[-1])
        which = np.repeat(np.arange(len(places)), [each.size for each in cells])
        flat = np.concatenate(cells, axis=None)
        years = last // steps_per_year + 1
        return Reading(name, which, flat, np.array(weights)[which], is_flow, years)

    def _steps(self, place: Place) -> list[int]:
        calendar = self.results.calendar
        if place.months:
            first = 12 * calendar.start_year + calendar.start_month
            months = [12 * year + month - first for year in place.years for month in place.months]
        else:
            months = [12 * (year - self.years[0]) + i for year in place.years for i in range(12)]
        count = calendar.steps_per_year
        spans = (range(month * count // 12, -(-(month + 1) * count // 12)) for month in months)
        return sorted({step for span in spans for step in span})


def variables_of(results: Results, run: Run) -> dict[str, Array]:
    """The outputs and summary columns of a finished run."""
    summary = summarise(results, run.settings.summary)
    return {**results.values, **{name: np.asarray(c.values, float) for name, c in summary.items()}}


def is_called(dimension: str, word: str) -> bool:
    """Whether a word is the name of a dimension, or the end of it."""
    return f"_{dimension}".lower().endswith(f"_{word}".lower())


def matches(text: str, label: object) -> bool:
    """Whether a text such as "cod", "1, 4-9" or "10+" names a label. An empty one names all."""
    for part in (part.strip().lower() for part in text.split(",")):
        if part == str(label).lower() or not text:
            return True
        span, number = _SPAN.fullmatch(part), _SPAN.fullmatch(str(label))
        if span and number:
            highest = np.inf if span[3] else float(span[2] or span[1])
            if float(span[1]) <= float(number[1]) <= highest:
                return True
    return False


def variant_changes(run: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, what the file of `run` itself states, if one is named, and then `values`."""
    changes = {}
    if run:
        layers = read_layers(find_run_file(run))
        for key, value in _leaves(layers.values, ()):
            if layers.origins[key][-1] == layers.top and key[0] not in ("description", "fit"):
                changes[".".join(key)] = value
    return changes | {".".join(key): value for key, value in _leaves(values, ())}


def _leaves(table: Mapping[str, Any], at: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, value in table.items():
        if isinstance(value, dict) and value.keys() != {"value", "unit"}:
            yield from _leaves(value, (*at, name))
        else:
            yield (*at, name), value
