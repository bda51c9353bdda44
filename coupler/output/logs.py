"""One log for each component: what it prints, logs, warns of and raises."""

import logging
import os
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from coupler.errors import CouplerError
from coupler.output.folder import LOGS

_LINES_SHOWN = 15
_BYTES_READ = 4000


def open_log(folder: Path, component: str) -> TextIO:
    """Open a log to add to it, a line at a time, so that a crash loses nothing."""
    path = folder / LOGS / f"{component}.log"
    path.parent.mkdir(exist_ok=True)
    return path.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")


def log_heading(component: str) -> str:
    """The line with which each start of a component opens its log."""
    return f"{time.strftime('%Y-%m-%d %H:%M:%S')} {component} starts in process {os.getpid()}."


def last_lines(folder: Path, component: str) -> str:
    """The end of a log, to put under an error message."""
    path = folder / LOGS / f"{component}.log"
    try:
        with path.open("rb") as log:
            log.seek(max(0, path.stat().st_size - _BYTES_READ))
            lines = log.read(_BYTES_READ).decode(errors="replace").splitlines()[-_LINES_SHOWN:]
    except OSError:
        return ""
    return "".join([f"\nThe last lines of {path}:", *(f"\n  | {line}" for line in lines)])


def traceback_text(error: BaseException) -> str:
    """A component's traceback without the coupler's frames above it, or "" for a worded error."""
    if isinstance(error, CouplerError):
        return ""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__", "").startswith("coupler."):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames or error.__traceback__))


@contextmanager
def logging_to_stderr(warn: Callable[[str], None]) -> Iterator[None]:
    """Send log records and Python's warnings to `sys.stderr`, whatever that is at the time.

    `warn` gets the first warning from each place in the code.
    """
    root = logging.getLogger()
    handlers, level = root.handlers, root.level
    root.handlers = [_Handler(warn)]
    root.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _log_warning
            yield
    finally:
        root.handlers = handlers
        root.setLevel(level)


def _log_warning(
    message: Warning | str, category: Any, filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    record = logging.LogRecord("", logging.WARNING, filename, lineno, str(message), None, None)
    logging.getLogger().handle(record)


class _Handler(logging.Handler):
    def __init__(self, warn: Callable[[str], None]) -> None:
        super().__init__()
        self._warn = warn
        self._warned: set[tuple[int, str, str, int]] = set()

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError):  # A full disk is reported by the next file that matters.
            print(f"{record.levelname}: {self.format(record)}", file=sys.stderr)
        place = (id(sys.stderr), record.name, record.pathname, record.lineno)
        if record.levelno >= logging.WARNING and place not in self._warned:
            self._warned.add(place)
            self._warn(record.getMessage())
