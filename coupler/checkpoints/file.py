"""Find a checkpoint, and read it with the earlier ones that hold its history."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from coupler.checkpoints.netcdf import Contents, DamagedCheckpointError, decode
from coupler.clock import Calendar, year_and_month
from coupler.declarations import Array
from coupler.errors import InputError
from coupler.output.folder import CHECKPOINT_NAMES, CHECKPOINTS


@dataclass(frozen=True)
class Checkpoint:
    """A run after `step` steps.

    Attributes:
        version: The version of the program that wrote it.
        run: The run's values, as in `run.toml`.
        files: The SHA-256 of each file that those values name.
        labels: The labels of each dimension.
        states: The state variables of each component.
        held: The outputs that a later step may still read.
        history: The recorded outputs, with the step as their first axis.
    """

    path: Path
    checksum: str
    version: str
    step: int
    run: dict[str, Any]
    files: dict[str, str]
    labels: dict[str, list[Any]]
    states: dict[str, dict[str, Array]]
    held: dict[str, Array]
    history: dict[str, Array]


def month_reached(calendar: Calendar, steps_done: int) -> str:
    """The last month of the steps done, after which a checkpoint is named."""
    _, year, month = calendar.date(steps_done)
    return f"{year - (month == 1):04d}-{(month - 2) % 12 + 1:02d}"


def checkpoint_files(folder: Path) -> list[Path]:
    """The checkpoints of an output folder, the oldest first."""
    named = (folder / CHECKPOINTS).glob(CHECKPOINT_NAMES)
    return sorted((path for path in named if path.stem[:-3].isdecimal()), key=_month)


def last_good_checkpoint(
    folder: Path, calendar: Calendar, warn: Callable[[str], None]
) -> Checkpoint | None:
    """The latest checkpoint within `calendar` that can be trusted. Damaged ones are named."""
    end = year_and_month(month_reached(calendar, calendar.steps))
    candidates = [path for path in checkpoint_files(folder) if _month(path) <= end]
    while candidates:
        try:
            return read_checkpoint(candidates.pop())
        except DamagedCheckpointError as damage:
            warn(f"{damage} The run goes back to before it.")
            candidates = [path for path in candidates if _month(path) < _month(damage.path)]
    return None


def read_checkpoint(path: Path) -> Checkpoint:
    """Read a checkpoint file, or raise an `InputError` that names what is damaged."""
    last = decode(path)
    unfinished = set(last.header["continued"])
    pieces = {name: [last.arrays[name]] for name in unfinished}
    part, part_path = last, path
    while unfinished:
        part, part_path = _previous(part, part_path)
        for name in unfinished:
            pieces[name].append(part.arrays[name])
        unfinished &= set(part.header["continued"])
    arrays = last.arrays | {name: np.concatenate(parts[::-1]) for name, parts in pieces.items()}
    header = last.header
    return Checkpoint(
        path=path,
        checksum=last.checksum,
        version=last.version,
        step=header["step"],
        run=header["run"],
        files=header["files"],
        labels=header["labels"],
        states={name: _under(f"state.{name}.", arrays) for name in header["components"]},
        held=_under("held.", arrays),
        history=_split_history(arrays, header["history"]),
    )


def _previous(later: Contents, later_path: Path) -> tuple[Contents, Path]:
    link = later.header["previous"]
    path = later_path.with_name(link["name"])
    earlier = decode(path)
    if earlier.checksum != link["checksum"]:
        raise DamagedCheckpointError(later_path, f"does not follow from the present {path.name}")
    return earlier, path


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def _split_history(arrays: dict[str, Array], shapes: dict[str, list[int]]) -> dict[str, Array]:
    history, end = {}, 0
    for name, shape in shapes.items():
        start, end = end, end + math.prod(shape)
        history[name] = arrays["history"][:, start:end].reshape(len(arrays["history"]), *shape)
    return history


def _month(path: Path) -> tuple[int, int]:
    return year_and_month(path.stem)


def find_checkpoint(path: Path) -> Path:
    """The checkpoint that a user means by a file, or by an output folder: its last."""
    if path.is_file():
        return path
    if path.is_dir():
        if found := checkpoint_files(path.parent if path.name == CHECKPOINTS else path):
            return found[-1]
        raise InputError(f"{path} holds no checkpoint.")
    there = [file.name for file in checkpoint_files(path.parent.parent)]
    shown = there if len(there) <= 4 else [*there[:2], "...", there[-1]]
    hint = f" That run has {', '.join(shown)}." if there else ""
    raise InputError(f"there is no checkpoint {path}.{hint}")
