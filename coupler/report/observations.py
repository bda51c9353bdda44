"""The table that a report lays over its plots."""

from collections.abc import Iterable

import numpy as np

from coupler.declarations import Array
from coupler.references import data_path
from coupler.runfile.settings import RunSettings
from coupler.tables import read_table


def read_observations(
    settings: RunSettings, columns: Iterable[str]
) -> tuple[dict[str, Array], list[str]]:
    """A value or NaN for each run year of those `columns` that have any, and the other columns."""
    if not settings.report.observations:
        return {}, []
    table = read_table(data_path(settings.report.observations), ["year"])
    rows = {year: row for row, year in enumerate(table.years(consecutive=False))}
    names = {name.lower(): name for name in columns}
    unmatched = [column for column in table.columns if column not in names and column != "year"]
    years = settings.calendar.year_labels
    observed = {}
    for column in table.columns:
        if column in names:
            stated = table.numbers(column, low=-np.inf, allow_empty=True)
            values = np.array([stated[rows[year]] if year in rows else np.nan for year in years])
            if np.isfinite(values).any():
                observed[names[column]] = values
    return observed, unmatched


def check_observations(settings: RunSettings) -> None:
    """Find what faults can be found before the run: only the headline's columns are known then."""
    read_observations(settings, settings.headline)
