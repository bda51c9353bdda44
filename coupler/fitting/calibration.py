"""A whole fit, from the run file and the targets to the fitted run file."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler.bundled import bundled_runs
from coupler.cluster import Pool
from coupler.errors import InputError, suggest
from coupler.fitting.evaluation import JOURNAL, Job, Journal, Trial, started
from coupler.fitting.observations import read_targets
from coupler.fitting.outcome import FILES, Fit, beside, write_fit
from coupler.fitting.quantities import Contents
from coupler.fitting.search import Objective, Tally, search
from coupler.fitting.space import Space, chosen_entries
from coupler.fitting.uncertainty import Uncertainty
from coupler.references import data_path
from coupler.runfile.fit import FreeParameter
from coupler.runfile.layers import find_run_file, look_up, read_layers
from coupler.runfile.run import Run, load_run


def fit(
    run: str | os.PathLike[str] | Run,
    to: str | os.PathLike[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    until: int | None = None,
    workers: int | None = 1,
    scheduler: Any = None,
    force: bool = False,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> Fit:
    """Fit the numbers that the run's `[fit]` table names to its targets.

    Args:
        run: A bundled name, a run file or a loaded run.
        to: Further targets: a table with `year` and columns of the run's summary, as a path or
            "bundled:...".
        out: The run file to write, with its tables beside it. A fit that was interrupted goes on
            from its journal there. With None, nothing is written.
        overrides: Values by dotted key, as `--set` gives them. They go into `out` too.
        until: Use nothing after this year. Later numbers by year are set to their prior mean.
        workers: Processes, or None for one on each core. The result is the same for any number.
        scheduler: The address of a Dask scheduler, or a cluster object, to use instead.
        force: Replace `out`, and start afresh.
        progress: Called after each run.
    """
    whole = load_run(run, overrides)
    table = None if to is None else data_path(os.fspath(to))
    path = None if out is None else Path(out)
    if path is not None:
        _check_output(path, run, whole, table, force)
    problem = Problem(whole, table, math.inf if until is None else until)
    problem.space.warn_of(whole)
    journal = None if path is None else beside(path, JOURNAL)
    if journal is not None and force:
        journal.unlink(missing_ok=True)
    with started(workers, scheduler) as pool:
        outcome, changes = problem.solve(pool, journal, progress)
    if path is not None:
        top = whole.as_table() if isinstance(run, Run) else {"extends": _parent(run, path)}
        top["description"] = f"{whole.name}, fitted to {table.name if table else 'its targets'}"
        top["description"] += "" if until is None else f" up to {until}"
        write_fit(outcome, path, top, {**_as_resolved(whole, overrides or {}), **changes})
        beside(path, JOURNAL).unlink()
    return outcome


class Problem:
    """The numbers and the targets of one fit, read and checked."""

    def __init__(
        self,
        run: Run,
        to: Path | None,
        until: float,
        entries: Mapping[str, FreeParameter] | None = None,
    ) -> None:
        self.run, self.quick = run, quick_run(run)
        self.space = Space(self.quick, entries or chosen_entries(self.quick), until)
        self.contents = Contents(self.quick.changed(self.space.overrides(self.space.start)))
        self.targets, self._variants = read_targets(self.quick, self.contents, to, until)

    def solve(
        self, pool: Pool, journal: Path | None, progress: Callable[[Tally], None]
    ) -> tuple[Fit, dict[str, Any]]:
        """The fit, and the changes that it makes to the run."""
        space, settings, seed = self.space, self.run.settings.fit, self.run.settings.seed
        quantities = [target.quantity for target in self.targets.columns]
        job = Job(self.run.name, space.table, quantities, self._variants)
        answers = Journal(job, pool, journal, Trial(space.overrides(space.start)))
        objective = Objective(space, self.targets, answers, self.contents.years[0], progress)
        start_misfit = float(objective.misfits([space.start])[0])
        converged = search(objective, settings, seed)
        prediction, misfit = objective.prediction, objective.tally.misfit
        objective.tally.stage = "uncertainty"
        uncertainty = Uncertainty(objective, settings.derivative_step)
        random = np.random.default_rng([seed, 1])
        draws = uncertainty.draws(settings.draws, settings.draw_corrections, random)
        changes = space.overrides(uncertainty.point)
        changes["fit.found"] = {**settings.found, **changes}
        if self.run.settings.ensemble.draws:
            changes["ensemble.draws"] = ""  # They are those of an earlier fit.
        outcome = Fit(
            run=self.run.changed(changes),
            estimates=uncertainty.estimates(),
            targets=self.targets,
            prediction=prediction,
            start_misfit=start_misfit,
            misfit=misfit,
            converged=converged,
            tally=replace(objective.tally, misfit=misfit),
            streaks=uncertainty.streaks,
            draws=[space.tied(space.values(point)) for point in draws],
        )
        return outcome, changes


def quick_run(run: Run) -> Run:
    """The run less `fit.without`, which may name a component that is switched off already."""
    components = run.settings.fit.without
    for name in components:
        if name not in run.components and (hint := suggest(name, run.components)).startswith("Did"):
            raise InputError(f"{run.name}: fit.without: there is no component '{name}'. {hint}")
    return load_run(
        run, {f"{name}.enabled": False for name in components if name in run.components}
    )


def _check_output(
    out: Path, run: str | os.PathLike[str] | Run, whole: Run, to: Path | None, force: bool
) -> None:
    tables = [data_path(each.file) for each in whole.settings.fit.observations.values()]
    inputs = {path.resolve() for path in (*tables, to) if path}
    if not isinstance(run, Run):
        origins = read_layers(find_run_file(run)).origins.values()
        inputs |= {Path(origin).resolve() for setters in origins for origin in setters}
    for file in (out, *(beside(out, name) for name in FILES)):
        if file.is_dir():
            raise InputError(f"{file}: is a folder. Name a run file to write, such as fitted.toml.")
        if file.resolve() in inputs:
            raise InputError(f"{file}: the fit reads this file. Choose another --out.")
        if file.exists() and not force and not beside(out, JOURNAL).exists():
            raise InputError(f"{file}: exists already. Replace it with --force.")


def _parent(run: str | os.PathLike[str], out: Path) -> str:
    """How the file `out` names the run that it extends."""
    if isinstance(run, str) and run in bundled_runs():
        return run
    return Path(os.path.relpath(find_run_file(run).resolve(), out.resolve().parent)).as_posix()


def _as_resolved(run: Run, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides as the run holds them, so that a path in one is right from any folder."""
    table, resolved = run.as_table(), {}
    for key, value in overrides.items():
        try:
            resolved[key] = look_up(table, key)
        except ValueError:
            resolved[key] = value
    return resolved
