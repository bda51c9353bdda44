"""A finished run, read back from its output folder."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeAlias, TypeVar, cast

import netCDF4
import numpy as np

from coupler.clock import Calendar
from coupler.declarations import Array, Dimension, Output
from coupler.errors import InputError, suggest
from coupler.output.folder import ENSEMBLE
from coupler.output.netcdf import open_plain
from coupler.output.results import Column, Results
from coupler.output.summary import summarise
from coupler.references import data_path
from coupler.runfile.layers import nest, read_layers
from coupler.runfile.run import Run, load_run
from coupler.runfile.settings import RunSettings
from coupler.simulating import SimulatedResults
from coupler.tables import read_table
from coupler.validation import validate

if TYPE_CHECKING:
    import xarray

PathLike: TypeAlias = str | os.PathLike[str]
Finished: TypeAlias = "PathLike | xarray.Dataset | SimulatedResults | FinishedRun"
"""An output folder, or what `launch`, `simulate`, `run_ensemble` or `open_run` returned."""

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_MOST_HEADLINE_COLUMNS = 9


@dataclass(frozen=True, repr=False)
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

    def __repr__(self) -> str:
        return f"<FinishedRun {self.name} in {self.folder}, with {self.results!r}>"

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
        return self.settings.headline_among(self.summary, _MOST_HEADLINE_COLUMNS)

    def column(self, name: str) -> Column:
        """A summary column that the user asked for."""
        if name not in self.summary:
            hint = suggest(name, self.summary)
            raise InputError(f"{self.folder}: has no summary column '{name}'. {hint}")
        return self.summary[name]

    def has(self, column: str) -> bool:
        """Whether a summary column is there, and is not zero or empty throughout."""
        return column in self.summary and bool(np.nan_to_num(self.summary[column].values).any())


def open_run(folder: Finished, observations: PathLike | None = None) -> FinishedRun:
    """A finished run, from its output folder or from what `launch` or `simulate` returned.

    `observations` replaces the table that the run names; "" is none.
    """
    if isinstance(folder, FinishedRun) and observations is None:
        return folder
    if isinstance(folder, SimulatedResults):
        return _simulated(folder, observations)
    home = folder_of(folder)
    if (home / ENSEMBLE).exists():
        raise InputError(f"{home}: is an ensemble. Plot it with plot_differences or plot_fans.")
    if not home.is_dir():
        raise InputError(f"{home}: no such folder. Name the output folder of a finished run.")
    with open_plain(home / "results.nc") as file:
        if not (home / "run.toml").is_file() or "time" not in file.dimensions:
            raise InputError(f"{home}: not the output folder of one run of `coupler launch`.")
        settings, run, fault = _as_launched(home, observations)
        results = _stored_results(file, settings.calendar, run.schedule.outputs if run else {})
        attributes = {name: file.getncattr(name) for name in file.ncattrs()}
    summary = summarise(results, settings.summary)
    observed, unmatched = _read_observations(settings, summary)
    if observations and not observed:
        span = f"{settings.calendar.year_labels[0]}-{settings.calendar.year_labels[-1]}"
        cause = f"{observations}: has no value of a summary column in {span}."
        for column in unmatched[:1]:
            cause += f" '{column}' is no summary column. {suggest(column, summary)}"
        raise InputError(cause)
    name = str(attributes.get("title") or home.resolve().name)
    return FinishedRun(
        name, home, settings, results, summary, observed, unmatched, run, fault, attributes
    )


def plots_a_run(
    draw: Callable[Concatenate[FinishedRun, Arguments], Result],
) -> Callable[Concatenate[Finished, Arguments], Result]:
    """Decorate a function of a `FinishedRun`, so that it takes all that `open_run` does."""

    @wraps(draw)
    def of_any(run: Finished, *arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        return draw(open_run(run), *arguments, **keywords)

    return cast("Callable[Concatenate[Finished, Arguments], Result]", of_any)


def folder_of(results: Finished) -> Path:
    """The output folder that results came from."""
    if isinstance(results, str | os.PathLike):
        return Path(results)
    if isinstance(results, FinishedRun):
        return results.folder
    source = Path(getattr(results, "encoding", {}).get("source", ""))
    if isinstance(results, Results) or not (source.is_file() and hasattr(results, "data_vars")):
        raise InputError(
            f"this {type(results).__name__} has no output folder. Give a folder, or what "
            "`launch` or `run_ensemble` returned."
        )
    with open_plain(source) as file:
        stored = {name: len(dimension) for name, dimension in file.dimensions.items()}
        run_file = getattr(file, "run_file", None)
    if results.attrs.get("run_file") != run_file or not results.sizes.items() <= stored.items():
        raise InputError(
            f"{source}: these results are a part of that file, or it has been replaced since. "
            "Give the folder, or all that `launch` or `run_ensemble` returned."
        )
    return source.parent


def _simulated(results: SimulatedResults, observations: PathLike | None) -> FinishedRun:
    run = load_run(results.run, _with_observations(observations))
    observed, unmatched = _read_observations(run.settings, results.summary)
    summary, name = results.summary, run.name
    return FinishedRun(
        name, Path(name), run.settings, results, summary, observed, unmatched, run, "", {}
    )


def _with_observations(table: PathLike | None) -> dict[str, Any]:
    return {} if table is None else {"report.observations": table, "report.observations_label": ""}


def _as_launched(home: Path, observations: PathLike | None) -> tuple[RunSettings, Run | None, str]:
    """The settings in `run.toml`, and the whole run or else why it no longer loads."""
    layers = read_layers(home / "run.toml")
    overrides = _with_observations(observations)
    for key, value in overrides.items():
        layers.add(nest(key, value), "--observations", Path.cwd())
    settings = validate(RunSettings, RunSettings.keys_in(layers.values), layers.error)
    try:
        return settings, load_run(home / "run.toml", overrides), ""
    except InputError as error:
        return settings, None, str(error)


def _read_observations(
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
    _read_observations(settings, settings.headline)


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
