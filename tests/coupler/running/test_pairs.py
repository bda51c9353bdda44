import threading
from contextlib import closing

import pytest

from coupler.transport import wire
from coupler.transport.pairs import HubPairs

LARGE = {"type": "act", "cells": bytes(range(256)) * 20_000}


@pytest.fixture
def pair():
    with closing(HubPairs()) as hub, closing(hub.new_end("goat")) as goat:
        yield hub, goat


def test_a_large_message_goes_both_ways_and_never_holds_up_the_hub(pair):
    hub, goat = pair
    hub.send("goat", LARGE)
    assert hub.receive() is None
    echo = threading.Thread(target=lambda: goat.send(wire.encode(goat.receive())))
    echo.start()
    while (received := hub.receive()) is None:
        assert not hub.has_joined("goat")
    echo.join()
    assert received == ("goat", LARGE) and hub.has_joined("goat")


def test_what_a_worker_said_before_its_end_is_read(pair):
    hub, goat = pair
    for kind in ("outputs", "stopped"):
        goat.send(wire.encode({"type": kind}))
    goat.close()
    hub.send("goat", LARGE)
    assert [hub.receive()[1]["type"] for _ in range(2)] == ["outputs", "stopped"]
    assert hub.receive() is None
    hub.send("goat", LARGE)


def test_an_unreadable_message_is_the_workers_error(pair):
    hub, goat = pair
    goat.send(b"\xc1")
    assert "not valid msgpack" in hub.receive()[1]["message"]
