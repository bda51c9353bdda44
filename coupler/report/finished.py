"""A finished run, read back from its output folder."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler.clock import Calendar
from coupler.declarations import Array, Dimension, Output
from coupler.errors import InputError, suggest
from coupler.output.netcdf import require_known_format, require_results_file
from coupler.output.results import Column, Results
from coupler.output.summary import summarise
from coupler.references import data_path
from coupler.runfile.layers import nest, read_layers
from coupler.runfile.run import Run, load_run
from coupler.runfile.settings import RunSettings
from coupler.tables import read_table
from coupler.validation import validate

_MOST_HEADLINE_COLUMNS = 9


@dataclass(frozen=True)
class FinishedRun:
    """What a panel gets.

    Attributes:
        run: None if the run can no longer be loaded, as when its data files stayed behind on
            another machine. `load_fault` then says why.
        observations: For each summary column that has any, a value or NaN for each run year.
        unmatched: Columns of the observations that the summary does not have.
    """

    name: str
    folder: Path
    settings: RunSettings
    results: Results
    summary: Mapping[str, Column]
    observations: Mapping[str, Array]
    unmatched: list[str]
    run: Run | None
    load_fault: str
    attributes: Mapping[str, Any]

    @property
    def years(self) -> Array:
        """The number of each run year."""
        return np.array(self.results.calendar.year_labels, dtype=np.float64)

    @property
    def observations_label(self) -> str:
        """What the observations are called in a legend."""
        report = self.settings.report
        return report.observations_label or Path(report.observations).name

    @property
    def headline(self) -> list[str]:
        """The summary columns that matter most."""
        named = [name for name in self.settings.headline if name in self.summary]
        return named or list(self.summary)[:_MOST_HEADLINE_COLUMNS]

    def has(self, column: str) -> bool:
        """Whether a summary column is there, and is not zero or empty throughout."""
        return column in self.summary and bool(np.nan_to_num(self.summary[column].values).any())


def open_run(
    folder: str | os.PathLike[str], observations: str | os.PathLike[str] | None = None
) -> FinishedRun:
    """Read an output folder. `observations` replaces the table that the run names; "" is none."""
    home = Path(folder)
    if not home.is_dir():
        raise InputError(f"{home}: no such folder. Name the output folder of a finished run.")
    with _open_stored(home / "results.nc") as file:
        if not (home / "run.toml").is_file() or "time" not in file.dimensions:
            raise InputError(f"{home}: not the output folder of one run of `coupler launch`.")
        settings, run, fault = _as_launched(home, observations)
        results = _stored_results(file, settings.calendar, run.schedule.outputs if run else {})
        attributes = {name: file.getncattr(name) for name in file.ncattrs()}
    summary = summarise(results, settings.summary)
    observed, unmatched = _observations(settings, summary, observations is not None)
    name = str(attributes.get("title") or home.resolve().name)
    return FinishedRun(
        name, home, settings, results, summary, observed, unmatched, run, fault, attributes
    )


def _as_launched(
    home: Path, observations: str | os.PathLike[str] | None
) -> tuple[RunSettings, Run | None, str]:
    """The settings in `run.toml`, and the whole run or else why it no longer loads."""
    layers = read_layers(home / "run.toml")
    overrides: dict[str, Any] = {}
    if observations is not None:
        overrides = {"report.observations": observations, "report.observations_label": ""}
    for key, value in overrides.items():
        layers.add(nest(key, value), "--observations", Path.cwd())
    own = {key: value for key, value in layers.values.items() if key in RunSettings.model_fields}
    settings = validate(RunSettings, own, layers.error)
    try:
        return settings, load_run(home / "run.toml", overrides), ""
    except InputError as error:
        return settings, None, str(error)


def _observations(
    settings: RunSettings, summary: Mapping[str, Column], asked_for: bool
) -> tuple[dict[str, Array], list[str]]:
    observed, unmatched = read_observations(settings, summary)
    if asked_for and settings.report.observations and not observed:
        path, years = data_path(settings.report.observations), settings.calendar.year_labels
        hint = (
            f"'{unmatched[0]}' is no summary column. {suggest(unmatched[0], summary)}"
            if unmatched
            else ""
        )
        raise InputError(
            f"{path}: has no value of a summary column in {years[0]}-{years[-1]}. {hint}"
        )
    return observed, unmatched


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


def _open_stored(path: Path) -> netCDF4.Dataset:
    """Loading xarray for this would cost a report a second. The caller closes the file."""
    require_results_file(path)
    try:
        file = netCDF4.Dataset(path)
    except OSError as error:
        raise InputError(f"{path}: not a readable netCDF file: {error.strerror}.") from None
    try:
        require_known_format(path, getattr(file, "format_version", None))
    except InputError:
        file.close()
        raise
    file.set_auto_mask(False)
    return file


def _stored_results(
    file: netCDF4.Dataset, calendar: Calendar, declared: Mapping[str, Output]
) -> Results:
    """The file has units as CF spells them, so the `declared` outputs are taken where known."""
    dimensions, variables, values = {}, {}, {}
    for name, stored in file.variables.items():
        meaning, unit = getattr(stored, "long_name", ""), getattr(stored, "units", "1")
        if name in file.dimensions and name not in ("time", "year"):
            dimensions[name] = Dimension(stored[:].tolist(), meaning, unit)
        elif stored.dimensions[:1] == ("time",) and hasattr(stored, "cell_methods"):
            over_step = stored.cell_methods.split()[-1]
            in_file = Output(stored.dimensions[1:], unit, meaning, over_step=over_step)
            variables[name], values[name] = declared.get(name, in_file), stored[...]
    years = len(file.dimensions["time"]) // calendar.steps_per_year
    return Results(replace(calendar, years=years), dimensions, variables, values)
