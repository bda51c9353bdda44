"""The runs that a fit has made, on disk.

The optimisers are repeatable. Started again, one asks for the same points in the same order, gets
the journal's answers at once, and so goes on exactly where it stopped.
"""

import base64
import json
from pathlib import Path
from typing import TypeAlias

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError

FORMAT = 1

Answer: TypeAlias = Array | str
"""A run's prediction, or why it failed."""


class Journal:
    """One JSON line for each run, under a line that says which fit they belong to."""

    def __init__(self, path: Path | None, fingerprint: str) -> None:
        self.path = path
        self.answers: dict[bytes, Answer] = {}
        if path is None:
            return
        heading = json.dumps({"format": FORMAT, "fit": fingerprint})
        if not path.exists() or not path.stat().st_size:
            path.write_text(heading + "\n")
            return
        with path.open("r+", errors="replace") as file:
            if file.readline().strip() != heading:
                raise InputError(
                    f"{path}: this journal is of another fit: the run, the targets or the model "
                    "have changed since. Start afresh with --force, or choose another --out."
                )
            line = "\n"
            for line in file:
                self._recall(line)
            if not line.endswith("\n"):
                file.write("\n")

    def add(self, point: Array, answer: Answer) -> None:
        """Keep one run."""
        self.answers[point.tobytes()] = answer
        if self.path is not None:
            told = {"failure": answer} if isinstance(answer, str) else {"values": _packed(answer)}
            with self.path.open("a") as file:
                file.write(json.dumps({"point": _packed(point), **told}) + "\n")

    def _recall(self, line: str) -> None:
        try:
            entry = json.loads(line)
            answer = str(entry["failure"]) if "failure" in entry else _unpacked(entry["values"])
            self.answers[_unpacked(entry["point"]).tobytes()] = answer
        except (ValueError, KeyError, TypeError):
            pass  # A line cut short by a crash costs only that one run again.


def _packed(values: Array) -> str:
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _unpacked(text: str) -> Array:
    return np.frombuffer(base64.b64decode(text, validate=True), "<f8").astype(np.float64)
