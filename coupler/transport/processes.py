"""Start and watch the workers: one process for each component."""

import gc
import os
import secrets
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import traceback
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import FrameType
from typing import NoReturn, TextIO

import zmq

from coupler.errors import CouplerError, InputError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import HUB_ADDRESS
from coupler.output.logs import log_heading, open_log
from coupler.references import load_code
from coupler.runfile.run import Run
from coupler.system import ONE_THREAD, ProcessGroup, SharedCore, Terminated, terminable, threads_of
from coupler.transport.sockets import HubSocket, WorkerSocket
from coupler.transport.worker import serve

_ROOM_FOR_NAMES = len("/coupler-12345678/hub")
_TICKET = "COUPLER_TICKET"
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class Workers:
    """Starts a process for each component that is not started by hand, and listens for all."""

    def __init__(self, run: Run, folder: Path, console: Console) -> None:
        settings = run.settings.processes
        _prepare(run)
        self._shares_core = _all_brief(run) if settings.one_core is None else settings.one_core
        self.processes: dict[str, WorkerProcess] = {}
        with ExitStack() as started:
            private, signpost = _private_folder(), folder.resolve() / HUB_ADDRESS
            started.callback(shutil.rmtree, private, ignore_errors=True)
            started.callback(signpost.unlink, missing_ok=True)
            group = started.enter_context(closing(ProcessGroup(private, signpost)))
            address = f"ipc://{private}/hub"
            # The processes come first: ZeroMQ starts threads, after which we could not fork.
            for name in run.components:
                with open_log(folder, name) as log:
                    if name not in settings.by_hand:
                        self.processes[name] = WorkerProcess(name, address, log, group)
                        started.callback(self.processes[name].close)
            tickets = {name: process.ticket for name, process in self.processes.items()}
            earlier_threads = threads_of("self")
            self.socket = HubSocket(address, tickets, settings, console.warn)
            self._socket_threads = threads_of("self") - earlier_threads
            started.callback(self.socket.close)
            if settings.by_hand:
                write_atomically(signpost, f"{address}\n")
            for name in settings.by_hand:
                how = f"Start it with: {self._join_command(folder, name)}"
                if run.components[name].only_declares:
                    how = f"Start its program, which finds the hub's address in {signpost}"
                console.note(f"Waiting for {name}. {how}")
            self._started = started.pop_all()

    def shared_core(self) -> SharedCore:
        """What keeps the started processes on one core, if they are to share one."""
        if not self._shares_core:
            return SharedCore(())
        theirs = (threads_of(process.pid) for process in self.processes.values())
        return SharedCore(self._socket_threads.union(*theirs))

    def _join_command(self, folder: Path, name: str) -> str:
        if address := self.socket.public_address:
            return f"coupler join {address} {name} --key YOURS.key_secret --hub-key HUB.key"
        return f"coupler join {shlex.quote(str(folder))} {name}"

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


def _private_folder() -> Path:
    """A new folder that only this user can enter, with a path short enough for a socket."""
    fits = len(tempfile.gettempdirb()) + _ROOM_FOR_NAMES <= zmq.IPC_PATH_MAX_LEN
    return Path(tempfile.mkdtemp(prefix="coupler-", dir=None if fits else "/tmp"))


class WorkerProcess:
    """A child that serves one component, with its output in `log`.

    A launcher with one thread forks, so that the children need not import all again. With more
    threads, as in a notebook, forking is not safe, and each child is a new interpreter.
    """

    def __init__(self, name: str, address: str, log: TextIO, group: ProcessGroup) -> None:
        self.ticket = secrets.token_hex(8).encode()
        self._status: int | None = None
        self._spawned: subprocess.Popen[bytes] | None = None
        if can_fork():
            self.pid = _fork(name, address, self.ticket, log, group)
            return
        search_path = os.pathsep.join(str(entry) or os.curdir for entry in sys.path)
        self._spawned = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, name, address],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            process_group=group.id,
            env={
                **os.environ,
                **ONE_THREAD,
                "PYTHONPATH": search_path,
                _TICKET: self.ticket.decode(),
            },
        )
        self.pid = self._spawned.pid

    def ending(self) -> str:
        """How the process ended, or "" while it lives."""
        if (status := self._poll()) is None:
            return ""
        if status >= 0:
            return f"its process ended with status {status}"
        names = {number.value: number.name for number in signal.Signals}
        return f"its process was killed by {names.get(-status, f'signal {-status}')}"

    def send_signal(self, number: int) -> None:
        """Signal the process, if it lives."""
        if self._poll() is None:
            os.kill(self.pid, number)

    def close(self) -> None:
        """Kill the process, if it lives, and wait for it."""
        self.send_signal(signal.SIGKILL)
        if self._spawned is not None:
            self._spawned.wait()
        elif self._status is None:
            self._reap(0)

    def _poll(self) -> int | None:
        if self._spawned is not None:
            return self._spawned.poll()
        if self._status is None:
            self._reap(os.WNOHANG)
        return self._status

    def _reap(self, options: int) -> None:
        try:
            pid, status = os.waitpid(self.pid, options)
        except ChildProcessError:  # Whoever started us ignores SIGCHLD.
            pid, status = self.pid, 0
        self._status = os.waitstatus_to_exitcode(status) if pid else None


def can_fork() -> bool:
    """Whether this process has one thread. Only Linux tells of those that libraries start."""
    return len(threads_of("self")) == 1


def _fork(name: str, address: str, ticket: bytes, log: TextIO, group: ProcessGroup) -> int:
    # A signal must not throw the child back into the launcher's code.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _ENDING_SIGNALS)
    try:
        if pid := os.fork():
            return pid
        try:
            gc.freeze()  # A collection would touch, and so copy, every inherited page.
            group.join_after_fork()
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
            os.environ.update(ONE_THREAD)
            for number in _ENDING_SIGNALS:
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            _work(name, address, ticket)
        finally:
            os._exit(1)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _work(name: str, address: str, ticket: bytes) -> NoReturn:
    """The life of the child. The hub reports its failures, so the exit status says little."""
    sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", "backslashreplace", closefd=False)
    with suppress(OSError):
        print(log_heading(name))
        Path("/proc/self/comm").write_text(name[:15])  # The name that `top` and `pgrep` show.
    signal.signal(signal.SIGUSR1, _show_place)
    try:
        with terminable(), suppress(CouplerError):
            serve(WorkerSocket(address, ticket), name)
    except Terminated as told:
        signal.raise_signal(told.number)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def _show_place(number: int, frame: FrameType | None) -> None:
    print(
        "It was here when the deadline passed:", *traceback.format_stack(frame, 3), sep="\n", end=""
    )


if __name__ == "__main__":
    _work(sys.argv[1], sys.argv[2], os.environ.pop(_TICKET).encode())
