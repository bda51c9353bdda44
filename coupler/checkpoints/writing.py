"""Write checkpoints as a run goes on."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from coupler.checkpoints.file import Checkpoint, Stored, encode, month_reached
from coupler.checkpoints.restoring import file_checksums, labels_of, layout
from coupler.declarations import Array, Variable
from coupler.engine.local import SAVING, States
from coupler.engine.simulation import Simulation
from coupler.errors import RunError
from coupler.output.atomic import write_atomically
from coupler.output.folder import CHECKPOINTS

_HISTORY = Variable(("history.step", "history.cell"), "1", "Recorded outputs, side by side")


class CheckpointWriter:
    """Each file holds the whole state, but of the history only what is new since the last file.

    A state variable that only grows, as a journal does, is treated like the history. So the cost
    of a checkpoint does not rise with the years.
    """

    def __init__(self, simulation: Simulation, folder: Path, resumed: Checkpoint | None) -> None:
        run = simulation.run
        self._simulation = simulation
        self._folder = folder / CHECKPOINTS
        self._settings = run.settings.checkpoints
        self._about_run: dict[str, Any] = {
            "run": run.as_table(),
            "files": file_checksums(run) if self._settings.enabled else {},
            "labels": labels_of(run),
            "components": list(run.components),
            "history": dict(layout(simulation.history())),
        }
        self._saved_step = 0
        self._saved_states: States = {}
        self._previous: dict[str, str] | None = None
        # After an update a model may record other outputs. Then the history starts afresh.
        if resumed is not None and layout(resumed.history) == layout(simulation.history()):
            self._remember(resumed.path, resumed.checksum, resumed.step, resumed.states)

    def write_if_due(self) -> None:
        """Write after each interval, after the last step, and at the start of a branch."""
        simulation, every = self._simulation, self._settings.every
        twelve_intervals = every * simulation.calendar.steps_per_year
        now, saved = (12 * step // twelve_intervals for step in (simulation.step, self._saved_step))
        due = now > saved or simulation.finished
        if self._settings.enabled and due and simulation.step > self._saved_step:
            self._write()

    def _write(self) -> None:
        simulation = self._simulation
        month = month_reached(simulation.calendar, simulation.step)
        states = simulation.transport.get_states()
        arrays = dict((*self._states(states, month), *self._outputs()))
        header = {
            "step": simulation.step,
            "month": month,
            "previous": self._previous,
            "continued": [name for name, stored in arrays.items() if stored.is_continued],
            **self._about_run,
        }
        content, checksum = encode(header, arrays)
        path = self._folder / f"{month}.nc"
        self._folder.mkdir(exist_ok=True)
        write_atomically(path, content)
        self._remember(path, checksum, simulation.step, states)

    def _remember(self, path: Path, checksum: str, step: int, states: States) -> None:
        self._previous = {"name": path.name, "checksum": checksum}
        self._saved_step = step
        self._saved_states = {
            component: {name: np.array(values) for name, values in state.items()}
            for component, state in states.items()
        }

    def _states(self, states: States, month: str) -> Iterator[tuple[str, Stored]]:
        for component, spec in self._simulation.run.components.items():
            if fault := spec.interface.state_fault(states[component]):
                raise RunError(f"{component}, {month}, {SAVING}: {fault}.")
            for name, declared in spec.interface.state.items():
                key = f"state.{component}.{name}"
                values = np.asarray(states[component][name], dtype=np.float64)
                if spec.interface.is_growing(declared):
                    kept = _shared_start(self._saved_states.get(component, {}).get(name), values)
                    own_axis = replace(declared, dims=(f"{key}.entry",))
                    yield key, Stored(own_axis, values[kept:], kept > 0)
                else:
                    yield key, Stored(declared, values)

    def _outputs(self) -> Iterator[tuple[str, Stored]]:
        simulation = self._simulation
        for name, values in simulation.ports.held().items():
            yield f"held.{name}", Stored(simulation.run.schedule.outputs[name], values)
        if history := simulation.history():
            steps = simulation.step - self._saved_step
            new = [values[-steps:].reshape(steps, -1) for values in history.values()]
            yield "history", Stored(_HISTORY, np.hstack(new), self._saved_step > 0)


def _shared_start(before: Array | None, now: Array) -> int:
    """The length of `before` if `now` is that and more, else 0."""
    if before is None or len(now) <= len(before):
        return 0
    return len(before) if now[: len(before)].tobytes() == before.tobytes() else 0
