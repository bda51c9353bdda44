"""Checkpoints for a model that cannot make them: a journal of its inputs, or its restart files."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import prod
from typing import Any

import msgpack
import numpy as np

from coupler.clock import Date
from coupler.component import Component, Context
from coupler.declarations import Array, Dimension, Inputs, Interface, Outputs, Variable
from coupler.errors import InputError, RunError
from coupler.legacy.declared import StandIn
from coupler.parameters import Parameters

FORMAT = 1
JOURNAL = "journal"
RESTART = "restart_files"
_MEANINGS = {
    JOURNAL: "All inputs so far, and checksums of the outputs",
    RESTART: "The program's restart files",
}


def with_state(interface: Interface, name: str) -> Interface:
    """The interface with one of those two as its only state, of a length that is not known."""
    axis = f"{name}_entry"
    return replace(
        interface,
        dimensions={**interface.dimensions, axis: Dimension([], "Place in the record")},
        state={name: Variable((axis,), "1", _MEANINGS[name], signed=True)},
    )


def pack(contents: Mapping[str, Any]) -> Array:
    """The format number, the count of bytes, and then four bytes of msgpack to each number."""
    packed = msgpack.packb(contents)
    words = np.frombuffer(packed + bytes(-len(packed) % 4), dtype="<u4")
    return np.concatenate([[float(FORMAT), len(packed)], words])


def unpack(numbers: Array) -> Any:
    """What `pack` was given."""
    if numbers[0] != FORMAT:
        raise InputError(f"the checkpoint's restart files are of the format {numbers[0]:g}.")
    return msgpack.unpackb(numbers[2:].astype("<u4").tobytes()[: int(numbers[1])])


class Journalled(StandIn):
    """Keeps all that a model was given.

    The journal is the format number and then, for each phase of each step, the inputs by
    alphabet and a CRC-32 of the outputs. So a model that does not repeat itself is found out.
    """

    def __init__(
        self, build: Callable[[], Component[Any]], interface: Interface, context: Context
    ) -> None:
        super().__init__(Parameters(), context)
        self._build = build
        self._phases = {
            phase.name: {name: interface.shape(phase.takes[name]) for name in sorted(phase.takes)}
            for phase in sorted(interface.phases, key=lambda phase: phase.number)
        }
        self._entries: list[Array] = []
        self._model = build()

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Run one phase, and note it."""
        entry = np.concatenate([*(np.ravel(inputs[name]) for name in self._phases[phase]), [0.0]])
        outputs = self._model.act(phase, date, inputs)
        checksum = 0
        for name in sorted(outputs):
            checksum = zlib.crc32(np.asarray(outputs[name], dtype="<f8").tobytes(), checksum)
        entry[-1] = checksum
        self._entries.append(entry)
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The journal."""
        return {JOURNAL: np.concatenate([[float(FORMAT)], *self._entries])}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Start the model anew, and give it the journal's inputs again."""
        journal = state[JOURNAL]
        sizes = [prod(shape) for takes in self._phases.values() for shape in takes.values()]
        steps, rest = divmod(len(journal) - 1, sum(sizes) + len(self._phases))
        if journal[0] != FORMAT or rest:
            raise InputError("the checkpoint's journal is of another format, or of other inputs.")
        if self._entries:
            self._model.close()
            self._model, self._entries = self._build(), []
        numbers = iter(journal[1:])
        for date in map(self.context.calendar.date, range(steps)):
            for phase, takes in self._phases.items():
                flat = {name: np.fromiter(numbers, "d", prod(takes[name])) for name in takes}
                self.act(phase, date, {name: flat[name].reshape(takes[name]) for name in takes})
                if self._entries[-1][-1] != next(numbers):
                    raise RunError(
                        f"given its recorded inputs again, {self.context.name} answered otherwise "
                        f"in {date} ({phase}), so it cannot be brought back to the checkpoint. "
                        "It or its settings have changed, or it draws on the clock or on chance."
                    )

    def close(self) -> None:
        """Close the model."""
        self._model.close()
