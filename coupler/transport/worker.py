"""Serve one component to the hub, in a process that the hub or the user has started."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from coupler.clock import Calendar, Date
from coupler.component import Component, Context
from coupler.engine.local import cause_of
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.folder import HUB_ADDRESS
from coupler.output.logs import logging_to_stderr, traceback_text
from coupler.references import is_absolute
from coupler.runfile.run import resolve_component
from coupler.text import read_text
from coupler.transport import wire
from coupler.transport.sockets import ClientKeys, WorkerSocket, public_key, secret_key
from coupler.transport.wire import Message
from coupler.version import VERSION


def serve(
    socket: WorkerSocket,
    name: str,
    patience: float = float("inf"),
    adapt: Callable[[Message], Message] = lambda start: start,
) -> None:
    """Join as `name`, and answer the hub until it says stop. Raise if the run failed.

    Args:
        socket: The connection, which is closed at the end.
        name: The component's name in the run file.
        patience: The seconds to wait for the hub's first answer.
        adapt: May change the `start` message, to fit this machine.
    """
    with (
        closing(socket),
        closing(_Worker(name)) as worker,
        logging_to_stderr(worker.warnings.append),
    ):
        hello = {"type": "hello", "protocol": wire.PROTOCOL, "component": name}
        socket.send(wire.encode(hello | {"version": VERSION, "layouts": True}))
        request = adapt(socket.receive(patience))
        while request["type"] != "refused":
            socket.send(worker.answer(request))
            if request["type"] == "stop":
                if worker.failure is not None:
                    raise worker.failure
                if not request.get("finished"):
                    raise RunError("the run stopped before its end. Its launcher says why.")
                return
            request = socket.receive()
        raise worker.failure or InputError(f"the hub refuses: {request.get('reason')}")


class _Worker:
    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: list[str] = []
        self.failure: CouplerError | None = None
        self._component: Component[Any] | None = None
        self._buffers: dict[str, wire.Buffers] = {}

    def answer(self, request: Message) -> bytes:
        """The encoded reply, which is an `error` if the component raises."""
        try:
            return self._encode(self._reply(request))
        except (Exception, SystemExit) as error:
            is_input = isinstance(error, InputError)
            self.failure = (InputError if is_input else RunError)(f"{self.name}: {cause_of(error)}")
            log = traceback_text(error)
            return self._encode(
                {"type": "error", "message": cause_of(error), "bad_input": is_input, "log": log}
            )

    def close(self) -> None:
        component, self._component = self._component, None
        if component is not None:
            component.close()

    def _encode(self, reply: Message) -> bytes:
        if self.warnings:
            reply["warnings"] = self.warnings.copy()
            self.warnings.clear()
        return wire.encode(reply)

    def _reply(self, request: Message) -> Message:
        match request["type"], self._component:
            case "act", Component() as component:
                return self._act(component, request)
            case "get_state", Component() as component:
                return {"type": "state", "state": wire.pack_arrays(component.get_state())}
            case "set_state", Component() as component:
                component.set_state(wire.unpack_arrays(request, "state"))
                return {"type": "ready"}
            case "start", None:
                shared = request.get("shared", {})
                spec = resolve_component(self.name, request["table"], _blame, shared)
                self._component = spec.start(self._context(request["context"]))
                self._buffers = wire.buffers_for(request.get("layouts", {}))
                return {"type": "ready"}
            case "stop", _:
                self.close()
                return {"type": "stopped"}
        raise wire.ProtocolError(f"the request {request['type']!r:.40} is unknown or out of turn.")

    def _act(self, component: Component[Any], request: Message) -> Message:
        phase = request["phase"]
        buffers = self._buffers.get(phase)
        if buffers and "cells" in request:
            cells = wire.unpack_cells(request, buffers.inputs)
            inputs = {name: values.copy() for name, values in cells.items()}
        else:
            inputs = wire.unpack_arrays(request, "inputs")
        outputs = component.act(phase, Date(*request["date"]), inputs)
        # What does not fit the buffer goes by name, so that the hub can say what is wrong with it.
        if buffers is None or (others := buffers.outputs.fill(outputs)) is None:
            return {"type": "outputs", "outputs": wire.pack_arrays(outputs)}
        reply: Message = {"type": "outputs", "cells": wire.pack_cells(buffers.outputs)}
        if others:
            reply["outputs"] = wire.pack_arrays(others)
        return reply

    def _context(self, told: Message) -> Context:
        return Context(
            name=self.name,
            calendar=Calendar(**told["calendar"]),
            seed=told["seed"],
            replicate=told["replicate"],
            connected=frozenset(told["connected"]),
            folder=Path(os.fsdecode(told["folder"])) if told["folder"] else None,
        )


def _blame(key: Sequence[str | int], cause: str) -> InputError:
    return InputError(f"{'.'.join(map(str, key))}: {cause}")


def join_run(
    hub: str, name: str, key: Path | None, hub_key: Path | None, maps: Sequence[str], wait: float
) -> None:
    """Do what `coupler join` does."""
    folders = dict(map(_folder_pair, maps))
    keys = None
    if hub.startswith("tcp://"):
        if key is None or hub_key is None:
            raise InputError(f"{hub}: TCP needs --key and --hub-key. See `coupler keys --help`.")
        keys = ClientKeys(secret_key(key), public_key(hub_key))
    elif "://" in hub or key or hub_key:
        raise InputError(f"{hub}: give an output folder alone, or tcp://HOST:PORT with the keys.")

    def adapt(first: Message) -> Message:
        if first["type"] == "start":
            print(f"Joined as {name}.", file=sys.stderr)
            first = _moved(first, folders)
            if not Path(os.fsdecode(first["context"]["folder"])).is_dir():
                first["context"]["folder"] = None
        return first

    print(f"Looking for the hub at {hub}.", file=sys.stderr)
    address = hub if keys else _local_address(Path(hub), wait)
    serve(WorkerSocket(address, keys=keys), name, wait, adapt)
    print("The run is done.", file=sys.stderr)


def _local_address(folder: Path, wait: float) -> str:
    give_up = time.monotonic() + wait
    while not (folder / HUB_ADDRESS).exists():
        if time.monotonic() > give_up:
            raise RunError(f"{folder}: no run waits here. Does it name any in processes.by_hand?")
        time.sleep(0.05)
    return read_text(folder / HUB_ADDRESS).strip()


def _folder_pair(text: str) -> tuple[str, str]:
    there, _, here = text.partition("=")
    if not is_absolute(there) or not here:
        raise InputError(f"--map {text}: expected THERE=HERE, such as /home/hub/study=study.")
    return there.rstrip("/\\"), str(Path(here).expanduser().resolve())


def _moved(value: Any, folders: Mapping[str, str]) -> Any:
    """`value` with the hub's paths turned into ours."""
    if isinstance(value, dict):
        return {key: _moved(item, folders) for key, item in value.items()}
    if isinstance(value, list):
        return [_moved(item, folders) for item in value]
    if isinstance(value, str) and value:
        for there, here in folders.items():
            if f"{value}/".startswith((f"{there}/", f"{there}\\")):
                return here + value.removeprefix(there).replace("\\", "/")
    return value
