"""One replicate of one policy: running it, and what is kept of it."""

import io
import json
import logging
import sys
import threading
import zipfile
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.errors import CouplerError, InputError, suggest
from coupler.output.results import Column
from coupler.output.summary import summarise
from coupler.runfile.run import Run, run_from_table
from coupler.simulating import simulate
from coupler.version import VERSION


class Task(NamedTuple):
    """All that a worker needs. Nothing in a result depends on which worker gets it."""

    label: str
    table: dict[str, Any]
    replicate: int
    version: str = VERSION

    def __str__(self) -> str:
        return f"{self.label}, replicate {self.replicate}"


@dataclass(frozen=True)
class Member:
    """A finished replicate: its yearly summary, and the outputs kept for every step.

    `warnings` has the first that was logged at each place in the code. They are shown, not stored.
    """

    columns: dict[str, Column]
    kept: dict[str, Array]
    extinctions: list[str]
    warnings: dict[str, str] = field(default_factory=dict)

    def to_bytes(self) -> bytes:
        """A numpy archive that holds no pickle."""
        notes = {
            "columns": {name: column[1:] for name, column in self.columns.items()},
            "kept": list(self.kept),
            "extinctions": self.extinctions,
        }
        summary = np.array([column.values for column in self.columns.values()], dtype=np.float64)
        archive = io.BytesIO()
        np.savez(archive, *self.kept.values(), notes=json.dumps(notes).encode(), summary=summary)
        return archive.getvalue()


@dataclass(frozen=True)
class Failure:
    """Why a replicate did not finish."""

    cause: str
    bad_input: bool = False


def read_member(path: Path) -> Member | None:
    """The member in a file, or None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as archive:
            notes = json.loads(archive["notes"].item())
            rows = zip(notes["columns"].items(), archive["summary"], strict=True)
            return Member(
                {name: Column(values, *described) for (name, described), values in rows},
                {name: archive[f"arr_{place}"] for place, name in enumerate(notes["kept"])},
                notes["extinctions"],
            )
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def kept_outputs(run: Run) -> list[str]:
    """The outputs that `ensemble.keep` asks for."""
    everything = run.settings.record == "all"
    recorded = [name for name, out in run.schedule.outputs.items() if out.recorded or everything]
    asked = run.settings.ensemble.keep
    for name in asked:
        if name not in ("all", *recorded):
            cause = f"'{name}' is not a recorded output. {suggest(name, recorded)}"
            raise InputError(f"{run.name}: ensemble.keep: {cause}")
    return [name for name in recorded if name in asked or "all" in asked]


def run_member(task: Task) -> Member | Failure:
    """Run one replicate in this process. It writes no files, so it can safely be run again."""
    if task.version != VERSION:
        return Failure(f"a worker has multspec {VERSION}, not {task.version}.", bad_input=True)
    logging.root.addHandler(listener := _FirstWarnings())
    try:
        run = run_from_table(task.label, task.table, {"replicate": task.replicate})
        with redirect_stdout(sys.stderr):
            results = simulate(run)
        return Member(
            summarise(results, run.settings.summary),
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
