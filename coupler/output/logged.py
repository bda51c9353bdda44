"""All components in this process, each with its own log."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from coupler.engine.local import LocalTransport, failure
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.logs import last_lines, log_heading, logging_to_stderr, open_log, traceback_text
from coupler.runfile.run import Run


class LoggedTransport(LocalTransport):
    """While it is open, what is printed goes to the log of the component that acted last."""

    def __init__(self, run: Run, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._current = ""
        self._logs: dict[str, TextIO] = {}
        with ExitStack() as diverted:
            for name in run.components:
                self._logs[name] = open_log(folder, name)
                diverted.callback(_close_quietly, self._logs[name])
                print(log_heading(name), file=self._logs[name])
            diverted.enter_context(redirect_stdout(sys.stdout))
            diverted.enter_context(redirect_stderr(sys.stderr))
            diverted.enter_context(logging_to_stderr(lambda text: warn(f"{self._current}: {text}")))
            super().__init__(run, folder.resolve())
            self._diverted = diverted.pop_all()

    def close(self) -> None:
        """Close every component, and then the logs."""
        with self._diverted:
            try:
                super().close()
            except CouplerError as error:  # No reason to lose the results.
                self._warn(str(error).partition("\n")[0])

    def _turn_to(self, name: str) -> None:
        self._current = name
        sys.stdout = sys.stderr = self._logs[name]

    def _failure(self, name: str, place: str, error: BaseException) -> InputError | RunError:
        if isinstance(error, InputError):
            return failure(place, error)
        with suppress(OSError):
            self._logs[name].write(traceback_text(error))
        return RunError(f"{failure(place, error)}{last_lines(self._folder, name)}")


def _close_quietly(log: TextIO) -> None:
    with suppress(OSError):
        log.close()
