"""A program at work: its folder, its log, and the wait for each of its answers."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import filterfalse, product
from pathlib import Path
from textwrap import indent
from typing import IO

from coupler.clock import Date
from coupler.component import Context
from coupler.declarations import Array
from coupler.errors import InputError, RunError
from coupler.legacy.anchors import find, is_denied
from coupler.legacy.exchange import Exchange, File
from coupler.legacy.reading import (
    MAX_FILE_BYTES,
    TRIAL,
    MalformedError,
    UnfinishedError,
    output_text,
)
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

    def ask(
        self, exchange: Exchange, date: Date, texts: Mapping[str, str], stamps: Mapping[str, float]
    ) -> Array:
        """The numbers of the output that answers the input files, whose `texts` are by name."""
        # What lies there now answers an earlier question.
        self._remove(exchange.output)
        (self.folder / exchange.output.name).parent.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            if not exchange.output.was_read:
                shown = indent(
                    text.rstrip("\n").encode(errors="replace").decode(), "  | ", lambda _: True
                )
                TRIAL.info("\n%s gets %s in %s:\n%s", self.folder.name, name, date, shown)
            self.put(name, text.encode(errors="surrogateescape"))
        if exchange.input.flag:
            self.put(exchange.input.flag, b"")
        if self.child is None or self._settings.mode == "called":
            self.child = self._start(exchange, date)
        try:
            return self._answer(self.child, exchange, stamps)
        except MalformedError as error:
            raise self.failure(str(error)) from None

    def failure(self, cause: str) -> RunError:
        """An error that ends with what the program printed last, unless the run shows its log."""
        if not self._temporary:
            return RunError(f"{cause}\nThe program's files are in {self.folder}")
        printed = self._printed(_LAST_WORDS_BYTES)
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
        with ExitStack() as files:
            stdin: IO[bytes] = files.enter_context(tempfile.TemporaryFile(dir=self.folder))
            stdin.write("".join(f"{answer}\n" for answer in answers).encode())
            stdin.seek(0)
            stdout: IO[bytes] = self._log
            if exchange.input.piped:
                stdin = files.enter_context((self.folder / exchange.input.name).open("rb"))
            if exchange.output.piped:
                stdout = files.enter_context((self.folder / exchange.output.name).open("wb"))
            try:
                return self._group.start(
                    command,
                    cwd=self.folder,
                    stdin=stdin,
                    stdout=stdout,
                    stderr=self._log,
                    env=os.environ | _UNBUFFERED,
                )
            except OSError as error:
                raise InputError(f"cannot start {command[0]}: {error.strerror}.") from None

    def _answer(
        self, child: "subprocess.Popen[bytes]", exchange: Exchange, stamps: Mapping[str, float]
    ) -> Array:
        output, trigger = exchange.output, exchange.input.flag or exchange.input.name
        for _ in _moments(self._settings.timeout):
            if (status := child.poll()) is not None:
                self._require_good_end(status, output)
                return output.read(self.folder, stamps, whole=True)
            if self._settings.mode == "called":
                delay = "the program has not ended."
            # A program that deleted its input after the next was written would lose that one.
            elif self._settings.removes_input and self._exists(trigger):
                delay = f"the program has not deleted {trigger}."
                delay += " If it never does, set removes_input = false." * self._exists(output.name)
            elif not self._exists(output.flag or output.name):
                delay = f"the program has not written {output.flag or output.name}."
            else:
                try:
                    numbers = output.read(self.folder, stamps, whole=bool(output.flag))
                except FileNotFoundError:
                    delay = f"the program has not written {output.name}."
                except UnfinishedError as error:
                    if output.flag:
                        raise
                    delay = f"the output is still half written: {error}"
                else:
                    self._remove(exchange.input)
                    return numbers
        # The run may go on without this call, which must not write into the next one's files.
        self._group.close()
        child.kill()
        child.wait()
        self._group = ProcessGroup(*filter(None, [self._temporary]))
        raise self.failure(f"after the `timeout` of {self._settings.timeout:g} s, {delay}")

    def _require_good_end(self, status: int, output: File) -> None:
        if output.piped and self._exists(output.name):
            with (self.folder / output.name).open("rb") as printed:
                shutil.copyfileobj(printed, self._log)
        if status < 0:
            name = signal.strsignal(-status) or "unknown"
            raise self.failure(f"the program was ended by signal {-status} ({name}).")
        if status > 0:
            raise self.failure(f"the program ended with exit status {status}.")
        marked = self._settings.success or self._settings.failure
        written = filter(self._exists, output.names) if marked else ()
        texts = {name: output_text(self.folder / name) for name in written}
        texts["what it printed"] = self._printed(MAX_FILE_BYTES if marked else 0)
        for place in _marked(self._settings.failure, texts):
            raise self.failure(f"the program reports a failure in {place}")
        for name in filterfalse(self._exists, output.names):
            raise self.failure(f"the program ended with exit status 0 but did not write {name}.")
        if (success := self._settings.success) and not any(_marked(success, texts)):
            words = " or ".join(map(repr, success))
            raise self.failure(f"the mark of success, {words}, is not in {' or '.join(texts)}.")

    def _printed(self, most_bytes: int) -> str:
        """The end of what the program has printed since it was last started."""
        self._log.seek(max(self._log_start, os.fstat(self._log.fileno()).st_size - most_bytes))
        return self._log.readall().decode(errors="replace")

    def _remove(self, file: File) -> None:
        for name in file.names:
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


def _marked(marks: Sequence[str], texts: Mapping[str, str]) -> Iterator[str]:
    """Each place where one of the marks stands and is not denied."""
    for (name, text), words in product(texts.items(), marks):
        for line, found in find(words, text.splitlines()):
            if not is_denied(found):
                yield f"{name}, line {line + 1}: {found.string.strip()[:200]}"


def _moments(timeout: float) -> Iterator[None]:
    """Look often at first and then seldom, until the time is up."""
    start = time.monotonic()
    while (waited := time.monotonic() - start) < timeout:
        yield
        time.sleep(min(max(waited / 5, 0.0002), 0.1))
    yield
