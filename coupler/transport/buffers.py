"""The short form of `act` and `outputs`: the layout is sent once, and then only the numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.engine.buffer import Buffer
from coupler.engine.ports import regular_shapes
from coupler.engine.schedule import Schedule
from coupler.transport.wire import FLOAT, Message, ProtocolError, field


class Buffers(NamedTuple):
    """How the `cells` in the messages of one phase are laid out."""

    inputs: Buffer
    outputs: Buffer


def buffers_of(component: str, schedule: Schedule) -> dict[str, Buffers]:
    """The buffers of a component, by phase. A name that two of its phases bear gets none."""
    calls = [call for call in schedule.calls if call.component == component]
    names = [call.phase.name for call in calls]
    return {
        call.phase.name: Buffers(
            Buffer({name: schedule.shape(taken) for name, taken in call.phase.takes.items()}),
            Buffer(regular_shapes(call, schedule)),
        )
        for call in calls
        if names.count(call.phase.name) == 1
    }


def pack_layouts(by_phase: Mapping[str, Buffers]) -> dict[str, Any]:
    """The `layouts` of a `start` message."""
    return {
        phase: {way: list(buffer.shapes.items()) for way, buffer in buffers._asdict().items()}
        for phase, buffers in by_phase.items()
    }


def unpack_layouts(start: Message) -> dict[str, Buffers]:
    """The buffers that a `start` message tells of, by phase."""
    return {
        phase: Buffers(Buffer(dict(told["inputs"])), Buffer(dict(told["outputs"])))
        for phase, told in start.get("layouts", {}).items()
    }


def pack_cells(buffer: Buffer) -> memoryview:
    """The `cells` of a message."""
    return np.asarray(buffer.cells, FLOAT).data


def unpack_cells(message: Message, buffer: Buffer) -> Array:
    """The `cells` of a message, which are laid out as those of `buffer`. They are read-only."""
    data = field(message, "cells", bytes)
    if len(data) != buffer.cells.nbytes:
        raise ProtocolError(f"`cells` has {len(data):,} bytes, not {buffer.cells.nbytes:,}.")
    return np.frombuffer(data, FLOAT)
