"""Start and watch the process of one component."""

import gc
import os
import secrets
import signal
import subprocess
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import NoReturn, TextIO

from coupler.errors import CouplerError
from coupler.output.logs import log_heading
from coupler.system import ONE_THREAD, ProcessGroup, Terminated, terminable, threads_of
from coupler.transport.sockets import WorkerSocket
from coupler.transport.worker import serve

_TICKET = "COUPLER_TICKET"
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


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
