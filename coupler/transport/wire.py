"""Messages as bytes: one msgpack map each, with arrays as type, shape and raw data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

import msgpack
import numpy as np

from coupler.declarations import Array
from coupler.engine.ports import Buffer, regular_shapes
from coupler.errors import RunError
from coupler.runfile.schedule import Schedule

PROTOCOL = 1
MAX_MESSAGE_BYTES = 2**29
_MAX_ITEMS = 1_000_000
_DTYPE = "<f8"
FLOAT = np.dtype(_DTYPE)

Message: TypeAlias = dict[str, Any]
Field = TypeVar("Field")


class ProtocolError(RunError):
    """A message breaks the wire protocol."""


def encode(message: Message) -> bytes:
    """The frame of a message. ZeroMQ would drop one that is too large without a word."""
    frame: bytes = msgpack.packb(message, unicode_errors="backslashreplace")
    if len(frame) > MAX_MESSAGE_BYTES:
        raise ProtocolError(
            f"a message has {len(frame):,} bytes. The limit is {MAX_MESSAGE_BYTES:,}."
        )
    return frame


def decode(frame: bytes | memoryview) -> Message:
    """The message in a frame, which is sure to be a map with a `type`."""
    try:
        message = msgpack.unpackb(frame, max_array_len=_MAX_ITEMS, max_map_len=_MAX_ITEMS)
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        cause = str(error) or type(error).__name__
        raise ProtocolError(f"a message is not valid msgpack ({cause:.80}).") from None
    if not isinstance(message, dict) or not isinstance(message.get("type"), str):
        raise ProtocolError("a message is not a map with a `type`.")
    return message


def field(message: Message, name: str, kind: type[Field]) -> Field:
    """A field that the message must have."""
    value = message.get(name)
    if type(value) is not kind:
        raise ProtocolError(
            f"the message {message['type']!r:.40} needs `{name}`, a {kind.__name__}."
        )
    return value


def pack_path(path: Path) -> str | bytes:
    """A path for a message: text, or the bytes of a name that is not UTF-8."""
    try:
        return bytes(path).decode()
    except UnicodeDecodeError:
        return bytes(path)


def pack_arrays(arrays: Any) -> dict[str, Any]:
    """Arrays or numbers by name, ready for a message."""
    if not isinstance(arrays, dict | Mapping):
        raise RunError(f"returned {arrays!r:.40}, not its outputs by name.")
    packed = {}
    for name, value in arrays.items():
        try:
            array = np.asarray(value, FLOAT)
        except (ValueError, TypeError) as fault:
            raise RunError(f"'{name}' {fault}.") from None
        packed[str(name)] = {"dtype": _DTYPE, "shape": array.shape, "data": array.tobytes()}
    return packed


def unpack_arrays(message: Message, name: str) -> dict[str, Array]:
    """The arrays in a field of a message. Each is a copy, writable and aligned."""
    arrays = {}
    for key, packed in field(message, name, dict).items():
        try:
            shape = packed["shape"]
            # numpy refuses all else that is wrong, but it would fill in a negative size.
            array = np.frombuffer(packed["data"], FLOAT).reshape(shape)
            if type(key) is not str or packed["dtype"] != _DTYPE or [*array.shape] != shape:
                raise ValueError
            arrays[key] = array.astype(np.float64)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise ProtocolError(
                f"{key!r:.60} is not an array: that is a map of `dtype` '{_DTYPE}', a `shape`, "
                "and `data` of 8 bytes for each cell."
            ) from None
    return arrays


class Buffers(NamedTuple):
    """How the `cells` in the messages of one phase are laid out."""

    inputs: Buffer
    outputs: Buffer


def layouts_of(component: str, schedule: Schedule) -> dict[str, Any]:
    """The `layouts` of a `start` message. A name that two phases bear gets none."""
    calls = [call for call in schedule.calls if call.component == component]
    names = [call.phase.name for call in calls]
    return {
        call.phase.name: {
            "inputs": [(name, schedule.shape(taken)) for name, taken in call.phase.takes.items()],
            "outputs": list(regular_shapes(call, schedule).items()),
        }
        for call in calls
        if names.count(call.phase.name) == 1
    }


def buffers_for(layouts: Mapping[str, Any]) -> dict[str, Buffers]:
    """The buffers of each phase in `layouts`."""
    return {
        phase: Buffers(Buffer(dict(layout["inputs"])), Buffer(dict(layout["outputs"])))
        for phase, layout in layouts.items()
    }


def pack_cells(buffer: Buffer) -> memoryview:
    """The `cells` of a message."""
    return np.asarray(buffer.cells, FLOAT).data


def unpack_cells(message: Message, buffer: Buffer) -> dict[str, Array]:
    """The `cells` of a message by name. They lie in `buffer` until its next message."""
    data = field(message, "cells", bytes)
    if len(data) != buffer.cells.nbytes:
        raise ProtocolError(f"`cells` has {len(data):,} bytes, not {buffer.cells.nbytes:,}.")
    buffer.cells[:] = np.frombuffer(data, FLOAT)
    return buffer.slots
