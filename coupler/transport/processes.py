"""Start and watch the workers: one process for each component."""

import os
import secrets
import shutil
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NoReturn, TextIO

from coupler.errors import CouplerError, InputError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import HUB_ADDRESS
from coupler.output.logs import log_heading, open_log
from coupler.references import load_code
from coupler.runfile.run import Run
from coupler.system import (
    ONE_THREAD,
    Fork,
    ProcessGroup,
    SharedCore,
    Terminated,
    be_traceable,
    can_fork,
    private_endpoint,
    quoted,
    terminable,
    threads_of,
    use_one_thread,
)
from coupler.transport.sockets import HubSocket, WorkerSocket
from coupler.transport.worker import serve

_TICKET = "COUPLER_TICKET"


class Workers:
    """Starts a process for each component that is not started by hand, and listens for all."""

    def __init__(self, run: Run, folder: Path, console: Console) -> None:
        settings = run.settings.processes
        _prepare(run)
        self._shares_core = _all_brief(run) if settings.one_core is None else settings.one_core
        self.processes: dict[str, Fork | subprocess.Popen[bytes]] = {}
        with ExitStack() as started:
            private, address = private_endpoint()
            signpost = folder.resolve() / HUB_ADDRESS
            started.callback(shutil.rmtree, private, ignore_errors=True)
            started.callback(signpost.unlink, missing_ok=True)
            group = started.enter_context(closing(ProcessGroup(private, signpost)))
            own = [name for name in run.components if name not in settings.by_hand]
            tickets = {name: secrets.token_hex(8).encode() for name in own}

            def start_each(start: Callable[..., Fork | subprocess.Popen[bytes]], hub: str) -> None:
                for name, ticket in tickets.items():
                    with open_log(folder, name) as log:
                        self.processes[name] = process = start(name, hub, ticket, log, group)
                    started.callback(process.wait)
                    started.callback(process.kill)

            # A fork need not import all again. It is safe only while there is one thread, which
            # rules out a notebook, and it must come before ZeroMQ starts its own.
            if forks := can_fork():
                start_each(_fork, address)
            earlier_threads = threads_of("self")
            self.socket = HubSocket(address, tickets, settings, console.warn)
            self._socket_threads = threads_of("self") - earlier_threads
            started.callback(self.socket.close)
            if not forks:
                start_each(_spawn, self.socket.local_address)
            if settings.by_hand:
                write_atomically(signpost, f"{self.socket.local_address}\n")
            for name in settings.by_hand:
                open_log(folder, name).close()
                how = f"Start it with: {self._join_command(folder, name)}"
                if run.components[name].only_declares:
                    how = f"Start its program, which finds the hub's address in {signpost}"
                console.note(f"Waiting for {name}. {how}")
            self._started = started.pop_all()

    def ending(self, name: str) -> str:
        """How a component's process ended, or "" while it lives."""
        if (status := self.processes[name].poll()) is None:
            return ""
        if status >= 0:
            return f"its process ended with status {status}"
        names = {number.value: number.name for number in signal.Signals}
        return f"its process was killed by {names.get(-status, f'signal {-status}')}"

    def shared_core(self) -> SharedCore:
        """What keeps the started processes on one core, if they are to share one."""
        if not self._shares_core:
            return SharedCore(())
        theirs = (threads_of(process.pid) for process in self.processes.values())
        return SharedCore(self._socket_threads.union(*theirs))

    def _join_command(self, folder: Path, name: str) -> str:
        if address := self.socket.public_address:
            return f"coupler join {address} {name} --key YOURS.key_secret --hub-key HUB.key"
        return f"coupler join {quoted(folder)} {name}"

    def close(self) -> None:
        """Kill what still runs, and remove the socket."""
        self._started.close()


def _all_brief(run: Run) -> bool:
    return not run.settings.processes.by_hand and all(
        spec.program is None and load_code(spec.model).brief for spec in run.components.values()
    )


def _prepare(run: Run) -> None:
    """Refuse what cannot be started. What is loaded before a fork, no process loads again."""
    by_hand = run.settings.processes.by_hand
    for name in by_hand:
        if name not in run.components:
            hint = suggest(name, run.components)
            raise InputError(f"{run.name}: processes.by_hand: no component '{name}'. {hint}")
    for name, spec in run.components.items():
        if can_fork() and spec.program is None and name not in by_hand:
            # If it fails here it fails in the component's process too, where it is reported.
            with suppress(Exception):
                load_code(spec.model).preload()
    for name, spec in run.components.items():
        if spec.model.startswith("__main__:") and not can_fork():
            raise InputError(
                f"{run.name}: {name}.model: another process cannot load {spec.model}. "
                "Move the class to a file of its own, or launch with in_process=True."
            )


def _fork(name: str, address: str, ticket: bytes, log: TextIO, group: ProcessGroup) -> Fork:
    return group.fork(lambda: _work(name, address, ticket), log)


def _spawn(
    name: str, address: str, ticket: bytes, log: TextIO, group: ProcessGroup
) -> "subprocess.Popen[bytes]":
    search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
    return group.start(
        [sys.executable, "-P", "-m", __name__, name, address],
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        env={**os.environ, **ONE_THREAD, "PYTHONPATH": search_path, _TICKET: ticket.decode()},
    )


def _work(name: str, address: str, ticket: bytes) -> NoReturn:
    """The life of the child. The hub reports its failures, so the exit status says little."""
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
    with suppress(OSError):
        print(log_heading(name))
    use_one_thread()
    be_traceable(name)
    try:
        with terminable(), suppress(CouplerError):
            serve(WorkerSocket(address, ticket), name)
    except Terminated as told:
        signal.raise_signal(told.number)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    _work(sys.argv[1], sys.argv[2], os.environ.pop(_TICKET).encode())
