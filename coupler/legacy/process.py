"""A program at work: its folder, its log, and the wait for each of its answers."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import filterfalse
from pathlib import Path

from coupler.clock import Date
from coupler.component import Context
from coupler.declarations import Array
from coupler.errors import InputError, RunError
from coupler.legacy.exchange import Exchange, File
from coupler.legacy.reading import MalformedError, UnfinishedError, read_output
from coupler.legacy.settings import ProgramSettings
from coupler.output.folder import LOGS, WORK
from coupler.system import ProcessGroup

_MARKER = ".coupler-work-folder"
_LAST_WORDS_BYTES = 2000
_LAST_WORDS_LINES = 8
_SECONDS_TO_STOP = 2.0
# Or else what a program printed just before it hung would never reach the log.
_UNBUFFERED = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}


class Process:
    """A fresh folder, so no file in it is stale, and a program that cannot outlive this process.

    A called program is started for each input, and has answered when it ends. A zipper runs all
    along, and has answered when its output is whole.
    """

    def __init__(self, settings: ProgramSettings, context: Context) -> None:
        self._settings = settings
        self._temporary = None if context.folder else Path(tempfile.mkdtemp(prefix="coupler-"))
        root = (self._temporary or context.folder or Path()).resolve()
        self.folder = root / WORK / context.name
        _empty(self.folder)
        (root / LOGS).mkdir(exist_ok=True)
        self._log = (root / LOGS / f"{context.name}.log").open("a+b", buffering=0)
        self._log_start = 0
        self.child: subprocess.Popen[bytes] | None = None
        self._group = ProcessGroup(*filter(None, [self._temporary]))

    def copy_in(self, source: Path) -> None:
        """Copy a file or a folder here, under its own name."""
        if not source.is_dir():
            shutil.copy(source, self.folder)
        elif self.folder.is_relative_to(source):
            raise InputError(f"files: {source} holds the work folder. Name the files in it.")
        else:
            shutil.copytree(source, self.folder / source.name, dirs_exist_ok=True)

    def put(self, name: str, content: bytes) -> None:
        """Make a file appear whole."""
        path, partial = self.folder / name, self.folder / ".partial"
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)

    def ask(self, exchange: Exchange, date: Date, text: str, stamps: Mapping[str, float]) -> Array:
        """The numbers of the output file that answers the input `text`."""
        # What lies there now answers an earlier question.
        self._remove(exchange.output)
        (self.folder / exchange.output.name).parent.mkdir(parents=True, exist_ok=True)
        self.put(exchange.input.name, text.encode())
        if exchange.input.flag:
            self.put(exchange.input.flag, b"")
        if self.child is None or self._settings.mode == "called":
            self.child = self._start(exchange, date)
        try:
            return self._answer(self.child, exchange, stamps)
        except MalformedError as error:
            raise self.failure(f"{exchange.output.name}, {error}") from None

    def failure(self, cause: str) -> RunError:
        """An error that ends with what the program printed last, unless the run shows its log."""
        if not self._temporary:
            return RunError(f"{cause}\nThe program's files are in {self.folder}")
        size = os.fstat(self._log.fileno()).st_size
        start = max(self._log_start, size - _LAST_WORDS_BYTES)
        printed = os.pread(self._log.fileno(), max(size - start, 0), start).decode(errors="replace")
        lines = [line for line in printed.splitlines() if line.strip()][-_LAST_WORDS_LINES:]
        if lines:
            cause += "\nThe program's last words:" + "".join(f"\n  | {line}" for line in lines)
        return RunError(cause)

    def close(self) -> None:
        """End the program and its children. One that can be asked to end is asked first."""
        if self._log.closed:
            return
        if self.child is not None:
            if self._settings.stop_file:
                with suppress(subprocess.TimeoutExpired, OSError):
                    self.put(self._settings.stop_file, b"")
                    self.child.wait(_SECONDS_TO_STOP)
            self.child.terminate()
            with suppress(subprocess.TimeoutExpired):
                self.child.wait(0.3)
        self._group.close()
        if self.child is not None:
            self.child.kill()
            self.child.wait()
        self._log.close()
        if self._temporary:
            shutil.rmtree(self._temporary, ignore_errors=True)

    def _start(self, exchange: Exchange, date: Date) -> "subprocess.Popen[bytes]":
        command, answers = (exchange.filled(t, date) for t in (exchange.command, exchange.answers))
        self._log_start = os.fstat(self._log.fileno()).st_size
        with tempfile.TemporaryFile(dir=self.folder) as typed:
            typed.write("".join(f"{answer}\n" for answer in answers).encode())
            typed.seek(0)
            try:
                return subprocess.Popen(
                    command,
                    cwd=self.folder,
                    stdin=typed,
                    stdout=self._log,
                    stderr=self._log,
                    env=os.environ | _UNBUFFERED,
                    process_group=self._group.id,
                )
            except OSError as error:
                raise InputError(f"cannot start {command[0]}: {error.strerror}.") from None

    def _answer(
        self, child: "subprocess.Popen[bytes]", exchange: Exchange, stamps: Mapping[str, float]
    ) -> Array:
        output, trigger = exchange.output, exchange.input.flag or exchange.input.name
        path = self.folder / output.name
        for _ in _moments(self._settings.timeout):
            if (status := child.poll()) is not None:
                self._require_good_end(status, output)
                return read_output(path, output.layout, stamps, whole=True)
            if self._settings.mode == "called":
                delay = "the program has not ended."
            # A program that deleted its input after the next was written would lose that one.
            elif self._settings.removes_input and self._exists(trigger):
                delay = f"the program has not deleted {trigger}."
                delay += " If it never does, set removes_input = false." * path.is_file()
            elif not self._exists(output.flag or output.name):
                delay = f"the program has not written {output.flag or output.name}."
            else:
                try:
                    numbers = read_output(path, output.layout, stamps, whole=bool(output.flag))
                except FileNotFoundError:
                    delay = f"the program has not written {output.name}."
                except UnfinishedError as error:
                    if output.flag:
                        raise
                    delay = f"{output.name} is still half written: {error}"
                else:
                    self._remove(exchange.input)
                    return numbers
        raise self.failure(f"after the `timeout` of {self._settings.timeout:g} s, {delay}")

    def _require_good_end(self, status: int, output: File) -> None:
        if status < 0:
            name = signal.strsignal(-status) or "unknown"
            raise self.failure(f"the program was ended by signal {-status} ({name}).")
        if status > 0:
            raise self.failure(f"the program ended with exit status {status}.")
        for name in filterfalse(self._exists, filter(None, (output.name, output.flag))):
            raise self.failure(f"the program ended with exit status 0 but did not write {name}.")

    def _remove(self, file: File) -> None:
        for name in filter(None, (file.flag, file.name)):
            (self.folder / name).unlink(missing_ok=True)

    def _exists(self, name: str) -> bool:
        return (self.folder / name).is_file()


def _empty(folder: Path) -> None:
    """Make or clear a work folder. Its marker stays, in case this process is killed half way."""
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / _MARKER).exists():
        raise InputError(f"{folder} is needed as a work folder, but holds your files.")
    (folder / _MARKER).touch()
    for old in folder.iterdir():
        if old.is_dir() and not old.is_symlink():
            shutil.rmtree(old)
        elif old.name != _MARKER:
            old.unlink()


def _moments(timeout: float) -> Iterator[None]:
    """Look often at first and then seldom, until the time is up."""
    start = time.monotonic()
    while (waited := time.monotonic() - start) < timeout:
        yield
        time.sleep(min(max(waited / 5, 0.0002), 0.1))
    yield
