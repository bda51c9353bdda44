"""Take a run through its steps in an output folder, from Python or as a command does."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from coupler.checkpoints.file import (
    Checkpoint,
    checkpoint_files,
    find_checkpoint,
    last_good_checkpoint,
)
from coupler.checkpoints.restoring import (
    FREE_KEYS,
    branch_point,
    check_fit,
    check_same_run,
    restore,
)
from coupler.checkpoints.writing import CheckpointWriter
from coupler.clock import year_and_month
from coupler.engine.local import LocalTransport, Transport
from coupler.engine.simulation import Simulation, dry_run
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import ENSEMBLE, REPORT, RUN_FILE, locked, replacing, reserve_folder
from coupler.output.netcdf import atomic_netcdf, open_netcdf, open_results, write_results
from coupler.output.results import Column, Results
from coupler.output.summary import csv_text, headline_table, summarise, summary_text
from coupler.references import load_code
from coupler.report.finished import check_observations
from coupler.runfile.layers import with_options
from coupler.runfile.run import Run, load_run
from coupler.runfile.warnings import run_warnings
from coupler.system import Terminated, quoted
from coupler.text import read_text

if TYPE_CHECKING:
    import xarray

# A resumed run keeps its name, whatever its folder is called.
_NAME_LINE = "# Launched as: {}\n"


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
        overrides: Other values by dotted key, such as `{"minke.hunt.rate": 0}`.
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
    outcome = Manager(in_process, report).launch(load_run(run, changes), out, force)
    return open_results(outcome.folder)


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
    return open_results(Manager(in_process, report).resume(Path(folder), changes).folder)


def launch_and_print(
    run: Run,
    *,
    out: str | os.PathLike[str] | None = None,
    in_process: bool = False,
    force: bool = False,
    report: bool = False,
) -> Path:
    """Launch as the command does: progress, the headline table, and the folder on the last line."""
    return Manager(in_process, report).launch(run, out, force).show()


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
    return Manager(in_process, report).resume(folder, overrides).show()


def _resume_ensemble(
    folder: Path, overrides: Mapping[str, Any], in_process: bool
) -> "xarray.Dataset":
    from coupler.replicating import resume_ensemble  # A single run need not wait for it.

    if overrides:
        raise InputError(
            f"{folder} holds an ensemble, whose {next(iter(overrides))} cannot change."
        )
    return resume_ensemble(folder, in_process=in_process)


class Outcome(NamedTuple):
    """Where a finished run is, and its headline table."""

    folder: Path
    table: str

    def show(self) -> Path:
        """Print the table, and the folder on the last line. Return the folder."""
        if self.table:
            print(self.table, end="\n\n")
        if (self.folder / REPORT).exists():
            print(f"Open the report in a browser: {self.folder / REPORT}")
        print(f"The results are in:\n{self.folder}")
        return self.folder


@dataclass(frozen=True)
class Manager:
    """How to run: in one process or several, and whether to write the report at the end."""

    in_process: bool
    report: bool
    console: Console = field(default_factory=Console)

    def launch(self, run: Run, out: str | os.PathLike[str] | None, force: bool) -> Outcome:
        """Run from the start, or from the checkpoint that the run branches from."""
        if start_from := run.settings.checkpoints.start_from:
            parent = find_checkpoint(Path(start_from))
            if out is not None and parent.parent.parent == Path(out).resolve():
                raise InputError(
                    f"{out}: a branch needs another folder than the run that it leaves."
                )
            run = run.changed({"checkpoints.start_from": parent})
        origin = branch_point(run, self.console.warn)
        dry_run(run)
        if self.report:
            check_observations(run.settings)
        tables = run.settings.table_files
        with reserve_folder(out, run.name, force=force, writes=tables) as folder:
            return self._run(run, folder, origin, replacing(folder, tables))

    def resume(self, folder: Path, overrides: Mapping[str, Any]) -> Outcome:
        """Go on from the last good checkpoint, or from the run's start if there is none."""
        if not (folder / RUN_FILE).is_file():
            raise InputError(f"{folder} has no {RUN_FILE}, so no run has begun there. Launch one.")
        for key in overrides:
            if key.partition(".")[0] not in FREE_KEYS or key == "checkpoints.start_from":
                raise InputError(
                    f"--set {key}: that would make it another run. Branch off instead: coupler "
                    f"launch {folder} --from-checkpoint {folder} --set {key}=..."
                )
        with locked(folder):
            run = load_run(folder / RUN_FILE, overrides)
            if named := re.match(_NAME_LINE.format("(.+)"), read_text(folder / RUN_FILE)):
                run = replace(run, name=named[1])
            if (had := _years_done(folder, run)) > run.settings.years:
                self.console.warn(
                    f"{folder} had {had} years, and its results are now cut to {run.settings.years}"
                    ", since --years counts from the run's start. To get them back: "
                    f"coupler resume {quoted(folder)} --years {had}"
                )
            origin = last_good_checkpoint(folder, run.settings.calendar, self.console.warn)
            if origin is None:
                self.console.note("There is no checkpoint to go on from, so the run begins anew.")
                origin = branch_point(run, self.console.warn)
            else:
                check_same_run(run, origin, self.console.warn)
                check_fit(run, origin)
                self.console.note(f"Going on from {origin.path}.")
            return self._run(run, folder, origin, _keeping(folder / RUN_FILE))

    def _run(
        self, run: Run, folder: Path, origin: Checkpoint | None, setup: AbstractContextManager[None]
    ) -> Outcome:
        """`setup` spans the start, up to which bad input should leave the folder as it was."""
        for warning in run_warnings(run):
            self.console.warn(warning)
        if origin is not None and (own := _own_models(run)):
            self.console.note(
                f"Only the declared state of {', '.join(own)} is restored. To test that nothing "
                f"else carries over between steps: coupler check {quoted(folder)} --conformance"
            )
        with self._advising_resume(folder):
            with ExitStack() as running:
                with setup, ExitStack() as starting:
                    name_line = _NAME_LINE.format(" ".join(run.name.split()))
                    write_atomically(folder / RUN_FILE, name_line + run.as_toml())
                    simulation = Simulation(
                        run, starting.enter_context(self._transport(run, folder))
                    )
                    if origin is not None:
                        restore(simulation, origin)
                    running.push(starting.pop_all())
                is_own = origin is not None and origin.path.parent.parent == folder
                self._step(
                    simulation, CheckpointWriter(simulation, folder, origin if is_own else None)
                )
            return self._finish(simulation, folder)

    def _transport(self, run: Run, folder: Path) -> AbstractContextManager[Transport]:
        if not self.in_process:
            from coupler.transport.hub import started_hub  # A run in one process needs no ZeroMQ.

            return started_hub(run, folder, self.console)
        with self.console.explaining_slow_start():
            return closing(LocalTransport(run, folder, self.console.warn))

    def _step(self, simulation: Simulation, checkpoints: CheckpointWriter) -> None:
        calendar, first = simulation.calendar, simulation.step
        checkpoints.write_if_due()
        with self.console.progress(simulation.run.name, first, calendar.steps) as show:
            for step in range(first, calendar.steps):
                with self.console.explaining_slow_start() if step == first else nullcontext():
                    simulation.advance()
                checkpoints.write_if_due()
                show(calendar.date(step))

    def _finish(self, simulation: Simulation, folder: Path) -> Outcome:
        run, results = simulation.run, simulation.results()
        columns = write_result_files(folder, run, results)
        for extinction in results.extinctions():
            self.console.warn(extinction)
        # A report that is there would no longer tell of these results.
        if self.report or (folder / REPORT).exists():
            from coupler.report import write_report

            write_report(folder)
        years = results.calendar.year_labels
        return Outcome(folder, headline_table(years, columns, run.settings.headline))

    @contextmanager
    def _advising_resume(self, folder: Path) -> Iterator[None]:
        advice = f"To go on: coupler resume {quoted(folder)}"
        try:
            yield
        except InputError:
            raise
        except CouplerError as error:
            error.args = (f"{error}\n{advice}",) if (folder / RUN_FILE).exists() else error.args
            raise
        except (KeyboardInterrupt, Terminated):
            self.console.note(f"Stopped. {advice}")
            raise


