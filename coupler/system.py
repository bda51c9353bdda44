"""What the coupler asks of the operating system: processes, signals, locks and cores.

Nothing else in the project may use what only POSIX has. Each such thing here has a portable
counterpart, which Windows gets. This module loads no numpy, so that it can act before numpy does.
"""

import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal, NoReturn, TextIO

try:
    import fcntl
except ImportError:
    POSIX = False
else:
    POSIX = hasattr(os, "fork") and hasattr(os, "killpg") and hasattr(signal, "SIGHUP")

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
_POLITE_KILLS = (signal.SIGTERM, signal.SIGHUP) if POSIX else (signal.SIGTERM,)
# `read` returns when the last holder of the pipe is gone. Process 0 means the whole group.
_WATCH = """trap '' HUP INT TERM; read -r _; rm -rf -- "$@"; kill -s KILL 0"""
_LONGEST_SOCKET_FOLDER = 75  # A socket's whole path may have about 100 bytes.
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
    numbers = _POLITE_KILLS if in_main else ()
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


def quoted(argument: str | Path) -> str:
    """An argument as it must be typed in this system's shell."""
    return shlex.quote(str(argument)) if POSIX else subprocess.list2cmdline([argument])


def private_endpoint() -> tuple[Path, str]:
    """A new folder that only this user can enter, and a ZeroMQ endpoint on this machine.

    The endpoint is a socket file in that folder, or else any free port of the loopback interface.
    """
    fits = not POSIX or len(tempfile.gettempdirb()) <= _LONGEST_SOCKET_FOLDER
    folder = Path(tempfile.mkdtemp(prefix="coupler-", dir=None if fits else "/tmp"))
    return folder, f"ipc://{folder}/hub" if POSIX else "tcp://127.0.0.1:*"


def sync(path: Path) -> None:
    """Wait until a file or a folder is on the disk. Windows can do it only for a writable file."""
    descriptor = os.open(path, os.O_RDONLY if POSIX else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def file_lock(path: Path) -> Iterator[None]:
    """Hold a lock file and then remove it, or raise `BlockingIOError` if another process has it.

    The system frees the lock of a killed process.
    """
    with ExitStack() as held:
        if POSIX:
            file = held.enter_context(path.open("ab"))
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # The last holder may have removed the file between our opening and locking it.
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    raise BlockingIOError
            except (BlockingIOError, FileNotFoundError):
                raise BlockingIOError from None
            except OSError:
                pass  # A file system without locks should not stop the work.
            held.callback(_remove, path)
        else:
            import filelock

            lock = filelock.FileLock(path, timeout=0)
            try:
                lock.acquire()
            except filelock.Timeout:
                raise BlockingIOError from None
            held.callback(_remove, path)
            held.callback(lock.release)  # First, since Windows cannot remove an open file.
        yield


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


class ProcessGroup:
    """Processes that are killed, with their children, when this process ends or calls `close`.

    The watching is left to another process, because a thread cannot act in a process that is
    killed, stopped, or stuck in compiled code. Ctrl-C does not reach the members.

    Args:
        leftovers: Files and folders to remove if this process dies without calling `close`.
    """

    def __init__(self, *leftovers: Path) -> None:
        shell = ["/bin/sh", "-c", _WATCH, "coupler-watcher"]
        self._watcher = subprocess.Popen(
            [*(shell if POSIX else [sys.executable, "-P", __file__]), *leftovers],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PATH": os.environ.get("PATH", "") + os.pathsep + os.defpath},
            **_in_group(0),
        )
        assert self._watcher.stdin is not None
        self._pipe = self._watcher.stdin

    def start(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[bytes]":
        """Start a program in the group. The options are those of `subprocess.Popen`."""
        process = subprocess.Popen(command, **_in_group(self._watcher.pid), **options)
        if not POSIX:
            self._pipe.write(b"%d\n" % process.pid)
            self._pipe.flush()
        return process

    def fork(self, work: Callable[[], object], log: TextIO) -> "Fork":
        """Do `work` in a copy of this process, with its output in `log`. Ask `can_fork` first."""
        # A signal must not throw the child back into its parent's code.
        ending = (signal.SIGINT, *_POLITE_KILLS)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, ending)
        try:
            if pid := os.fork():
                return Fork(pid)
            try:
                gc.freeze()  # A collection would touch, and so copy, every inherited page.
                os.setpgid(0, self._watcher.pid)
                self._pipe.close()
                os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
                for number in ending:
                    signal.signal(number, signal.SIG_DFL)
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                work()
            finally:
                os._exit(1)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def close(self) -> None:
        """Kill all that is left of the group."""
        if self._watcher.returncode is None:
            if POSIX:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._watcher.pid, signal.SIGKILL)
            self._watcher.communicate()


def _in_group(leader: int) -> dict[str, Any]:
    if POSIX:
        return {"process_group": leader}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


def _watch(leftovers: Sequence[str]) -> None:
    """The portable watcher: read process ids until the input ends, then kill their families."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import psutil

    members: set[psutil.Process] = set()

    def read_members() -> None:
        for line in sys.stdin:
            with suppress(psutil.Error):
                members.add(psutil.Process(int(line)))

    reader = threading.Thread(target=read_members)
    reader.start()
    reading = True
    while reading:  # A child is noted early, since it cannot be traced once its parent is gone.
        reader.join(0.5)
        reading = reader.is_alive()
        for member in members.copy():
            try:
                members.update(member.children(recursive=True))
            except psutil.Error:
                members.discard(member)
    for member in members:
        with suppress(psutil.Error):
            member.terminate()  # Windows gives it no choice.
    for leftover in leftovers:
        _remove(Path(leftover))


def can_fork() -> bool:
    """Whether this process has one thread. Only Linux tells of those that libraries start."""
    return len(threads_of("self")) == 1


class Fork:
    """A forked child, which is handled like a `subprocess.Popen`."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._status: int | None = None

    def poll(self) -> int | None:
        """Its exit status, or None while it lives."""
        return self._reap(os.WNOHANG)

    def wait(self) -> int | None:
        """Its exit status, once it has ended."""
        return self._reap(0)

    def send_signal(self, number: int) -> None:
        """Signal it, if it lives."""
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self) -> None:
        """Kill it, if it lives."""
        self.send_signal(signal.SIGKILL)

    def _reap(self, options: int) -> int | None:
        if self._status is None:
            try:
                pid, status = os.waitpid(self.pid, options)
            except ChildProcessError:  # Whoever started us ignores SIGCHLD.
                pid, status = self.pid, 0
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status


def be_traceable(name: str) -> None:
    """In a worker: bear `name` in `top` and `pgrep`, and answer `ask_for_place`."""
    if POSIX:
        with suppress(OSError):
            Path("/proc/self/comm").write_text(name[:15], encoding="utf-8")
        signal.signal(signal.SIGUSR1, _show_place)


def ask_for_place(worker: "Fork | subprocess.Popen[bytes]") -> None:
    """Make a worker print the line at which it stands, where the system has a signal for it."""
    if POSIX:
        worker.send_signal(signal.SIGUSR1)


def _show_place(number: int, frame: Any) -> None:
    print("It was here when the deadline passed:")
    traceback.print_stack(frame, 3)


def threads_of(process: int | Literal["self"]) -> set[int]:
    """The threads of a process, where the system tells of them."""
    if POSIX:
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


if __name__ == "__main__":
    _watch(sys.argv[1:])
