"""Tell whether a run is still the one that wrote a checkpoint."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from coupler.checkpoints.file import Checkpoint
from coupler.errors import InputError
from coupler.references import BUNDLED, data_path
from coupler.runfile.run import Run
from coupler.version import VERSION

FREE_KEYS = (
    "years",
    "description",
    "summary",
    "headline",
    "checkpoints",
    "processes",
    "report",
    "fit",
    "ensemble",
)
"""The keys and tables that do not bear on any step, and so may change on the way."""


def check_same_run(run: Run, checkpoint: Checkpoint, warn: Callable[[str], None]) -> None:
    """Refuse changed values. Warn of changed files, since mending one is a reason to resume."""
    before, now = dict(_values(checkpoint.run)), dict(_values(run.as_table()))
    # A later version may know more keys, so only those of the checkpoint count.
    changes = [
        f"{key} was {value!r:.60} but is now {now.get(key)!r:.60}"
        for key, value in before.items()
        if _without_folder(value) != _without_folder(now.get(key)) and not key.endswith(".timeout")
    ]
    changes += [f"{name} is new" for name in run.components if name not in checkpoint.states]
    if changes:
        folder = checkpoint.path.parent.parent
        raise InputError(
            f"{folder / 'run.toml'}: {changes[0]}. Put it back, or branch off with: "
            f"coupler launch {folder} --from-checkpoint {checkpoint.path}"
        )
    if checkpoint.version != VERSION:
        warn(f"multspec {checkpoint.version} began this run, and {VERSION} goes on with it.")
    for key, checksum in file_checksums(run).items():
        if checkpoint.files.get(key, checksum) != checksum:
            warn(f"{now[key]} has changed since the checkpoint, and is used as it is now.")


def file_checksums(run: Run) -> dict[str, str]:
    """The SHA-256 of each data file, model file and program of the run, by its key."""
    checksums = {}
    for key, value in _values(run.as_table()):
        if isinstance(value, str) and value.startswith(("/", BUNDLED)):
            path = data_path(value.rpartition(":")[0] if ".py:" in value else value)
            with suppress(OSError, ValueError):
                if path.is_file():
                    with path.open("rb") as file:
                        checksums[key] = hashlib.file_digest(file, "sha256").hexdigest()
    return checksums


def labels_of(run: Run) -> dict[str, list[Any]]:
    """The labels of each dimension, as plain data."""
    dimensions = run.schedule.dimensions
    return {name: np.asarray(dimension.labels).tolist() for name, dimension in dimensions.items()}


def _values(table: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(table, dict):
        for name, value in table.items():
            if key or name not in FREE_KEYS:
                yield from _values(value, f"{key}.{name}" if key else name)
    elif isinstance(table, list) and any(isinstance(item, str | dict) for item in table):
        yield f"the length of {key}", len(table)
        for index, value in enumerate(table):
            yield from _values(value, f"{key}[{index}]")
    else:
        yield key, table


def _without_folder(value: Any) -> Any:
    """A study may have moved to another place or machine."""
    return PurePosixPath(value).name if isinstance(value, str) and value.startswith("/") else value
