"""Components started by hand. Every connection goes to a hub that the test itself has started."""

import re
import shutil
import stat
import struct
from contextlib import closing, suppress
from pathlib import Path

import msgpack
import numpy as np
import pytest
import zmq
import zmq.auth

import coupler
from coupler import InputError, RunError
from coupler.runfile.settings import ProcessSettings
from coupler.transport.sockets import (
    ClientKeys,
    HubSocket,
    WorkerSocket,
    make_keys,
    public_key,
    secret_key,
)
from coupler.transport.wire import MAX_MESSAGE_BYTES
from coupler.transport.worker import join_run

HELLO = {"type": "hello", "protocol": 1, "component": "goat"}


@pytest.fixture
def waiting(farm, start):
    """Launch the farm, and return when it waits for the goat."""

    def launch(*settings):
        options = [part for setting in settings for part in ("--set", setting)]
        hub = start("launch", farm, "--out", "out", "--set", "processes.by_hand=['goat']", *options)
        hub.wait_for("Waiting for goat")
        return hub

    return launch


@pytest.fixture
def connect():
    """A plain DEALER socket, as a component in another language would have."""
    context, sockets = zmq.Context(), []

    def dealer(address):
        sockets.append(context.socket(zmq.DEALER))
        sockets[-1].rcvtimeo = 120_000
        sockets[-1].connect(address)
        return sockets[-1]

    yield dealer
    context.destroy(linger=0)


def exchange(socket, message):
    socket.send(message if isinstance(message, bytes) else msgpack.packb(message))
    while (answer := msgpack.unpackb(socket.recv()))["type"] == "ping":
        pass
    return answer


def address_in(tmp_path):
    return (tmp_path / "out/.hub").read_text().strip()


def test_bad_callers_are_turned_away_without_harm(
    waiting, connect, start, tmp_path, assert_as_unbroken
):
    hub = waiting()
    address = address_in(tmp_path)
    assert stat.S_IMODE(Path(address.removeprefix("ipc://")).parent.stat().st_mode) == 0o700
    for message, reason in [
        (HELLO | {"protocol": 2}, "this hub speaks protocol 1, not 2"),
        (HELLO | {"component": "goats"}, "Did you mean 'goat'?"),
        (HELLO | {"component": "sheep"}, "does not wait for 'sheep'"),
        (HELLO | {"component": ["goat"]}, "needs `component`"),
        ({"type": "outputs"}, "must be `hello`"),
        (b"\xc1", "not valid msgpack"),
        (bytes(100_000), "at most 4096 bytes"),
    ]:
        assert reason in exchange(connect(address), message)["reason"]

    oversized = connect(address)
    dropped = oversized.get_monitor_socket(zmq.EVENT_DISCONNECTED)
    oversized.send(np.zeros(MAX_MESSAGE_BYTES + 1, np.uint8), copy=False)
    assert dropped.poll(120_000)
    oversized.disable_monitor()

    quitter = connect(address)
    assert exchange(quitter, HELLO)["type"] == "start"
    assert "joined already" in exchange(connect(address), HELLO)["reason"]
    quitter.close(linger=0)
    hub.wait_for("goat could not start: its connection was lost")

    joined = start("join", "out", "goat")
    assert (joined.finish(), hub.finish()) == (0, 0)
    assert_as_unbroken(coupler.open_results(tmp_path / "out"))
    assert not (tmp_path / "out/.hub").exists()


def test_another_language_can_speak_the_protocol(waiting, connect, tmp_path):
    hub = waiting("years=1", "checkpoints.enabled=false")
    socket = connect(address_in(tmp_path))
    assert exchange(socket, HELLO)["context"]["calendar"]["start_year"] == 2000
    request = exchange(socket, {"type": "ready"})
    while request["type"] == "act":
        goats = {
            "dtype": "<f8",
            "shape": [2],
            "data": np.full(2, 1.0 * request["date"][2]).tobytes(),
        }
        request = exchange(socket, {"type": "outputs", "outputs": {"goats": goats}})
    assert request == {"type": "stop", "finished": True}
    socket.send(msgpack.packb({"type": "stopped"}))
    assert hub.finish() == 0
    assert list(coupler.open_results(tmp_path / "out")["goats"][:, 0]) == list(range(1, 13))


@pytest.mark.parametrize("key", ["layouts", "sheets"])
def test_another_language_can_speak_the_short_form(key, waiting, connect, tmp_path):
    hub = waiting("years=1", "checkpoints.enabled=false")
    socket = connect(address_in(tmp_path))
    buffers = exchange(socket, HELLO | {key: True})[key]
    assert buffers == {"browse": {"inputs": [], "outputs": [["goats", [2]]]}}
    request = exchange(socket, {"type": "ready"})
    while request["date"][2] < 12:
        assert request["cells"] == b""
        request = exchange(socket, {"type": "outputs", "cells": struct.pack("<2d", 3, 4)})
    socket.send(msgpack.packb({"type": "outputs", "cells": bytes(8)}))
    assert hub.finish() == 1
    assert "goat, phase 2 (browse), 2000-12: `cells` has 8 bytes, not 16." in hub.stderr


