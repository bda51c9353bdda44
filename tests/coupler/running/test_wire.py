from contextlib import suppress

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from coupler.transport import wire


def received(frame):
    return wire.unpack_arrays(wire.decode(frame), "outputs")


@given(arrays(st.sampled_from(["<f8", ">f8"]), array_shapes(min_dims=0, min_side=0)))
def test_arrays_arrive_to_the_last_bit_in_any_layout(array):
    frame = wire.encode({"type": "outputs", "outputs": wire.pack_arrays({"x": array.T})})
    arrived = received(frame)["x"]
    assert arrived.shape == array.T.shape
    assert arrived.tobytes() == array.T.astype("=f8").tobytes()
    assert arrived.flags.writeable and arrived.flags.aligned and arrived.flags.c_contiguous


def test_an_array_on_the_wire():
    one, two = bytes.fromhex("000000000000f03f"), bytes.fromhex("0000000000000040")
    assert msgpack.unpackb(wire.encode(wire.pack_arrays({"x": [[1], [2]]}))) == {
        "x": {"dtype": "<f8", "shape": [2, 1], "data": one + two}
    }


@pytest.mark.parametrize(
    "change",
    [
        {"dtype": "|O"},
        {"dtype": ">f8"},
        {"shape": [2]},
        {"shape": [-1, -1]},
        {"shape": [True]},
        {"shape": [1.0]},
        {"shape": 1},
        {"shape": b"\x01"},
        {"shape": [1] * 70},
        {"shape": [0, 2**64 - 1], "data": b""},
        {"shape": [0, 2**62, 2**62], "data": b""},
        {"data": "12345678"},
        {"data": None},
    ],
)
def test_a_malformed_array_is_refused(change):
    array = {"dtype": "<f8", "shape": [1], "data": bytes(8)} | change
    with pytest.raises(wire.ProtocolError, match="'x' is not an array"):
        received(msgpack.packb({"type": "outputs", "outputs": {"x": array}}))


@pytest.mark.parametrize(
    "frame",
    [
        b"",
        b"\xc1",
        b"\x80\x80",
        b"\x91" * 5000,
        b"\xdd\xff\xff\xff\xff",
        b"\x81\x01\x02",
        b"\x81\xa1\xff\x00",
        b"\xd4\xff\x00",
        msgpack.packb(["type"]),
        msgpack.packb({"type": 1}),
        msgpack.packb({"type": "outputs"}),
        msgpack.packb({"type": "outputs", "outputs": {"x": [1.0]}}),
    ],
    ids=lambda frame: frame[:30].hex(),
)
def test_a_malformed_frame_is_refused(frame):
    with pytest.raises(wire.ProtocolError):
        received(frame)


@given(st.dictionaries(st.integers(0, 70), st.integers(0, 255), max_size=3))
def test_a_garbled_frame_raises_nothing_but_a_protocol_error(changes):
    outputs = wire.pack_arrays({"x": np.ones(3)})
    frame = bytearray(wire.encode({"type": "outputs", "outputs": outputs}))
    for place, byte in changes.items():
        frame[place] = byte
    with suppress(wire.ProtocolError):
        assert all(array.dtype == np.float64 for array in received(bytes(frame)).values())
