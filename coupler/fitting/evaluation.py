"""Run the model with many sets of values, side by side, and keep each answer on disk.

The searches are repeatable. Started again, one asks for the same runs in the same order, gets the
journal's answers at once, and so goes on exactly where it stopped.
"""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from coupler.cluster import Pool
from coupler.declarations import Array
from coupler.errors import CouplerError, InputError
from coupler.fitting.targets import Targets
from coupler.output.summary import summarise
from coupler.runfile.run import run_from_table
from coupler.simulating import simulate

FORMAT = 2

Answer: TypeAlias = Array | str
"""A run's prediction, or why it failed."""


@dataclass(frozen=True)
class Job:
    """All that another process needs to turn changed values into a prediction."""

    name: str
    table: Mapping[str, Any]
    targets: Targets

    def __call__(self, overrides: Mapping[str, Any]) -> Answer:
        """Run once. A failure is an answer too."""
        try:
            run = run_from_table(self.name, self.table, overrides)
            return self.targets.predict(summarise(simulate(run), run.settings.summary))
        except CouplerError as error:
            return str(error)


class Journal:
    """Makes each run once. Its file has a JSON line for each, under one that names the fit."""

    def __init__(self, job: Job, pool: Pool, path: Path | None, digest: str, anew: bool) -> None:
        self._job, self._pool, self._path = job, pool, path
        self._answers: dict[str, Answer] = {}
        heading = json.dumps({"format": FORMAT, "fit": digest})
        if path is None:
            return
        if anew or not path.exists() or not path.stat().st_size:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(heading)
        first, *lines = path.read_text(errors="replace").split("\n")
        if first != heading:
            raise InputError(
                f"{path}: this journal is of another fit: the run, the targets or the model "
                "have changed since. Start afresh with --force, or choose another --out."
            )
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):  # A crash may cut a line short.
                entry = json.loads(line)
                self._answers[entry["run"]] = entry.get("failure") or _unpacked(entry["values"])
        self._write("")

    def answers(self, changes: Sequence[Mapping[str, Any]]) -> Iterator[tuple[Answer, bool]]:
        """The answer to each set of changes, in order, and whether it was known already."""
        new = {key: each for each in changes if (key := _digest(each)) not in self._answers}
        finishing = self._pool.map(self._job, new.values(), "Runs", len(new))
        for key in map(_digest, changes):
            while key not in self._answers:
                made, answer = next(finishing)
                self._add(_digest(made), "its worker died." if answer is None else answer)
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
