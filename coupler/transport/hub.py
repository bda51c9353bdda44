"""The transport with one process for each component."""

import signal
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import asdict
from pathlib import Path

from coupler.clock import Date
from coupler.declarations import Array, Inputs, Outputs
from coupler.engine.local import CLOSING, RESTORING, SAVING, STARTING, States
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.console import Console
from coupler.output.logs import last_lines, open_log
from coupler.runfile.run import Run
from coupler.runfile.schedule import Call
from coupler.system import SharedCore, ask_for_place
from coupler.transport import wire
from coupler.transport.processes import Workers
from coupler.transport.wire import Message
from coupler.version import VERSION

_CHECK_SECONDS = 0.2
_CLOSING_SECONDS = 10.0
_CLOSING_SECONDS_AFTER_FAULT = 0.5


@contextmanager
def started_hub(run: Run, folder: Path, console: Console) -> Iterator["HubTransport"]:
    """A hub whose components have all joined. They are told whether the block ended well."""
    hub, finished = HubTransport(run, folder, console), False
    try:
        with nullcontext() if run.settings.processes.by_hand else console.explaining_slow_start():
            hub.start()
        yield hub
        finished = True
    finally:
        hub.close(finished=finished)


class HubTransport:
    """Sends each component its requests, and waits for the answers while it watches them all.

    Making one starts the processes and returns at once. `start` waits for the components.
    """

    def __init__(self, run: Run, folder: Path, console: Console) -> None:
        self._run, self._folder, self._console = run, folder, console
        self._workers = Workers(run, folder, console)
        self._socket = self._workers.socket
        self._core = SharedCore(())
        self._date: Date | None = None
        self._stage: Sequence[Call] = ()
        self._busy: dict[str, Call | str] = {}
        """What each component that owes an answer is doing."""
        self._buffers: dict[str, dict[str, wire.Buffers]] = {}
        """By component and phase, for those that have asked for the short form."""

    def start(self) -> None:
        """Wait until every component has joined and built its start state."""
        self._busy = dict.fromkeys(self._run.components, STARTING)
        self._gather("ready", "start_deadline")
        self._core = self._workers.shared_core()

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        """Make the calls side by side."""
        if date != self._date:
            self._core.before_step()
        self._date, self._stage = date, stage
        for call, taken in zip(stage, inputs, strict=True):
            request: Message = {"type": "act", "phase": call.phase.name, "date": tuple(date)}
            buffers = self._buffers[call.component].get(call.phase.name)
            if buffers and buffers.inputs.fill(taken) == {}:
                request["cells"] = wire.pack_cells(buffers.inputs)
            else:
                request["inputs"] = wire.pack_arrays(taken)
            self._ask(call.component, call, request)
        answers = self._gather("outputs", "deadline")
        return [answers[call.component] for call in stage]

    def get_states(self) -> States:
        """The state of every component."""
        for name in self._run.components:
            self._ask(name, SAVING, {"type": "get_state"})
        return self._gather("state", "deadline")

    def set_states(self, states: States) -> None:
        """Set the state of the named components."""
        for name, state in states.items():
            self._ask(name, RESTORING, {"type": "set_state", "state": wire.pack_arrays(state)})
        self._gather("ready", "start_deadline")

    def close(self, *, finished: bool = False) -> None:
        """Give each component a moment to close, and then leave nothing behind."""
        self._core.release()
        with closing(self._workers):
            for name in self._busy.keys() & self._workers.processes.keys():
                self._workers.processes[name].send_signal(signal.SIGTERM)
            closing_now = set(filter(self._socket.has_joined, self._run.components))
            for name in closing_now:
                self._socket.send(name, {"type": "stop", "finished": finished})
            patience = _CLOSING_SECONDS if finished else _CLOSING_SECONDS_AFTER_FAULT
            give_up = time.monotonic() + patience
            while closing_now and time.monotonic() < give_up:
                if (received := self._socket.receive()) is None:
                    closing_now = {name for name in closing_now if not self._ending(name)}
                elif received[1]["type"] in ("stopped", "error"):
                    name, message = received
                    closing_now.discard(name)
                    if finished and message["type"] == "error":
                        self._console.warn(f"{name}, {CLOSING}: {message.get('message')}")

    def _ask(self, name: str, doing: Call | str, request: Message) -> None:
        self._busy[name] = doing
        try:
            self._socket.send(name, request)
        except wire.ProtocolError as error:
            raise self._fault(name, str(error)) from None

    def _gather(self, expected: str, deadline: str) -> dict[str, Mapping[str, Array]]:
        """The arrays in the answer of each busy component."""
        answers = {}
        waited, checked = 0.0, time.monotonic()
        while self._busy:
            if (received := self._socket.receive()) is not None:
                name, message = received
                try:
                    if (arrays := self._read(name, message, expected)) is not None:
                        answers[name] = arrays
                except CouplerError as error:
                    self._fail_or_turn_away(name, str(error), isinstance(error, InputError))
            if (elapsed := time.monotonic() - checked) > _CHECK_SECONDS and self._busy:
                # Time for which the hub itself was stopped, as by Ctrl-Z, does not count.
                waited, checked = waited + min(elapsed, 1.0), checked + elapsed
                self._check_all_alive()
                if waited > getattr(self._run.settings.processes, deadline):
                    raise self._overdue(deadline)
        return answers

    def _read(self, name: str, message: Message, expected: str) -> Mapping[str, Array] | None:
        if "warnings" in message:
            for text in wire.field(message, "warnings", list):
                self._console.warn(f"{name}: {text}")
        kind = message["type"]
        if kind == expected and name in self._busy:
            arrays = {} if kind == "ready" else self._arrays(name, message)
            del self._busy[name]
            return arrays
        if kind == "hello" and self._busy.get(name) == STARTING:
            self._welcome(name, message)
            return None
        if kind == "error":
            with suppress(OSError), open_log(self._folder, name) as log:
                log.write(str(message.get("log", "")))
            raise (InputError if message.get("bad_input") else RunError)(message.get("message"))
        raise RunError(f"it sent {kind!r:.40} out of turn.")

    def _arrays(self, name: str, answer: Message) -> Mapping[str, Array]:
        doing = self._busy[name]
        buffers = self._buffers[name].get(doing.phase.name) if isinstance(doing, Call) else None
        if buffers is None or "cells" not in answer:
            return wire.unpack_arrays(answer, answer["type"])
        others = wire.unpack_arrays(answer, "outputs") if "outputs" in answer else {}
        return wire.unpack_cells(answer, buffers.outputs) | others

    def _welcome(self, name: str, hello: Message) -> None:
        if (version := hello.get("version", VERSION)) != VERSION:
            self._console.warn(f"{name} runs multspec {version!s:.40}, and the hub {VERSION}.")
        context = self._run.context(name)
        told = {
            "calendar": asdict(context.calendar),
            "seed": context.seed,
            "replicate": context.replicate,
            "connected": sorted(context.connected),
            "folder": wire.pack_path(self._folder.resolve()),
        }
        table = self._run.components[name].as_table()
        start: Message = {"type": "start", "table": table, "context": told}
        start["shared"] = self._run.shared
        self._buffers[name] = {}
        # The first release's name for `layouts` is answered in kind.
        if key := next((key for key in ("layouts", "sheets") if hello.get(key) is True), None):
            start[key] = wire.layouts_of(name, self._run.schedule)
            self._buffers[name] = wire.buffers_for(start[key])
        self._socket.send(name, start)

    def _check_all_alive(self) -> None:
        for name in self._run.components:
            if ending := self._ending(name):
                self._fail_or_turn_away(name, f"{ending}.")

    def _ending(self, name: str) -> str:
        if name in self._workers.processes:
            return self._workers.ending(name)
        is_lost = self._socket.has_joined(name) and not self._socket.is_connected(name)
        return "its connection was lost" if is_lost else ""

    def _fail_or_turn_away(self, name: str, cause: str, bad_input: bool = False) -> None:
        """Until the run has begun, someone who starts a component by hand may try again."""
        if STARTING in self._busy.values() and name not in self._workers.processes:
            self._busy[name] = STARTING
            self._socket.turn_away(name, f"{name} could not start: {cause}")
            return
        fault = (
            InputError(f"{self._place(name)}: {cause}") if bad_input else self._fault(name, cause)
        )
        self._busy.pop(name, None)
        raise fault from None

    def _fault(self, name: str, cause: str) -> RunError:
        return RunError(f"{self._place(name)}: {cause}{last_lines(self._folder, name)}")

    def _place(self, name: str) -> str:
        doing = self._busy.get(name)
        if isinstance(doing, Call):
            return f"{doing}, {self._date}"
        if doing is None and self._stage:
            doing = f"while waiting in phase {self._stage[0].phase.number}"
        return ", ".join(str(part) for part in (name, self._date, doing or STARTING) if part)

    def _overdue(self, deadline: str) -> RunError:
        late = next(iter(self._busy))
        if late in self._workers.processes and self._socket.has_joined(late):
            ask_for_place(self._workers.processes[late])
            time.sleep(_CHECK_SECONDS)  # It writes to its log where it is stuck.
        waiting = ["the hub", *(name for name in self._run.components if name not in self._busy)]
        seconds = getattr(self._run.settings.processes, deadline)
        return self._fault(
            late,
            f"no answer in {seconds:g} s. Waiting for {', '.join(self._busy)}: "
            f"{', '.join(waiting)}. If it is only slow, raise processes.{deadline}.",
        )
