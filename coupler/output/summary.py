"""`summary.csv`: one row a year, with the columns that the models' own functions make."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from coupler.declarations import Array
from coupler.errors import RunError
from coupler.output.results import Column, Results
from coupler.references import load_code


def summarise(results: Results, functions: Sequence[str]) -> dict[str, Column]:
    """The columns of the named functions, in order. With none, each variable without dimensions."""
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
