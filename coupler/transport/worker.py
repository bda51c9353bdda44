"""Serve one component to the hub."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from coupler.clock import Calendar, Date
from coupler.component import Component, Context
from coupler.engine.local import cause_of
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.logs import logging_to_stderr, traceback_text
from coupler.runfile.components import resolve_component
from coupler.transport import wire
from coupler.transport.buffers import Buffers, pack_cells, unpack_cells, unpack_layouts
from coupler.transport.line import Line
from coupler.transport.wire import Message
from coupler.version import VERSION


def serve(
    line: Line,
    name: str,
    patience: float = float("inf"),
    adapt: Callable[[Message], Message] = lambda start: start,
) -> None:
    """Join as `name`, and answer the hub until it says stop. Raise if the run failed.

    Args:
        line: The connection, which is closed at the end.
        name: The component's name in the run file.
        patience: The seconds to wait for the hub's first answer.
        adapt: May change the `start` message, to fit this machine.
    """
    with closing(line), closing(_Worker(name)) as worker, logging_to_stderr(worker.warnings.append):
        hello = {"type": "hello", "protocol": wire.PROTOCOL, "component": name}
        line.send(wire.encode(hello | {"version": VERSION, "layouts": True}))
        request = adapt(line.receive(patience))
        while request["type"] != "refused":
            line.send(worker.answer(request))
            if request["type"] == "stop":
                if worker.failure is not None:
                    raise worker.failure
                if not request.get("finished"):
                    raise RunError("the run stopped before its end. Its launcher says why.")
                return
            request = line.receive()
        raise worker.failure or InputError(f"the hub refuses: {request.get('reason')}")


class _Worker:
    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: list[str] = []
        self.failure: CouplerError | None = None
        self._component: Component[Any] | None = None
        self._buffers: dict[str, Buffers] = {}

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
                spec = resolve_component(self.name, request["table"], _blame)
                self._component = spec.start(self._context(request["context"]))
                self._buffers = unpack_layouts(request)
                return {"type": "ready"}
            case "stop", _:
                self.close()
                return {"type": "stopped"}
        raise wire.ProtocolError(f"the request {request['type']!r:.40} is unknown or out of turn.")

    def _act(self, component: Component[Any], request: Message) -> Message:
        phase = request["phase"]
        buffers = self._buffers.get(phase)
        if buffers and "cells" in request:
            cells = unpack_cells(request, buffers.inputs)
            inputs = buffers.inputs.split(cells.astype(np.float64))
        else:
            inputs = wire.unpack_arrays(request, "inputs")
        outputs = component.act(phase, Date(*request["date"]), inputs)
        # What does not fit the buffer goes by name, so that the hub can say what is wrong with it.
        if buffers is None or (others := buffers.outputs.fill(outputs)) is None:
            return {"type": "outputs", "outputs": wire.pack_arrays(outputs)}
        reply: Message = {"type": "outputs", "cells": pack_cells(buffers.outputs)}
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
            folder=Path(told["folder"]) if told["folder"] else None,
        )


def _blame(key: Sequence[str | int], cause: str) -> InputError:
    return InputError(f"{'.'.join(map(str, key))}: {cause}")
