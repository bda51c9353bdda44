"""Checkpoints for a model that cannot make them: record its inputs, and go through them again."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.component import Component, Context
from coupler.declarations import Array, Dimension, Inputs, Interface, Outputs, Variable
from coupler.errors import InputError, RunError
from coupler.legacy.substitute import StandIn
from coupler.parameters import Parameters

FORMAT = 1
JOURNAL = "journal"


def with_growing_state(interface: Interface, name: str, meaning: str) -> Interface:
    """The interface with one state variable only, whose length is not known beforehand."""
    axis = f"{name}_entry"
    return replace(
        interface,
        dimensions={**interface.dimensions, axis: Dimension([], "Place in the record")},
        state={name: Variable((axis,), "1", meaning, signed=True)},
    )


def with_journal(interface: Interface) -> Interface:
    """The interface of a model whose state is the journal."""
    return with_growing_state(interface, JOURNAL, "All inputs so far, and checksums of the outputs")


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
        sizes = [int(np.prod(shape)) for takes in self._phases.values() for shape in takes.values()]
        steps, rest = divmod(len(journal) - 1, sum(sizes) + len(self._phases))
        if journal[0] != FORMAT or rest:
            raise InputError("the checkpoint's journal is of another format, or of other inputs.")
        if self._entries:
            self._model.close()
            self._model, self._entries = self._build(), []
        position = 1
        for step in range(steps):
            date = self.context.calendar.date(step)
            for phase, takes in self._phases.items():
                inputs = {}
                for name, shape in takes.items():
                    start, position = position, position + int(np.prod(shape))
                    inputs[name] = journal[start:position].reshape(shape).copy()
                self.act(phase, date, inputs)
                if self._entries[-1][-1] != journal[position]:
                    raise RunError(
                        f"given its recorded inputs again, {self.context.name} answered otherwise "
                        f"in {date} ({phase}), so it cannot be brought back to the checkpoint. "
                        "It or its settings have changed, or it draws on the clock or on chance."
                    )
                position += 1

    def close(self) -> None:
        """Close the model."""
        self._model.close()
