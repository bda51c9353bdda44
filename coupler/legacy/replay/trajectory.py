"""Values by month: as a table, in an old program's own layout, or in a run's results."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np

from coupler.declarations import Array, Dimension, Variable
from coupler.errors import InputError, suggest
from coupler.legacy.files.layout import Layout, Vocabulary
from coupler.legacy.files.reading import MalformedError, Reader
from coupler.legacy.replay.recorded import Recorded
from coupler.output.summary import csv_text
from coupler.tables import read_table
from coupler.text import read_text
from coupler.units import cf_unit

Trajectory: TypeAlias = dict[tuple[int, int], dict[str, Array]]
"""The values that are given for each year and month. Month 0 is the run year's last step."""


def column_names(name: str, labels: Sequence[Sequence[object]]) -> list[str]:
    """The headings of a variable's cells in a table, as "seal_number:female:3"."""
    return [":".join(map(str, (name, *cell))) for cell in product(*labels)]


def trajectory_text(folder: Path, names: Sequence[str]) -> str:
    """Some variables of a run's results, as a table with a row for each step."""
    recorded = Recorded(folder, names)
    header = [column for name in names for column in column_names(name, recorded.labels[name])]
    cells = np.hstack([recorded.values[name].reshape(len(recorded.months), -1) for name in names])
    rows = ([*month, *row] for month, row in zip(recorded.months, cells.tolist(), strict=True))
    return csv_text(["year", "month", *header], rows)


def read_trajectory(
    path: Path, variables: Mapping[str, Variable], vocabulary: Vocabulary, layout: Layout | None
) -> Trajectory:
    """Those of `variables` that the file gives; only the settings' `variables`, if any."""
    if layout is not None:
        trajectory = _from_records(path, variables, layout)
    elif path.is_dir() or path.suffix == ".nc":
        trajectory = _from_results(path, variables, vocabulary)
    else:
        trajectory = _from_table(path, variables, vocabulary)
    wanted = vocabulary.settings.variables or variables
    return {
        month: {name: value for name, value in row.items() if name in wanted}
        for month, row in trajectory.items()
    }


def _labels(variable: Variable, dimensions: Mapping[str, Dimension]) -> list[list[object]]:
    return [list(dimensions[dim].labels) for dim in variable.dims]


def _from_results(
    path: Path, variables: Mapping[str, Variable], vocabulary: Vocabulary
) -> Trajectory:
    named = vocabulary.settings.variables
    recorded = Recorded(path, named or list(variables), required=bool(named))
    for name in recorded.values:
        if recorded.labels[name] != _labels(variables[name], vocabulary.interface.dimensions):
            raise InputError(f"{recorded.path}: '{name}' has other dimensions than in this run.")
        if recorded.units[name] != cf_unit(variables[name].unit):
            raise InputError(
                f"{recorded.path}: '{name}' is in '{recorded.units[name]}', "
                f"but this run has it in '{variables[name].unit}'."
            )
    return {
        month: {
            name: values[row, ...]
            for name, values in recorded.values.items()
            if not np.isnan(values[row]).any()
        }
        for row, month in enumerate(recorded.months)
    }


def _from_table(
    path: Path, variables: Mapping[str, Variable], vocabulary: Vocabulary
) -> Trajectory:
    table = read_table(path, ["year"])
    has_month = "month" in table.columns
    table.require_unique(*(["year", "month"] if has_month else ["year"]))
    months = table.integers("month", 1, 12) if has_month else [0] * len(table)
    rows: list[dict[str, Array]] = [{} for _ in months]
    for name, columns in _columns_by_variable(path, table.columns, variables, vocabulary):
        low = -np.inf if variables[name].signed else 0.0
        factor = vocabulary.settings.factors.get(name, 1.0)
        bounds = (low, np.inf) if factor > 0 else (-np.inf, -low)
        cells = np.column_stack([table.numbers(c, *bounds, allow_empty=True) for c in columns])
        for row, empty in enumerate(np.isnan(cells)):
            if not empty.any():
                rows[row][name] = (cells[row] / factor).reshape(
                    vocabulary.interface.shape(variables[name])
                )
            elif not empty.all():
                cause = f"is empty, but other cells of '{name}' are not."
                raise table.error(row, columns[empty.argmax()], cause)
    return dict(zip(zip(table.integers("year"), months, strict=True), rows, strict=True))


def _columns_by_variable(
    path: Path, headings: Sequence[str], variables: Mapping[str, Variable], vocabulary: Vocabulary
) -> Iterator[tuple[str, list[str]]]:
    expected = {
        name: [
            column.lower()
            for column in column_names(name, _labels(variable, vocabulary.interface.dimensions))
        ]
        for name, variable in variables.items()
    }
    known = {"year", "month"}.union(*expected.values())
    if not vocabulary.settings.variables:
        for heading in (heading for heading in headings if heading not in known):
            hint = suggest(heading, {*known} if len(known) < 5000 else variables)
            raise InputError(f"{path}: the column '{heading}' is nothing of this model's. {hint}")
    present = set(headings)
    for name, columns in expected.items():
        if present.intersection(columns):
            for column in (column for column in columns if column not in present):
                raise InputError(f"{path}: '{name}' lacks the column '{column}'.")
            yield name, columns


def _from_records(path: Path, variables: Mapping[str, Variable], layout: Layout) -> Trajectory:
    reader = Reader(read_text(path))
    trajectory: Trajectory = {}
    while not reader.exhausted:
        first_line = reader.line + 1
        try:
            numbers = reader.read(layout, {})
        except MalformedError as error:
            raise InputError(f"{path}, {error}") from None
        year = numbers[layout.fields["year"].start]
        month = numbers[layout.fields["month"].start] if "month" in layout.fields else 0
        is_date = year == int(year) and (month in range(1, 13) or "month" not in layout.fields)
        if not is_date or (int(year), int(month)) in trajectory:
            cause = "comes twice" if is_date else "is no date"
            raise InputError(f"{path}, line {first_line}: year {year:g}, month {month:g} {cause}.")
        row = trajectory[int(year), int(month)] = layout.values(numbers, layout.variables)
        for name in (name for name in row if not variables[name].signed and row[name].min() < 0):
            raise InputError(f"{path}, from line {first_line}: '{name}' is negative.")
    return trajectory
