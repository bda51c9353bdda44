"""Several runs against the first of them."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.parameters import describe
from coupler.report.blocks import (
    Block,
    Cell,
    Plot,
    Section,
    Table,
    differ,
    fixed_text,
    number_text,
    value_text,
)
from coupler.report.finished import FinishedRun, open_run
from coupler.report.run import column_heading
from coupler.report.series import plot_comparison
from coupler.runfile.run import Run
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

    def __init__(
        self, folders: Sequence[str | os.PathLike[str]], columns: Sequence[str] = ()
    ) -> None:
        if not 2 <= len(folders) <= MAX_RUNS:
            raise InputError(f"a comparison takes 2 to {MAX_RUNS} folders, not {len(folders)}.")
        self.runs = _named_apart([open_run(folder, observations="") for folder in folders])
        first = self.runs[0]
        self.years = reduce(np.intersect1d, (run.years for run in self.runs))
        if not self.years.size:
            spans = (
                f"{run.folder} has {run.years[0]:.0f}-{run.years[-1]:.0f}" for run in self.runs
            )
            raise InputError(f"the runs have no year in common: {', '.join(spans)}.")
        for name in columns:
            if name not in first.summary:
                hint = suggest(name, first.summary)
                raise InputError(f"{first.folder}: has no summary column '{name}'. {hint}")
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
        found = {(each.run, each.column): each for each in self.differences()}
        means = {
            key: (d.mean, d.mean_difference, d.mean_difference_percent) for key, d in found.items()
        }
        ends = {key: (d.last_year, d.last_year_difference, np.nan) for key, d in found.items()}
        span = f"{self.years[0]:.0f}-{last}"
        overlaid = plot_comparison(self.runs, self.columns)
        apart = plot_comparison(self.runs, self.columns, differences=True)
        return [
            Section("The runs", [Plot("runs", overlaid, "The runs laid over each other.")]),
            Section(
                "Differences",
                [
                    Plot("differences", apart, f"Each run minus {first}."),
                    *self._tables(
                        means, f"Means over {span}, each above its difference from {first}."
                    ),
                    *self._tables(
                        ends, f"Values in {last}, each above its difference from {first}."
                    ),
                ],
            ),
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

    def _tables(
        self, cells: dict[tuple[str, str], tuple[float, float, float]], caption: str
    ) -> Iterator[Table]:
        """Runs down and columns across, in as many tables as fit on paper."""
        first = self.runs[0]
        parts = np.array_split(self.columns, -(-len(self.columns) // _COLUMNS_IN_A_TABLE))
        for index, part in enumerate(parts):
            rows: list[list[Cell]] = [
                [run.name, *(_cell(*cells[run.name, name], run is first) for name in part)]
                for run in self.runs
            ]
            header = ["Run", *(column_heading(name, first.summary[name]) for name in part)]
            yield Table(header, rows, "" if index else caption)

    def _changes(self) -> Iterator[Block]:
        first = self.runs[0]
        yield Table(
            ["Run", "Description"], [[run.name, run.settings.description] for run in self.runs]
        )
        rows: list[list[Cell]] = []
        for run in self.runs[1:]:
            changes = _differing_inputs(first, run) or [["no value differs", "", ""]]
            rows += [["" if i else run.name, *change] for i, change in enumerate(changes)]
        header = ["Run", "Key", f"In {first.name}", "In this run"]
        yield Table(header, rows, "Inputs that differ", folded=len(rows) > 40)


def _cell(value: float, change: float, percent: float, is_first: bool) -> str:
    """The value, and under it the difference, to the precision of the larger of the two runs."""
    if is_first or not np.isfinite(change):
        return number_text(value)
    size = max(abs(value), abs(value - change))
    decimals = max(2 - int(np.floor(np.log10(size or 1))), 0)
    difference = fixed_text(change, decimals, signed=True) if change else "0"
    if change and np.isfinite(percent):
        difference += "\n" + fixed_text(percent, 1, "%", signed=True)
    return f"{number_text(value)}\n{difference}"


def _mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else np.nan


def _named_apart(runs: list[FinishedRun]) -> list[FinishedRun]:
    """Runs that differ only by `--set` have one name, and are then known by their folders."""
    choices = [
        [run.name for run in runs],
        [Path(run.folder).resolve().name for run in runs],
        [str(run.folder) for run in runs],
        [f"{run.name} ({number})" for number, run in enumerate(runs, 1)],
    ]
    names = next(names for names in choices if len(set(names)) == len(runs))
    return [replace(run, name=name) for run, name in zip(runs, names, strict=True)]


def _differing_inputs(first: FinishedRun, other: FinishedRun) -> list[list[Cell]]:
    """Key, first value and other value, wherever two runs differ in what moves the results."""
    if first.run is None or other.run is None:
        return [["unknown", "", "run.toml no longer loads"]]
    before, after = _stated(first.run), _stated(other.run)
    one_sided = first.run.components.keys() ^ other.run.components.keys()
    rows: list[list[Cell]] = [
        [name, *(("on", "off") if name in first.run.components else ("off", "on"))]
        for name in sorted(one_sided)
    ]
    for key in {**before, **after}:
        old, new = before.get(key, (None, "")), after.get(key, (None, ""))
        if key.partition(".")[0] not in one_sided and differ(old[0], new[0]):
            rows.append([key, value_text(*old), value_text(*new)])
    return rows


def _stated(run: Run) -> dict[str, tuple[Any, str]]:
    own = ("start", "step", "years", "seed", "replicate")
    stated = {key: (getattr(run.settings, key), "") for key in own}
    stated["checkpoints.start_from"] = run.settings.checkpoints.start_from, ""
    for name, spec in run.components.items():
        stated[f"{name}.model"] = spec.model, ""
        stated[f"{name}.program"] = spec.as_table().get("program"), ""
        stated |= {d.key: (d.value, d.unit) for d in describe(spec.parameters, f"{name}.")}
    return stated
