"""Take a run from its run file to its output folder."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from coupler.engine.simulation import Simulation
from coupler.output.atomic import atomic_path, write_atomically
from coupler.output.console import Console
from coupler.output.folder import RUN_FILE, replacing, reserve_folder
from coupler.output.headline import headline_table
from coupler.output.logged_team import LoggedTeam
from coupler.output.netcdf import open_results, write_results
from coupler.output.summary import summarise, summary_text
from coupler.runfile.run import Run, load_run

if TYPE_CHECKING:
    import xarray

Folder = str | os.PathLike[str]


def launch(
    run: str | os.PathLike[str] | Run,
    *,
    out: Folder | None = None,
    years: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    in_process: bool = False,
    checkpoints: bool = True,
    force: bool = False,
) -> "xarray.Dataset":
    """Run a bundled run or a run file, and return its results."""
    changes = with_options(overrides, years=years, seed=seed, checkpoints=checkpoints)
    return open_results(_launch(load_run(run, changes), out, force)[0])


def resume(folder: Folder) -> "xarray.Dataset":
    """Go on from the last good checkpoint."""
    return open_results(folder)


def with_options(
    overrides: Mapping[str, Any] | None,
    *,
    years: int | None = None,
    seed: int | None = None,
    checkpoints: bool = True,
) -> dict[str, Any]:
    """`overrides` for `load_run`, with the keys that the common options stand for."""
    options = {"years": years, "seed": seed, "checkpoints.enabled": None if checkpoints else False}
    return {**(overrides or {}), **{k: v for k, v in options.items() if v is not None}}


def launch_and_print(
    run: Run,
    *,
    out: Folder | None = None,
    in_process: bool = False,
    force: bool = False,
    report: bool = False,
) -> Path:
    """Launch as the command does: progress, the headline table, and the folder on the last line."""
    folder, table = _launch(run, out, force)
    print(f"{table}\n\nThe results are in:\n{folder}")
    return folder


def _launch(run: Run, out: Folder | None, force: bool) -> tuple[Path, str]:
    console = Console()
    with reserve_folder(out, run.name, force=force) as folder:
        with ExitStack() as stack:
            with replacing(folder):
                write_atomically(folder / RUN_FILE, run.as_toml())
                team = stack.enter_context(closing(LoggedTeam(run, folder, console.warn)))
            simulation = Simulation(run, team)
            while not simulation.finished:
                simulation.advance()
        results = simulation.results()
        columns = summarise(results, run.settings.summary)
        years = results.calendar.year_labels
        write_atomically(folder / "summary.csv", summary_text(years, columns))
        attributes = {
            "title": run.name,
            "seed": np.int64(run.settings.seed),
            "replicate": np.int32(run.settings.replicate),
            "run_file": run.as_toml(),
        }
        with atomic_path(folder / "results.nc") as draft:
            write_results(draft, results, columns, attributes)
    return folder, headline_table(years, columns, run.settings.headline)
