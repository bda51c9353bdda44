"""Launch and resume a run, from Python or as a command does."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coupler.errors import InputError, RunError
from coupler.manager import Manager, Outcome
from coupler.output.console import Console
from coupler.output.folder import ENSEMBLE, REPORT
from coupler.output.netcdf import open_results
from coupler.runfile.layers import with_options
from coupler.runfile.run import Run, load_run

if TYPE_CHECKING:
    import xarray


def launch(
    run: str | os.PathLike[str] | Run,
    *,
    out: str | os.PathLike[str] | None = None,
    years: int | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    in_process: bool = False,
    checkpoints: bool = True,
    from_checkpoint: str | os.PathLike[str] | None = None,
    force: bool = False,
    report: bool = False,
) -> "xarray.Dataset":
    """Run a bundled run or a run file, and return its results.

    Args:
        run: A bundled name, the path of a run file, or what `load_run` returned.
        out: The output folder; by default a new one under `results/`. The dataset's
            `encoding["source"]` is the path of the `results.nc` in it.
        years: The number of yearly rows, if not the run file's.
        seed: The seed, if not the run file's.
        overrides: Other values by dotted key, such as `{"minke.catch_rate": 0}`.
        in_process: Run all components in this process. The result is the same.
        checkpoints: False writes none.
        from_checkpoint: Branch off from this checkpoint, or from the last one of this folder.
        force: Replace the results that `out` holds.
        report: Also write `report.html`.

    Raises:
        InputError: A file, key or argument is wrong.
        RunError: The run failed. `resume` can go on with it.
    """
    changes = with_options(
        overrides, years=years, seed=seed, checkpoints=checkpoints, from_checkpoint=from_checkpoint
    )
    manager = Manager(Console(), in_process, report)
    return open_results(manager.launch(load_run(run, changes), out, force).folder)


def resume(
    folder: str | os.PathLike[str],
    *,
    years: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    in_process: bool = False,
    report: bool = False,
) -> "xarray.Dataset":
    """Go on from the last good checkpoint of an output folder, and return the results.

    `years` extends the run. `overrides` may only change what no step depends on, such as
    `processes.deadline`. The other arguments are those of `launch`.
    """
    changes = with_options(overrides, years=years)
    if (Path(folder) / ENSEMBLE).exists():
        return _resume_ensemble(Path(folder), changes, in_process)
    manager = Manager(Console(), in_process, report)
    return open_results(manager.resume(Path(folder), changes).folder)


def launch_and_print(
    run: Run,
    *,
    out: str | os.PathLike[str] | None = None,
    in_process: bool = False,
    force: bool = False,
    report: bool = False,
) -> Path:
    """Launch as the command does: progress, the headline table, and the folder on the last line."""
    return _print_outcome(Manager(Console(), in_process, report).launch(run, out, force))


def resume_and_print(
    folder: Path, overrides: Mapping[str, Any], *, in_process: bool = False, report: bool = False
) -> Path:
    """Resume as the command does."""
    if (folder / ENSEMBLE).exists():
        failed = int(_resume_ensemble(folder, overrides, in_process)["failed"].sum())
        print(f"The results are in:\n{folder}")
        if failed:
            raise RunError(f"{failed} replicates failed. See {folder / 'failures.csv'}.")
        return folder
    return _print_outcome(Manager(Console(), in_process, report).resume(folder, overrides))


def _resume_ensemble(
    folder: Path, overrides: Mapping[str, Any], in_process: bool
) -> "xarray.Dataset":
    from coupler.replicating import resume_ensemble  # A single run need not wait for it.

    if overrides:
        raise InputError(
            f"{folder} holds an ensemble, whose {next(iter(overrides))} cannot change."
        )
    return resume_ensemble(folder, in_process=in_process)


def _print_outcome(outcome: Outcome) -> Path:
    folder, table = outcome
    if table:
        print(table, end="\n\n")
    if (folder / REPORT).exists():
        print(f"Open the report in a browser: {folder / REPORT}")
    print(f"The results are in:\n{folder}")
    return folder
