"""Values by month: as a table, in an old program's own layout, or in a run's results."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from coupler.declarations import Array, Variable
from coupler.errors import InputError, suggest
from coupler.legacy.layout import Layout, Vocabulary
from coupler.legacy.reading import MalformedError, Reader
from coupler.output.summary import csv_text
from coupler.tables import read_table
from coupler.text import read_text
from coupler.units import cf_unit

Trajectory: TypeAlias = dict[tuple[int, int], dict[str, Array]]
"""The values that are given for each year and month. Month 0 is the run year's last step."""


class Recorded:
    """Variables of a `results.nc`, read without xarray, which a worker does not load."""

    def __init__(self, place: Path, names: Sequence[str], *, required: bool = True) -> None:
        import netCDF4

        from coupler.output.netcdf import open_plain

        self.path = place / "results.nc" if place.is_dir() else place
        with open_plain(self.path) as file:
            if "time_bounds" not in file.variables:
                raise InputError(f"{self.path}: not the results of one run.")
            by_step = {
                name: variable
                for name, variable in file.variables.items()
                if variable.dimensions[:1] == ("time",) and hasattr(variable, "cell_methods")
            }
            for name in (name for name in names if required and name not in by_step):
                raise InputError(
                    f"{self.path} has no '{name}'. {suggest(name, by_step)} "
                    "A bulky exchange is kept only by a run with --set record=all."
                )
            found = {name: by_step[name] for name in names if name in by_step}
            self.values: dict[str, Array] = {name: np.array(v[...]) for name, v in found.items()}
            self.units = {name: str(variable.units) for name, variable in found.items()}
            self.labels = {
                name: [file[dim][:].tolist() for dim in variable.dimensions[1:]]
                for name, variable in found.items()
            }
            time = file["time"]
            starts: Any = netCDF4.num2date(file["time_bounds"][:, 0], time.units, time.calendar)
            self.months = [(start.year, start.month) for start in starts]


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


def from_results(
    path: Path, variables: Mapping[str, Variable], vocabulary: Vocabulary
) -> Trajectory:
    """The settings' `variables` from a run's results, or else all of these that it has."""
    named = vocabulary.settings.variables
    recorded = Recorded(path, named or list(variables), required=bool(named))
    for name in recorded.values:
        if recorded.labels[name] != vocabulary.labels(variables[name]):
            raise InputError(f"{recorded.path}: '{name}' has other dimensions than in this run.")
        if recorded.units[name] != cf_unit(variables[name].unit):
            units = f"'{recorded.units[name]}', but this run has it in '{variables[name].unit}'"
            raise InputError(f"{recorded.path}: '{name}' is in {units}.")
    return {
        month: {
            name: values[row, ...]
            for name, values in recorded.values.items()
            if not np.isnan(values[row]).any()
        }
        for row, month in enumerate(recorded.months)
    }


def from_table(path: Path, variables: Mapping[str, Variable], vocabulary: Vocabulary) -> Trajectory:
    """Those of `variables` that a table has columns for."""
    table = read_table(path, ["year"])
    has_month = "month" in table.columns
    table.require_unique(*(["year", "month"] if has_month else ["year"]))
    months = table.integers("month", 1, 12) if has_month else [0] * len(table)
    rows: list[dict[str, Array]] = [{} for _ in months]
    expected = {
        name: [column.lower() for column in column_names(name, vocabulary.labels(variable))]
        for name, variable in variables.items()
    }
    known = {"year", "month"}.union(*expected.values())
    for heading in () if vocabulary.settings.variables else table.cells.keys() - known:
        hint = suggest(heading, known if len(known) < 5000 else variables)
        raise InputError(f"{path}: the column '{heading}' is nothing of this model's. {hint}")
    for name, columns in expected.items():
        if table.cells.keys().isdisjoint(columns):
            continue
        shape = vocabulary.interface.shape(variables[name])
        low = -np.inf if variables[name].signed else 0.0
        factor = vocabulary.settings.factors.get(name, 1.0)
        bounds = (low, np.inf) if factor > 0 else (-np.inf, -low)
        cells = np.column_stack([table.numbers(c, *bounds, allow_empty=True) for c in columns])
        for row, empty in enumerate(np.isnan(cells)):
            if not empty.any():
                rows[row][name] = (cells[row] / factor).reshape(shape)
            elif not empty.all():
                cause = f"is empty, but other cells of '{name}' are not."
                raise table.error(row, columns[empty.argmax()], cause)
    return dict(zip(zip(table.integers("year"), months, strict=True), rows, strict=True))


def from_records(path: Path, variables: Mapping[str, Variable], layout: Layout) -> Trajectory:
    """The values of a file in which `layout` is repeated for each date."""
    reader = Reader(read_text(path))
    trajectory: Trajectory = {}
    while reader.next_line_of_numbers():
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
