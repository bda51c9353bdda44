"""Tell whether a checkpoint fits a run, and set a new simulation to where it stands."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from coupler.checkpoints.file import Checkpoint, find_checkpoint, read_checkpoint
from coupler.declarations import Array
from coupler.engine.simulation import Simulation
from coupler.errors import InputError
from coupler.references import BUNDLED, data_path, is_absolute
from coupler.runfile.run import Run
from coupler.version import VERSION

FREE_KEYS = (
    "years",
    "description",
    "summary",
    "tables",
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
    before = {run.present_key(key): value for key, value in _values(checkpoint.run)}
    now = dict(_values(run.as_table()))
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
        if isinstance(value, str) and (is_absolute(value) or value.startswith(BUNDLED)):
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
    is_path = isinstance(value, str) and is_absolute(value)
    return re.split(r"[/\\]", value)[-1] if is_path else value


def branch_point(run: Run, warn: Callable[[str], None]) -> Checkpoint | None:
    """The checkpoint that the run branches from, read and found to fit."""
    if not run.settings.checkpoints.start_from:
        return None
    checkpoint = read_checkpoint(find_checkpoint(Path(run.settings.checkpoints.start_from)))
    check_fit(run, checkpoint)
    for name, spec in run.components.items():
        if name not in checkpoint.states and spec.interface.state:
            warn(f"{checkpoint.path} has no {name}, which therefore begins from its start state.")
    return checkpoint


def check_fit(run: Run, checkpoint: Checkpoint) -> None:
    """Raise `InputError` unless the run has the checkpoint's calendar, grids and state."""
    misfit = f"{checkpoint.path} does not fit this run"
    for key in ("start", "step"):
        if (was := checkpoint.run[key]) != (now := getattr(run.settings, key)):
            raise InputError(f"{misfit}: its `{key}` is {was!r}, not {now!r}.")
    calendar = run.settings.calendar
    if checkpoint.step > calendar.steps:
        years = -(-checkpoint.step // calendar.steps_per_year)
        raise InputError(f"{misfit}: `years` counts from the start, and must be at least {years}.")
    for name, labels in labels_of(run).items():
        if checkpoint.labels.get(name, labels) != labels:
            raise InputError(f"{misfit}: the dimension '{name}' has other labels.")
    for name, state in checkpoint.states.items():
        if name in run.components and (fault := run.components[name].interface.state_fault(state)):
            raise InputError(f"{misfit}: {name}: {fault}.")


def restore(simulation: Simulation, checkpoint: Checkpoint) -> None:
    """Take over the state and history of a checkpoint that `check_fit` has passed."""
    run, schedule = simulation.run, simulation.run.schedule
    shapes = {name: schedule.shape(output) for name, output in schedule.outputs.items()}
    simulation.transport.set_states(
        {
            component: {
                name: state[name].copy() for name in run.components[component].interface.state
            }
            for component, state in checkpoint.states.items()
            if component in run.components
        }
    )
    simulation.ports.hold(
        {name: held for name, held in checkpoint.held.items() if held.shape == shapes.get(name)}
    )
    history = checkpoint.history.items()
    has_room = len(checkpoint.record) == simulation.calendar.steps
    if has_room and layout(checkpoint.history) == layout(simulation.history()):
        simulation.go_on_in(checkpoint.step, checkpoint.record)
    else:
        fitting = {name: past for name, past in history if past.shape[1:] == shapes.get(name)}
        simulation.skip_to(checkpoint.step, fitting)


def layout(history: Mapping[str, Array]) -> list[tuple[str, tuple[int, ...]]]:
    """The name and shape of each recorded output, in order."""
    return [(name, values.shape[1:]) for name, values in history.items()]
