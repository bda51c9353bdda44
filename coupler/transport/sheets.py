"""The short form of `act` and `outputs`: the layout is sent once, and then only the numbers."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.engine.board import regular_shapes
from coupler.engine.schedule import Schedule
from coupler.engine.sheet import Sheet
from coupler.transport.wire import FLOAT, Message, ProtocolError, field


class Sheets(NamedTuple):
    """How the `cells` in the messages of one phase are laid out."""

    inputs: Sheet
    outputs: Sheet


def sheets_of(component: str, schedule: Schedule) -> dict[str, Sheets]:
    """The sheets of a component, by phase. A name that two of its phases bear gets none."""
    calls = [call for call in schedule.calls if call.component == component]
    names = [call.phase.name for call in calls]
    return {
        call.phase.name: Sheets(
            Sheet({name: schedule.shape(taken) for name, taken in call.phase.takes.items()}),
            Sheet(regular_shapes(call, schedule)),
        )
        for call in calls
        if names.count(call.phase.name) == 1
    }


def pack_sheets(by_phase: Mapping[str, Sheets]) -> dict[str, Any]:
    """The `sheets` of a `start` message."""
    return {
        phase: {way: list(sheet.shapes.items()) for way, sheet in sheets._asdict().items()}
        for phase, sheets in by_phase.items()
    }


def unpack_sheets(start: Message) -> dict[str, Sheets]:
    """The sheets that a `start` message tells of, by phase."""
    return {
        phase: Sheets(Sheet(dict(told["inputs"])), Sheet(dict(told["outputs"])))
        for phase, told in start.get("sheets", {}).items()
    }


def pack_cells(sheet: Sheet) -> memoryview:
    """The `cells` of a message."""
    return np.asarray(sheet.cells, FLOAT).data


def unpack_cells(message: Message, sheet: Sheet) -> Array:
    """The `cells` of a message, which are laid out as those of `sheet`. They are read-only."""
    data = field(message, "cells", bytes)
    if len(data) != sheet.cells.nbytes:
        raise ProtocolError(f"`cells` has {len(data):,} bytes, not {sheet.cells.nbytes:,}.")
    return np.frombuffer(data, FLOAT)
