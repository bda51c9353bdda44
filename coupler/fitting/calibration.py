"""A whole fit, from the run file and the targets to the fitted run file."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler.bundled import bundled_runs
from coupler.cluster import Cluster
from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.fitting.evaluation import Job, Journal
from coupler.fitting.outcome import TABLES, Fit, beside, estimates, write_fit
from coupler.fitting.search import Objective, Tally, search
from coupler.fitting.space import Space
from coupler.fitting.targets import read_targets
from coupler.output.console import Console
from coupler.output.summary import summarise
from coupler.references import data_path
from coupler.runfile.layers import find_run_file, look_up, read_layers
from coupler.runfile.run import Run, load_run
from coupler.simulating import simulate

JOURNAL = "journal.jsonl"


def fit(
    run: str | os.PathLike[str] | Run,
    to: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    force: bool = False,
    progress: Callable[[Tally], None] = lambda tally: None,
) -> Fit:
    """Fit the numbers that the run's `[fit]` table names to the table of targets `to`.

    Args:
        run: A bundled name, a run file or a loaded run.
        to: A table with `year` and columns of the run's summary: a path, or "bundled:...".
        out: The run file to write, with its tables beside it. A fit that was interrupted goes on
            from its journal there. With None, nothing is written.
        overrides: Values by dotted key, as `--set` gives them. They go into `out` too.
        workers: Processes. The result is the same for any number.
        force: Replace `out`, and start afresh.
        progress: Called after each run.
    """
    whole = load_run(run, overrides)
    settings = whole.settings.fit
    quick = _without(whole, settings.without)
    space = Space(quick)
    path = None if out is None else Path(out)
    if path is not None:
        _check_output(path, run, data_path(os.fspath(to)), force)
    first = quick.changed(space.overrides(space.values(space.start)))
    summary = summarise(simulate(first), first.settings.summary)
    targets = read_targets(data_path(os.fspath(to)), quick, summary)
    try:
        prediction = targets.predict(summary)
    except InputError as error:
        raise InputError(f"{to}: {error} Empty that cell, or give the column weight 0.") from None
    job = Job(quick.name, {k: v for k, v in quick.as_table().items() if k != "fit"}, targets)
    with Cluster(None if workers == 1 else workers, in_process=workers == 1).started(
        Console()
    ) as pool:
        journal_path = None if path is None else beside(path, JOURNAL)
        journal = Journal(job, pool, journal_path, _fingerprint(job, space, prediction), force)
        objective = Objective(space, targets, journal, progress)
        start_misfit = float(objective.misfits([space.start])[0])
        if failure := objective.tally.first_failure:
            raise InputError(f"{quick.name}: the run fails at the start values: {failure}")
        converged = search(objective, settings, whole.settings.seed)
        best, misfit, data = objective.best, objective.tally.misfit, slice(objective.data_size)
        prediction = objective.prediction
        both_sides = [objective.slopes(best, settings.derivative_step, side) for side in (1, -1)]
        residuals = objective.residuals([best])[0]
    weights = [max(each.rule.weight, each.rule.mean_weight) for each in targets.columns]
    typical_weight = float(np.median([weight for weight in weights if weight]))
    changes = space.overrides(space.values(best))
    changes["fit.found"] = {**settings.found, **changes}
    outcome = Fit(
        run=whole.changed(changes),
        estimates=estimates(
            space, best, residuals[data], np.mean(both_sides, 0)[data], typical_weight
        ),
        targets=targets,
        prediction=prediction,
        start_misfit=start_misfit,
        misfit=misfit,
        converged=converged,
        tally=replace(objective.tally, misfit=misfit),
    )
    if path is not None:
        top = whole.as_table() if isinstance(run, Run) else {"extends": _parent(run, path)}
        top["description"] = f"{whole.name}, fitted to {data_path(os.fspath(to)).name}"
        write_fit(outcome, path, top, {**_as_resolved(whole, overrides or {}), **changes})
        beside(path, JOURNAL).unlink()
    return outcome


def _without(run: Run, components: list[str]) -> Run:
    """A name may be that of a component which this run has already switched off."""
    for name in components:
        if name not in run.components and (hint := suggest(name, run.components)).startswith("Did"):
            raise InputError(f"{run.name}: fit.without: there is no component '{name}'. {hint}")
    return load_run(
        run, {f"{name}.enabled": False for name in components if name in run.components}
    )


def _check_output(out: Path, run: str | os.PathLike[str] | Run, to: Path, force: bool) -> None:
    inputs = {to.resolve()}
    if not isinstance(run, Run):
        origins = read_layers(find_run_file(run)).origins.values()
        inputs |= {Path(origin).resolve() for setters in origins for origin in setters}
    for file in (out, *(beside(out, f"{name}.csv") for name in TABLES)):
        if file.is_dir():
            raise InputError(f"{file}: is a folder. Name a run file to write, such as fitted.toml.")
        if file.resolve() in inputs:
            raise InputError(f"{file}: the fit reads this file. Choose another --out.")
        if file.exists() and not force and not beside(out, JOURNAL).exists():
            raise InputError(f"{file}: exists already. Replace it with --force.")


def _fingerprint(job: Job, space: Space, first_prediction: Array) -> str:
    """All that a journal's answers depend on. The first prediction stands for code and data."""
    ranges = [(key, free.low, free.high, free.log, free.also) for key, free in space.free.items()]
    cells = [(target.name, target.years, target.counts) for target in job.targets.columns]
    stated = json.dumps([job.table, ranges, cells], sort_keys=True)
    return hashlib.sha256(stated.encode() + first_prediction.tobytes()).hexdigest()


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
