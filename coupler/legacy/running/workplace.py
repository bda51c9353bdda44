"""The folder, the log and the processes of one program."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from coupler.component import Context
from coupler.errors import InputError, RunError
from coupler.output.folder import LOGS, WORK
from coupler.system import ProcessGroup

_MARKER = ".coupler-work-folder"
_LAST_WORDS_BYTES = 2000
_LAST_WORDS_LINES = 8
# Or else what a program printed just before it hung would never reach the log.
_UNBUFFERED = {"GFORTRAN_UNBUFFERED_PRECONNECTED": "y", "PYTHONUNBUFFERED": "1"}


class Workplace:
    """A fresh folder, so no file in it is stale, and a program that cannot outlive this process."""

    def __init__(self, context: Context) -> None:
        self._temporary = None if context.folder else Path(tempfile.mkdtemp(prefix="coupler-"))
        root = (self._temporary or context.folder or Path()).resolve()
        self.folder = root / WORK / context.name
        if self.folder.exists() and any(self.folder.iterdir()):
            if not (self.folder / _MARKER).exists():
                raise InputError(f"{self.folder} is needed as a work folder, but holds your files.")
            # The marker stays to the last, in case this process is killed half way.
            for old in self.folder.iterdir():
                if old.is_dir() and not old.is_symlink():
                    shutil.rmtree(old)
                elif old.name != _MARKER:
                    old.unlink()
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / _MARKER).touch()
        (root / LOGS).mkdir(exist_ok=True)
        self._log = (root / LOGS / f"{context.name}.log").open("a+b", buffering=0)
        self._log_start = 0
        self._process: subprocess.Popen[bytes] | None = None
        self._group = ProcessGroup(*filter(None, [self._temporary]))

    @property
    def used(self) -> bool:
        """Whether a program has been started here."""
        return self._process is not None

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

    def start(self, command: Sequence[str], answers: Sequence[str]) -> "subprocess.Popen[bytes]":
        """Start a program here, with `answers` as the lines of its standard input."""
        self._log_start = os.fstat(self._log.fileno()).st_size
        with tempfile.TemporaryFile(dir=self.folder) as typed:
            typed.write("".join(f"{answer}\n" for answer in answers).encode())
            typed.seek(0)
            try:
                self._process = subprocess.Popen(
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
        return self._process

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

    def close(self, patience: float = 0.0) -> None:
        """End the program, after `patience` seconds for it to end by itself, and its children."""
        if self._log.closed:
            return
        if (process := self._process) is not None:
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience)
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.3)
        self._group.close()
        if process is not None:
            process.kill()
            process.wait()
        self._log.close()
        if self._temporary:
            shutil.rmtree(self._temporary, ignore_errors=True)
