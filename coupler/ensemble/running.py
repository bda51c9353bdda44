"""Run the replicates that an ensemble's folder lacks, and write its results."""

import logging
import os
import sys
import threading
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from operator import index
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from coupler.cluster import Cluster
from coupler.engine.simulation import dry_run
from coupler.ensemble import store
from coupler.ensemble.policies import Policy, policy_of
from coupler.ensemble.results import (
    kept_layout,
    kept_outputs,
    read_results,
    summary_parts,
    write_members,
)
from coupler.ensemble.statistics import (
    Statistic,
    compute_statistics,
    model_statistics,
    statistics_text,
)
from coupler.ensemble.store import Manifest, Member, run_file_name
from coupler.errors import CouplerError, InputError, RunError, suggest
from coupler.output.atomic import atomic_path, write_atomically
from coupler.output.console import Console
from coupler.output.folder import REPORT
from coupler.output.netcdf import atomic_netcdf
from coupler.output.summary import csv_text
from coupler.runfile.run import Run, run_from_table
from coupler.runfile.warnings import warnings_of_runs
from coupler.simulating import simulate
from coupler.system import Terminated, quoted
from coupler.version import VERSION

MAX_MEMBERS = 1_000_000
_MOST_FAILURES_SHOWN = 5

Failures: TypeAlias = dict[str, dict[int, str]]
"""The cause of each failure, by the policy's fingerprint and the replicate."""


class Outcome(NamedTuple):
    """A finished ensemble. `failed` counts the replicates, over all runs, that gave nothing."""

    folder: Path
    policies: list[Policy]
    statistics: list[Statistic]
    failed: int


class Task(NamedTuple):
    """All that a worker needs. Nothing in a result depends on which worker gets it."""

    label: str
    table: dict[str, Any]
    replicate: int
    draw: Mapping[str, Any] = {}
    version: str = VERSION

    def __str__(self) -> str:
        return f"{self.label}, replicate {self.replicate}"


class Failure(NamedTuple):
    """Why a replicate did not finish."""

    cause: str
    bad_input: bool = False


def complete_ensemble(
    runs: Mapping[str, Run],
    replicates: int,
    out: str | os.PathLike[str] | None,
    cluster: Cluster,
    *,
    force: bool = False,
    resume: bool = False,
) -> Outcome:
    """Run what the folder lacks of these runs, given by label, and write the results."""
    console = Console()
    manifest = Manifest([policy_of(label, run) for label, run in runs.items()], index(replicates))
    _check(manifest, console)
    for warning in warnings_of_runs(runs):
        console.warn(warning)
    if force and resume:
        raise InputError("--force starts anew and --resume goes on. Give only one of them.")
    resolved = list(runs.values())
    kept_layout(resolved)
    for run in resolved if cluster.scheduler is None else ():  # Others may have other files.
        dry_run(run)
    name = f"{resolved[0].name}-ensemble"
    with store.claim(out, name, manifest, force=force, resume=resume) as folder:
        manifest.write(folder)
        for place, run in enumerate(resolved):
            write_atomically(folder / run_file_name(place), run.as_toml())
        try:
            failures = _run_missing(folder, manifest, cluster, console)
        except (KeyboardInterrupt, Terminated):
            console.note(f"Stopped. To go on: coupler resume {quoted(folder)}")
            raise
        failed = _write_failures(folder, manifest, failures, console)
        statistics = _write_results(folder, resolved, manifest, console)
        (folder / REPORT).unlink(missing_ok=True)
        replace(manifest, finished=True).write(folder)
    return Outcome(folder, manifest.policies, statistics, failed)


def _check(manifest: Manifest, console: Console) -> None:
    policies = manifest.policies
    if manifest.replicates < 1:
        raise InputError(f"--replicates: must be at least 1, but is {manifest.replicates!r}.")
    if (members := manifest.replicates * len(policies)) > MAX_MEMBERS:
        raise InputError(f"--replicates: that makes {members:,}. The limit is {MAX_MEMBERS:,}.")
    if manifest.replicate_numbers.stop > 2**31:
        raise InputError(f"--replicates: the last replicate must be below {2**31}.")
    for warning in model_statistics(policies[0]).warnings(policies):
        console.warn(warning)


