"""A run in one row a year: `summary.csv`, and the short table that a finished run prints."""

import csv
import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from coupler.declarations import Array
from coupler.errors import RunError
from coupler.output.results import Column, Results
from coupler.references import load_code

_MOST_ROWS = 25
_COLUMNS_BY_DEFAULT = 6


def summarise(results: Results, functions: Sequence[str]) -> dict[str, Column]:
    """The columns of the named functions, in order. With none, each variable without dimensions."""
    # Only the outputs, since what `simulate` returns would look for a missing name in its summary.
    results = Results(results.calendar, results.dimensions, results.variables, results.values)
    if not functions:
        return _plain_columns(results)
    columns: dict[str, Column] = {}
    for function in functions:
        try:
            made = {name: Column(*column) for name, column in load_code(function)(results).items()}
        except Exception as error:
            raise RunError(f"summary: {function}: {type(error).__name__}: {error}") from error
        for name, column in made.items():
            if len(column.values) != results.calendar.years:
                raise RunError(f"summary: {function}: '{name}' must have one value for each year.")
        columns.update(made)
    return columns


def _plain_columns(results: Results) -> dict[str, Column]:
    columns = {}
    for name, output in results.variables.items():
        if not output.dims:
            steps = results.by_year(name)
            values = {
                "sum": np.nansum(steps, 1),
                "mean": steps.mean(1),
                "point": _last_given(steps),
            }
            column = Column(values[output.over_step], output.unit, output.meaning)
            columns[f"{name}_yearly"] = column
    return columns


def _last_given(steps: Array) -> Array:
    """The last value of each year that is no gap, or NaN if it has none."""
    from_end = np.isnan(steps[:, ::-1]).argmin(axis=1)
    last: Array = steps[np.arange(len(steps)), -1 - from_end]
    return last


def summary_text(years: Iterable[int], columns: Mapping[str, Column]) -> str:
    """The text of `summary.csv`."""
    rows = (
        [year, *(column.values[row] for column in columns.values())]
        for row, year in enumerate(years)
    )
    return csv_text(["year", *columns], rows)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table whose numbers read back to the last bit, with an empty cell for NaN."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow([_cell(value) for value in row])
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    # A spreadsheet would run a name that starts like a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def headline_table(
    years: Sequence[int], columns: Mapping[str, Column], wanted: Sequence[str]
) -> str:
    """The `wanted` columns that the run has, or else its first, by year and with their means.

    A long run shows evenly spaced years and the last. The means are over all years.
    """
    names = [name for name in wanted if name in columns] or list(columns)[:_COLUMNS_BY_DEFAULT]
    if not names:
        return ""
    stride = math.ceil(len(years) / _MOST_ROWS)
    rows = sorted({*range(0, len(years), stride), len(years) - 1})
    cells = [[*(str(years[row]) for row in rows), "mean"]]
    cells += [_cells(np.asarray(columns[name].values, dtype=float), rows) for name in names]
    headings = [_heading(name) for name in ("year", *names)]
    height = max(map(len, headings))
    table = [
        [""] * (height - len(heading)) + heading + column
        for heading, column in zip(headings, cells, strict=True)
    ]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in table]
    return "\n".join("  ".join(line).rstrip() for line in zip(*aligned, strict=True))


def _heading(name: str) -> list[str]:
    return textwrap.wrap(name.replace("_", " "), width=8, break_long_words=False)


def _cells(values: Array, rows: Sequence[int]) -> list[str]:
    """One number of decimals for the column: enough for three figures of its largest value."""
    known = values[np.isfinite(values)]
    largest = float(np.abs(known).max(initial=0.0)) or 100.0
    decimals = max(0, 2 - math.floor(math.log10(largest)))
    style = f",.{decimals}f" if 1e-4 <= largest < 1e12 else ".2e"
    shown = [*values[rows], known.mean() if known.size else math.nan]
    return ["-" if math.isnan(value) else format(value, style) for value in shown]