@pytest.mark.parametrize(
    ("misstep", "cause"),
    [
        (lambda socket: socket.close(linger=0), "its connection was lost"),
        (lambda socket: socket.send(b"\xc1"), "a message is not valid msgpack"),
    ],
)
def test_a_joined_component_that_fails_stops_the_run(misstep, cause, waiting, connect, tmp_path):
    hub = waiting()
    socket = connect(address_in(tmp_path))
    exchange(socket, HELLO)
    assert exchange(socket, {"type": "ready"})["type"] == "act"
    misstep(socket)
    assert hub.finish() == 1
    assert f"goat, phase 2 (browse), 2000-01: {cause}" in hub.stderr


def test_a_joined_component_ends_when_the_hub_is_killed(waiting, start):
    hub = waiting("processes.by_hand=['goat', 'sheep']")
    joined = start("join", "out", "goat")
    joined.wait_for("Joined as goat")
    hub.process.kill()
    assert (hub.finish(), joined.finish()) == (-9, 1)
    assert "is gone" in joined.stderr


def test_over_tcp_only_allowed_keys_get_in(waiting, connect, start, tmp_path, assert_as_unbroken):
    assert start("keys", "hub").finish() == 0
    friend, stranger = (make_keys(tmp_path / name) for name in ("friend", "stranger"))
    assert stat.S_IMODE(friend[1].stat().st_mode) == 0o600
    public, secret = zmq.auth.load_certificate(friend[1])
    assert zmq.curve_public(secret) == public == zmq.auth.load_certificate(friend[0])[0]
    for machine in ("there", "here"):
        (tmp_path / machine).mkdir()
        shutil.copy(Path(__file__).with_name("goat.py"), tmp_path / machine)
    hub = waiting(
        "goat.model=there/goat.py:Goat",
        "processes.listen=tcp://127.0.0.1:*",
        "processes.secret_key=hub.key_secret",
        "processes.allowed_keys=['friend.key']",
    )
    address = re.search(r"tcp://127\.0\.0\.1:\d+", hub.stderr)[0]
    shutil.rmtree(tmp_path / "there")

    keyless = connect(address)
    with suppress(zmq.Again):  # It may have been turned away already.
        keyless.send(msgpack.packb(HELLO), zmq.DONTWAIT)
    with pytest.raises(InputError, match="not among the run's `allowed_keys`"):
        join_run(address, "goat", stranger[1], tmp_path / "hub.key", [], 120)
    with pytest.raises(InputError, match="Is --hub-key this hub's key"):
        join_run(address, "goat", friend[1], stranger[0], [], 120)
    for own, hubs, cause in [
        (stranger[1], tmp_path / "hub.key", "not among"),
        (friend[1], stranger[0], "Is --hub-key"),
    ]:
        late = WorkerSocket(address, keys=ClientKeys(secret_key(own), public_key(hubs)))
        with pytest.raises(InputError, match=cause):
            late.receive(120)
        late.send(b"hello")  # It must not wait for a connection that is never made again.
        late.close()

    keys = ["--key", "friend.key_secret", "--hub-key", "hub.key"]
    joined = start("join", address, "goat", *keys, "--map", f"{tmp_path}/there=here")
    assert (joined.finish(), hub.finish()) == (0, 0)
    assert not keyless.poll(0)
    assert_as_unbroken(coupler.open_results(tmp_path / "out"))


def test_nobody_joins(farm, start):
    settings = ["processes.by_hand=['goat']", "--set", "processes.start_deadline=0.5"]
    hub = start("launch", farm, "--set", *settings)
    assert hub.finish() == 1
    assert re.search(r"while starting: no answer in 0\.5 s\. Waiting for [a-z, ]*goat:", hub.stderr)


def test_bad_settings_for_joining(farm, tmp_path):
    with pytest.raises(InputError, match="needs `secret_key` too"):
        coupler.load_run(farm, {"processes": {"listen": "tcp://127.0.0.1:*", "by_hand": ["goat"]}})
    with pytest.raises(InputError, match=r"no component 'goats'\. Did you mean 'goat'"):
        coupler.launch(farm, out=tmp_path / "out", overrides={"processes.by_hand": ["goats"]})
    with pytest.raises(RunError, match="no run waits here"):
        join_run(str(tmp_path), "goat", None, None, [], 0)
    public, _ = make_keys(tmp_path / "key")
    with pytest.raises(InputError, match="holds no valid secret-key"):
        join_run("tcp://", "goat", public, public, [], 0)
    with pytest.raises(InputError, match="exists already"):
        make_keys(tmp_path / "key")


def test_a_request_waits_while_pings_fill_the_queue(connect, tmp_path):
    address, settings = f"ipc://{tmp_path}/hub", ProcessSettings(by_hand=["goat"])
    with closing(HubSocket(address, {}, settings, print)) as hub:
        goat = connect(hub.local_address)
        goat.send(msgpack.packb(HELLO))
        while hub.receive() is None:
            pass
        for _ in range(20_000):  # As in a step of hours, in which the goat reads nothing.
            assert hub.is_connected("goat")
        for number in range(5):
            hub.send("goat", {"type": "act", "number": number})
        numbers = []
        while len(numbers) < 5 and (goat.poll(100) or hub.receive() or goat.poll(5000)):
            numbers += [got["number"] for got in [msgpack.unpackb(goat.recv())] if "number" in got]
    assert numbers == list(range(5))
