"""What a template can name: the present inputs, and those of each year so far."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coupler.declarations import Array, Variable
from coupler.errors import InputError, suggest
from coupler.legacy.layout import Vocabulary
from coupler.legacy.settings import EarlierSettings
from coupler.legacy.templates import NotGiven, labelled
from coupler.legacy.trajectory import from_table
from coupler.references import data_path
from coupler.tables import Table, read_table

HISTORY_NAMES = ("history", "first_year", "last_year", "year_count")

Years = dict[int, dict[str, Array]]


def template_inputs(
    given: Mapping[str, Array], takes: Mapping[str, Variable], vocabulary: Vocabulary, year: int
) -> dict[str, Any]:
    """One year's inputs, with their labels and in the units of the program's files."""
    factors = vocabulary.settings.factors
    return {
        name: labelled(given[name] * factors.get(name, 1.0), vocabulary.labels(taken))
        if name in given
        else NotGiven(f"there is no '{name}' for {year}. Leave such years out with `having`")
        for name, taken in takes.items()
    }


def template_history(
    years: Years, last: int, takes: Mapping[str, Variable], vocabulary: Vocabulary
) -> dict[str, Any]:
    """The `HISTORY_NAMES`, with a row for every year from the first of `years` to `last`."""
    first = min([*years, last + 1])
    rows = [
        {"year": year, **template_inputs(years.get(year, {}), takes, vocabulary, year)}
        for year in range(first, last + 1)
    ]
    return dict(zip(HISTORY_NAMES, (rows, first, last, len(rows)), strict=True))


def read_earlier(
    stated: EarlierSettings, takes: Mapping[str, Variable], vocabulary: Vocabulary
) -> Years:
    """The inputs by year in a table that is wide, or long by a column for each dimension."""
    table, dimensions = (
        read_table(data_path(stated.file), ["year"]),
        vocabulary.interface.dimensions,
    )
    for name in stated.columns.keys() - {*takes, *dimensions}:
        raise InputError(f"'{name}' is not taken here. {suggest(name, [*takes, *dimensions])}")
    if "month" in table.cells:
        raise InputError(f"{table.path} has a column 'month', but a history has whole years.")
    heading = {name: stated.columns.get(name, name).lower() for name in (*takes, *dimensions)}
    begun = {column.partition(":")[0] for column in table.cells}
    for column in {heading[name] for name in stated.columns} - begun:
        raise InputError(f"{table.path}: has no column '{column}'. {suggest(column, begun)}")
    for column in () if stated.columns else begun - {"year", *heading.values()}:
        hint = f"{suggest(column, heading)} Or say under `columns` which to read."
        raise InputError(f"{table.path}: the column '{column}' is no input. {hint}")
    found = {name: taken for name, taken in takes.items() if heading[name] in begun}
    if by := [name for name in dimensions if heading[name] in table.cells]:
        return _long(table, found, by, heading, vocabulary)
    as_stated = vocabulary.settings.model_copy(update={"factors": {}, "variables": [*found]})
    headed = {heading[name]: taken for name, taken in found.items()}
    rows = from_table(table.path, headed, replace(vocabulary, settings=as_stated))
    return {
        year: {name: row[heading[name]] for name in found if heading[name] in row}
        for (year, _), row in rows.items()
    }


def _long(
    table: Table,
    found: Mapping[str, Variable],
    by: list[str],
    heading: Mapping[str, str],
    vocabulary: Vocabulary,
) -> Years:
    """A cell that has no row is NaN, which a template may leave out but cannot write."""
    table.require_unique("year", *(heading[dim] for dim in by))
    places = {}
    for dim in by:
        labels = [str(label) for label in vocabulary.interface.dimensions[dim].labels]
        places[dim] = [labels.index(cell) for cell in table.texts(heading[dim], labels)]
    years: Years = {year: {} for year in table.integers("year")}
    for name, taken in found.items():
        if {*taken.dims} != {*by}:
            raise InputError(f"{table.path} has rows by {by}, but '{name}' is by {[*taken.dims]}.")
        values = table.numbers(heading[name], -np.inf if taken.signed else 0, allow_empty=True)
        empty = np.full(vocabulary.interface.shape(taken), np.nan)
        for row, year in enumerate(table.integers("year")):
            if not np.isnan(values[row]):
                cell = tuple(places[dim][row] for dim in taken.dims)
                years[year].setdefault(name, empty.copy())[cell] = values[row]
    return years