def _run_missing(folder: Path, manifest: Manifest, cluster: Cluster, console: Console) -> Failures:
    """Run and keep each member that is missing. Return those that failed."""
    distinct = {policy.fingerprint: policy for policy in reversed(manifest.policies)}
    by_label = {policy.label: policy for policy in reversed(distinct.values())}
    policies, numbers = list(by_label.values()), manifest.replicate_numbers
    check_columns = partial(_check_columns, manifest.policies, {})
    # Replicate by replicate, so that an ensemble cut short has the same ones of every policy.
    missing = np.ones((len(numbers), len(policies)), dtype=bool)
    for row, place in np.ndindex(missing.shape):
        if member := store.read_member(folder, policies[place], numbers[row]):
            missing[row, place] = False
            check_columns(policies[place], member)
    draws = [policy.draws(console.warn) for policy in policies]
    tasks = (
        Task(policy.label, policy.table, number, own[number % len(own)])
        for row, number in enumerate(numbers)
        for policy, own, is_missing in zip(policies, draws, missing[row], strict=True)
        if is_missing
    )
    count = int(missing.sum())
    done = missing.size - count
    if done:
        console.note(f"{done} of {missing.size} replicates are done already.")
    failures: Failures = {}
    warned: set[str] = set()
    with cluster.started(console, count) as pool:
        for task, given in pool.map(run_member, tasks, "Replicates", missing.size, done):
            outcome = given or Failure("its worker died at each try: a crash, or no memory.")
            policy = by_label[task.label]
            if isinstance(outcome, Member):
                store.write_member(folder, policy, task.replicate, outcome)
                check_columns(policy, outcome)
                for where in sorted(outcome.warnings.keys() - warned):
                    warned.add(where)
                    console.warn(f"{task}, and perhaps others: {outcome.warnings[where]}")
            elif outcome.bad_input and task.replicate == numbers[0]:
                raise InputError(f"{task.label}: {outcome.cause}")
            else:
                failures.setdefault(policy.fingerprint, {})[task.replicate] = outcome.cause
                if sum(map(len, failures.values())) <= _MOST_FAILURES_SHOWN:
                    console.warn(f"{task}: {outcome.cause}")
    return failures


def _check_columns(
    policies: list[Policy], columns: dict[str, set[str]], policy: Policy, member: Member
) -> None:
    """Once each run has given its `columns`, refuse one that `[ensemble]` names and none has."""
    if policy.fingerprint in columns:
        return
    columns[policy.fingerprint] = set(member.columns)
    if all(each.fingerprint in columns for each in policies):
        known = set().union(*columns.values())
        for each in policies:
            for key, column in model_statistics(each).named_columns().items():
                if column not in known:
                    hint = suggest(column, known)
                    raise InputError(f"{each.label}: {key}: the summary has no '{column}'. {hint}")


def run_member(task: Task) -> Member | Failure:
    """Run one replicate in this process. It writes no files, so it can safely be run again."""
    if task.version != VERSION:
        return Failure(f"a worker has multspec {VERSION}, not {task.version}.", bad_input=True)
    logging.root.addHandler(listener := _FirstWarnings())
    try:
        run = run_from_table(task.label, task.table, {**task.draw, "replicate": task.replicate})
        with redirect_stdout(sys.stderr):
            results = simulate(run)
        return Member(
            results.summary,
            {name: results[name].copy() for name in kept_outputs(run)},
            results.extinctions(),
            listener.by_place,
        )
    except CouplerError as error:
        return Failure(str(error), bad_input=isinstance(error, InputError))
    except (Exception, SystemExit) as error:
        return Failure(f"{type(error).__name__}: {error}")
    finally:
        logging.root.removeHandler(listener)


class _FirstWarnings(logging.Handler):
    """Without it, a thousand replicates would each print the same warning."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._thread = threading.get_ident()
        self.by_place: dict[str, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self.by_place.setdefault(f"{record.name}:{record.lineno}", record.getMessage())


def _write_failures(folder: Path, manifest: Manifest, failures: Failures, console: Console) -> int:
    """Write `failures.csv` and return its number of rows. Raise if every replicate is in it."""
    rows = [
        (policy.label, replicate, cause, run_file_name(place))
        for place, policy in enumerate(manifest.policies)
        for replicate, cause in sorted(failures.get(policy.fingerprint, {}).items())
    ]
    path = folder / "failures.csv"
    write_atomically(path, csv_text(["run", "replicate", "cause", "run_file"], rows))
    members = manifest.replicates * len(manifest.policies)
    if len(rows) == members:
        raise RunError(f"every replicate failed; see {path}. The first: {rows[0][2]}")
    if rows:
        console.warn(
            f"{len(rows)} of {members} replicates failed and are left out of the statistics; see "
            f"{path}. To look into the first: "
            f"coupler launch {folder / rows[0][3]} --set replicate={rows[0][1]}"
        )
    return len(rows)


def _write_results(
    folder: Path, runs: list[Run], manifest: Manifest, console: Console
) -> list[Statistic]:
    """Gather the members in `results.nc`, and write the summary and the statistics from it."""
    with atomic_netcdf(folder / "results.nc") as draft:
        write_members(draft, runs, manifest)
    with read_results(folder / "results.nc", manifest.policies) as results:
        with (
            atomic_path(folder / "summary.csv") as draft,
            draft.open("w", encoding="utf-8", newline="") as file,
        ):
            file.writelines(summary_parts(results))
        if results.extinct:
            console.warn(
                f"a population died out in {results.extinct} replicates; `extinctions` in "
                "results.nc says which. They count in the statistics."
            )
        statistics = compute_statistics(results)
    write_atomically(folder / "statistics.csv", statistics_text(statistics))
    return statistics
