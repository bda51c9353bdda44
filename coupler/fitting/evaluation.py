"""Run the model with many sets of values, side by side, and keep each answer on disk.

The searches are repeatable. Started again, one asks for the same runs in the same order, gets the
journal's answers at once, and so goes on exactly where it stopped.
"""

import base64
import hashlib
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, redirect_stdout, suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from coupler.cluster import Cluster, Pool
from coupler.declarations import Array
from coupler.engine.local import LocalTransport, States
from coupler.engine.simulation import Simulation
from coupler.errors import CouplerError, InputError
from coupler.fitting.quantities import Quantity, variables_of
from coupler.output.console import Console, without_warnings
from coupler.output.results import Results
from coupler.runfile.run import Run, run_from_table
from coupler.simulating import simulate

FORMAT = 2
JOURNAL = "journal.jsonl"

Answer: TypeAlias = Array | str
"""A run's prediction, or why it failed."""


class Trial(NamedTuple):
    """Changed values to run with. For its first `shared_years` it equals the run with `parent`."""

    changes: Mapping[str, Any]
    parent: Mapping[str, Any] = {}
    shared_years: int = 0


@dataclass(frozen=True)
class Job:
    """All that another process needs to turn changed values into a prediction."""

    name: str
    table: Mapping[str, Any]
    quantities: Sequence[Quantity]
    variants: Mapping[str, Mapping[str, Any]]

    def __call__(self, trial: Trial) -> Answer:
        """Run each variant up to the last year that is read. A failure is an answer too."""
        years: dict[str, int] = {}
        for reading in (reading for each in self.quantities for reading in each.readings):
            years[reading.variant] = max(years.get(reading.variant, 0), reading.years)
        variables = {}
        try:
            for variant, count in years.items():
                own = {**self.variants.get(variant, {}), "years": count}
                run = run_from_table(self.name, self.table, {**trial.changes, **own})
                # Trial values would give warnings that are not worth reading, thousands of times.
                with without_warnings(), redirect_stdout(sys.stderr):
                    if shared := min(trial.shared_years, count - 1):
                        parent = json.dumps([self.name, self.table, {**trial.parent, **own}])
                        results = _branched(run, parent, shared)
                    else:
                        results = simulate(run)
                variables[variant] = variables_of(results, run)
            return np.concatenate([quantity(variables) for quantity in self.quantities])
        except CouplerError as error:
            return str(error)
        except KeyError as error:
            return f"a variant of the run has no {error}."


def _branched(run: Run, parent: str, years: int) -> Results:
    """Take over the first years of the parent run, and go on from there."""
    snapshots, history = _snapshots(parent)
    states, held = deepcopy(snapshots[years - 1])
    step = years * run.settings.calendar.steps_per_year
    with closing(LocalTransport(run)) as transport:
        simulation = Simulation(run, transport)
        transport.set_states(states)
        simulation.ports.hold(held)
        simulation.skip_to(step, {name: values[:step] for name, values in history.items()})
        while not simulation.finished:
            simulation.advance()
    return simulation.results()


@lru_cache(maxsize=4)
def _snapshots(parent: str) -> tuple[list[tuple[States, dict[str, Array]]], dict[str, Array]]:
    """The state at the end of each year of a run, and its outputs. Each worker makes its own."""
    run = run_from_table(*json.loads(parent))
    snapshots = []
    with closing(LocalTransport(run)) as transport:
        simulation = Simulation(run, transport)
        while not simulation.finished:
            simulation.advance()
            if simulation.step % simulation.calendar.steps_per_year == 0:
                snapshots.append((deepcopy(transport.get_states()), simulation.ports.held()))
    return snapshots, simulation.history()


@contextmanager
def started(workers: int | None, scheduler: Any) -> Iterator[Pool]:
    """A pool of workers. One worker is this process itself, which spares starting Dask."""
    alone = workers == 1 and scheduler is None
    cluster = (
        Cluster(in_process=True) if alone else Cluster(None if scheduler else workers, scheduler)
    )
    with cluster.started(Console()) as pool:
        yield pool


class Journal:
    """Makes each run once. Its file has a JSON line for each, under one that names the job.

    The answer to the `first` trial, made afresh, stands for the model's code and data there.
    """

    def __init__(self, job: Job, pool: Pool, path: Path | None, first: Trial) -> None:
        self.job, self._pool, self._path = job, pool, path
        if isinstance(answer := job(first), str):
            raise InputError(f"{job.name}: the run fails at the start values: {answer}")
        self.first = answer
        self._answers: dict[str, Answer] = {}
        digest = _digest({"run": job.table, "variants": job.variants, "first": _packed(answer)})
        heading = json.dumps({"format": FORMAT, "job": digest})
        if path is None:
            return
        if not path.exists() or not path.stat().st_size:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(heading)
        stated, *lines = path.read_text(errors="replace").split("\n")
        if stated != heading:
            raise InputError(
                f"{path}: this journal is of another fit: the run, the targets or the model "
                "have changed since. Start afresh with --force, or choose another --out."
            )
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):  # A crash may cut a line short.
                entry = json.loads(line)
                self._answers[entry["run"]] = entry.get("failure") or _unpacked(entry["values"])
        self._write("")

    def answers(self, trials: Sequence[Trial]) -> Iterator[tuple[Answer, bool]]:
        """The answer to each trial, in order, and whether it was known already."""
        keys = [_digest(trial.changes) for trial in trials]
        new = {k: trial for k, trial in zip(keys, trials, strict=True) if k not in self._answers}
        finishing = self._pool.map(self.job, new.values(), "Runs", len(new))
        for key in keys:
            while key not in self._answers:
                trial, answer = next(finishing)
                self._add(_digest(trial.changes), "its worker died." if answer is None else answer)
            yield self._answers[key], key not in new
        next(finishing, None)  # Ends the progress bar.

    def _add(self, key: str, answer: Answer) -> None:
        self._answers[key] = answer
        told = {"failure": answer} if isinstance(answer, str) else {"values": _packed(answer)}
        self._write(json.dumps({"run": key, **told}))

    def _write(self, line: str) -> None:
        if self._path is not None:
            with self._path.open("a") as file:
                file.write(line + "\n")


def _digest(changes: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(changes).encode()).hexdigest()[:24]


def _packed(values: Array) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8").astype(np.float64)
