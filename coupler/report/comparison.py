"""Several runs against the first of them."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.ensemble.policies import assumptions
from coupler.ensemble.statistics import mean_of_known
from coupler.errors import InputError
from coupler.parameters import describe
from coupler.report.blocks import (
    Block,
    Plot,
    Section,
    Table,
    fixed_text,
    number_text,
    value_text,
)
from coupler.report.finished import Finished, FinishedRun, open_run
from coupler.report.run import column_heading
from coupler.report.series import named_apart, plot_comparison
from coupler.units import same_unit

MAX_RUNS = 25
_COLUMNS_IN_A_TABLE = 8


class Difference(NamedTuple):
    """One column of one run, over the years that all runs have. A difference is from the first."""

    run: str
    column: str
    unit: str
    mean: float
    mean_difference: float
    mean_difference_percent: float
    last_year: float
    last_year_difference: float


class Comparison:
    """Finished runs, the columns to show, and the years that they share."""

    def __init__(self, folders: Sequence[Finished], columns: Sequence[str] = ()) -> None:
        if not 2 <= len(folders) <= MAX_RUNS:
            raise InputError(f"a comparison takes 2 to {MAX_RUNS} folders, not {len(folders)}.")
        self.runs = named_apart([open_run(folder, observations="") for folder in folders])
        first = self.runs[0]
        self.years = reduce(np.intersect1d, (run.years for run in self.runs))
        if not self.years.size:
            spans = (f"{r.folder} has {r.years[0]:.0f}-{r.years[-1]:.0f}" for r in self.runs)
            raise InputError(f"the runs have no year in common: {', '.join(spans)}.")
        for name in columns:
            first.column(name)
        usual = [name for name in first.settings.report.compare if name in first.summary]
        self.columns = list(dict.fromkeys(columns or usual or first.headline))
        for run in self.runs[1:]:
            self._check_columns(run)

    def differences(self) -> Iterator[Difference]:
        """Each column of each run. A mean is over the years in which the column has a value."""
        for run in self.runs:
            for name in self.columns:
                own, base = self._shared(run, name), self._shared(self.runs[0], name)
                change, level = _mean(own - base), _mean(np.where(np.isnan(own), np.nan, base))
                percent = 100 * change / abs(level) if level else np.nan
                unit = self.runs[0].summary[name].unit
                last = float(own[-1]), float(own[-1] - base[-1])
                yield Difference(run.name, name, unit, _mean(own), change, percent, *last)

    def sections(self) -> list[Section]:
        """The page: the runs over each other, their differences, and what sets them apart."""
        first, last = self.runs[0].name, f"{self.years[-1]:.0f}"
        means, ends = {}, {}
        for run, column, _, mean, change, percent, end, end_change in self.differences():
            means[run, column] = _cell(mean, np.nan if run == first else change, percent)
            ends[run, column] = _cell(end, np.nan if run == first else end_change)
        overlaid = plot_comparison(self.runs, self.columns)
        apart = plot_comparison(self.runs, self.columns, differences=True)
        layout = f"each above its difference from {first}."
        differences: list[Block] = [
            Plot("differences", apart, f"Each run minus {first}."),
            *self._tables(means, f"Means over {self.years[0]:.0f}-{last}, {layout}"),
            *self._tables(ends, f"Values in {last}, {layout}"),
        ]
        return [
            Section("The runs", [Plot("runs", overlaid, "The runs laid over each other.")]),
            Section("Differences", differences),
            Section("What was changed", list(self._changes())),
        ]

    def _check_columns(self, run: FinishedRun) -> None:
        first = self.runs[0]
        shared = [name for name in self.columns if name in run.summary]
        if not shared:
            raise InputError(f"{run.folder}: has none of the summary columns of {first.folder}.")
        for name in shared:
            ours, theirs = run.summary[name].unit, first.summary[name].unit
            if run.run and first.run and not same_unit(ours, theirs):
                raise InputError(
                    f"{run.folder}: has '{name}' in {ours}, the first run in {theirs}."
                )

    def _shared(self, run: FinishedRun, name: str) -> Array:
        if name not in run.summary:
            return np.full(len(self.years), np.nan)
        return np.asarray(run.summary[name].values, float)[np.isin(run.years, self.years)]

    def _tables(self, cells: Mapping[tuple[str, str], str], caption: str) -> Iterator[Table]:
        """Runs down and columns across, in as many tables as fit on paper."""
        parts = np.array_split(self.columns, -(-len(self.columns) // _COLUMNS_IN_A_TABLE))
        for index, part in enumerate(parts):
            rows = [[run.name, *(cells[run.name, name] for name in part)] for run in self.runs]
            header = ["Run", *(column_heading(name, self.runs[0].summary[name]) for name in part)]
            yield Table(header, rows, "" if index else caption)

    def _changes(self) -> Iterator[Block]:
        yield Table(["Run", "Description"], [[r.name, r.settings.description] for r in self.runs])
        loaded = {each.name: each.run for each in self.runs if each.run}
        yield from (f"The run.toml of {r.name} no longer loads." for r in self.runs if not r.run)
        if len(loaded) > 1:
            components = next(iter(loaded.values())).components.items()
            keys = (key for name, c in components for key in describe(c.parameters, f"{name}."))
            tables = {name: run.as_table() for name, run in loaded.items()}
            yield inputs_that_differ(tables, {key.key: key.unit for key in keys})


def _cell(value: float, change: float, percent: float = np.nan) -> str:
    """The value, and under it the difference, to the precision of the larger of the two runs."""
    if not np.isfinite(change):
        return number_text(value)
    size = max(abs(value), abs(value - change))
    decimals = max(2 - int(np.floor(np.log10(size or 1))), 0)
    difference = fixed_text(change, decimals, signed=True) if change else "0"
    if change and np.isfinite(percent):
        difference += "\n" + fixed_text(percent, 1, "%", signed=True)
    return f"{number_text(value)}\n{difference}"


def _mean(values: Array) -> float:
    return float(mean_of_known(values))


def inputs_that_differ(tables: Mapping[str, Mapping[str, Any]], units: Mapping[str, str]) -> Table:
    """Where runs, each a table of its values by its name, differ from the first of them."""
    (first, baseline), *others = tables.items()
    before, rows = assumptions(baseline), []
    for name, table in others:
        after, one_sided = assumptions(table), sorted(baseline.keys() ^ table.keys())
        changes = [
            [key, *(("on", "off") if key in baseline else ("off", "on"))] for key in one_sided
        ]
        changes += [
            [key, *(value_text(side.get(key), units.get(key, "")) for side in (before, after))]
            for key in before | after
            if key.partition(".")[0] not in one_sided and before.get(key) != after.get(key)
        ]
        for place, change in enumerate(changes or [["no value differs", "", ""]]):
            rows.append(["" if place else name, *change])
    header = ["Run", "Key", f"In {first}", "In this run"]
    return Table(header, rows, "Inputs that differ", folded=len(rows) > 40)
