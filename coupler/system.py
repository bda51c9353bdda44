"""What the coupler asks of the operating system.

This module loads no numpy, so that it can act before numpy does.
"""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal, NoReturn

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
# `read` returns when the last holder of the pipe is gone. Process 0 means the whole group.
_WATCH = """trap '' HUP INT TERM; read -r _; rm -rf -- "$@"; kill -s KILL 0"""
_CORE_FIELD = 36  # Of /proc/PID/stat, counted from after the program's name.


def use_one_thread() -> None:
    """Keep the numerical libraries from starting threads, which only spin on arrays this small."""
    os.environ.update(ONE_THREAD)


class Terminated(BaseException):
    """The process was told to end."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def terminable() -> Iterator[None]:
    """Raise `Terminated` on SIGTERM and SIGHUP, unless they are ignored, as under `nohup`."""
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGTERM, signal.SIGHUP) if in_main else ()
    handled = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, _raise)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


def _raise(number: int, frame: object) -> NoReturn:
    raise Terminated(number)


class ProcessGroup:
    """A process group that is killed when this process ends or calls `close`.

    Start a child with `subprocess.Popen(..., process_group=group.id)`. Its own children join
    the group by themselves. The watching is left to a shell, because a thread cannot act in a
    process that is stopped, or stuck in compiled code.

    Args:
        leftovers: Files and folders to remove if this process dies without calling `close`.
    """

    def __init__(self, *leftovers: Path) -> None:
        self._watcher = subprocess.Popen(
            ["/bin/sh", "-c", _WATCH, "coupler-watcher", *leftovers],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
            env={"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
        )
        self.id = self._watcher.pid

    def join_after_fork(self) -> None:
        """In a forked child: enter the group, and let go of the parent's end of the pipe."""
        assert self._watcher.stdin is not None
        os.setpgid(0, self.id)
        self._watcher.stdin.close()

    def close(self) -> None:
        """Kill all that is left of the group."""
        if self._watcher.returncode is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.id, signal.SIGKILL)
            self._watcher.communicate()


def threads_of(process: int | Literal["self"]) -> set[int]:
    """The threads of a process, where the system tells of them."""
    with suppress(OSError):
        return {int(task.name) for task in Path(f"/proc/{process}/task").iterdir()}
    return set()


class SharedCore:
    """Binds the calling thread and these others to one core. Only Linux allows that.

    A message to a process on another core must wake that core, which on a virtual machine takes
    longer than a model's month. On one core, the receiver simply goes on where the sender stops.
    """

    def __init__(self, threads: Collection[int], review_seconds: float = 1.0) -> None:
        self._review_seconds = review_seconds
        self._threads = {threading.get_native_id(), *threads}
        can_bind = bool(threads) and hasattr(os, "sched_setaffinity")
        self._allowed = os.sched_getaffinity(0) if can_bind else set()
        self._review_at: float | None = None

    def before_step(self) -> None:
        """Bind them. Now and then a step is left free, so that they can leave a crowded core."""
        if len(self._allowed) < 2:
            return
        if self._review_at is None:
            self._review_at = time.monotonic() + self._review_seconds
            with suppress(OSError):
                fields = Path("/proc/thread-self/stat").read_bytes().rpartition(b")")[2].split()
                self._bind({int(fields[_CORE_FIELD])})
        elif time.monotonic() > self._review_at:
            self.release()

    def release(self) -> None:
        """Give them back the cores that they had."""
        if self._review_at is not None:
            self._review_at = None
            self._bind(self._allowed)

    def _bind(self, cores: set[int]) -> None:
        for thread in self._threads:
            with suppress(OSError):
                os.sched_setaffinity(thread, cores)