def _years_done(folder: Path, run: Run) -> int:
    """The years that the folder's results or its checkpoints reach, whichever are more."""
    years = 0
    with suppress(OSError, KeyError), open_netcdf(folder / "results.nc") as results:
        years = len(results.dimensions["year"])
    for last in checkpoint_files(folder)[-1:]:
        (year, month), calendar = year_and_month(last.stem), run.settings.calendar
        months = 12 * (year - calendar.start_year) + month - calendar.start_month + 1
        years = max(years, months // 12)
    return years


def _own_models(run: Run) -> list[str]:
    """The components that are the user's own. Those installed beside the coupler are tested."""
    installed = Path(__file__).parents[1]
    return [
        name
        for name, spec in run.components.items()
        if spec.program is None
        and not (installed / re.split("[.:]", spec.model)[0] / "py.typed").is_file()
    ]


@contextmanager
def _keeping(run_file: Path) -> Iterator[None]:
    """Put the run file back if the block finds the new values bad."""
    before = run_file.read_bytes()
    try:
        yield
    except InputError:
        write_atomically(run_file, before)
        raise


def write_result_files(folder: Path, run: Run, results: Results) -> dict[str, Column]:
    """Write `results.nc`, `summary.csv` and the `tables`, and return the summary's columns."""
    columns = summarise(results, run.settings.summary)
    attributes = {
        "title": run.name,
        "seed": np.int64(run.settings.seed),
        "replicate": np.int32(run.settings.replicate),
        "run_file": run.as_toml(),
    }
    with atomic_netcdf(folder / "results.nc") as draft:
        write_results(draft, results, columns, attributes)
    write_atomically(folder / "summary.csv", summary_text(results.calendar.year_labels, columns))
    for name, function in run.settings.table_files.items():
        try:
            text = csv_text(*load_code(function)(results, run))
        except Exception as error:
            raise RunError(f"tables: {function}: {type(error).__name__}: {error}") from error
        write_atomically(folder / name, text)
    return columns
