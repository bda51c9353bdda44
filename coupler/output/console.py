"""What the user sees on standard error while a run is under way."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from coupler.output.notebook import kernel_shell, notebook_progress

_SLOW_START_SECONDS = 3.0
_SLOW_START = (
    "Waiting for the first step. After an install or an update the models compile their inner "
    "loops, which can take a minute. Later launches reuse them."
)


class Console:
    """Notes, warnings and the progress bar. Make it before any component's output is diverted."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self._has_bar = self._stream.isatty() and kernel_shell() is None
        self._print: Callable[[str], None] = self._print_plainly
        self._shown: set[str] = set()

    def note(self, text: str) -> None:
        """Show one line."""
        self._print(text)

    def warn(self, text: str) -> None:
        """Show a warning, unless it has been shown."""
        self._once(f"Warning: {text}")

    @contextmanager
    def explaining_slow_start(self) -> Iterator[None]:
        """Say why the block takes long, if it does."""
        timer = threading.Timer(_SLOW_START_SECONDS, self._once, [_SLOW_START])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    @contextmanager
    def progress(self, title: str, done: int, steps: int) -> Iterator[Callable[[object], None]]:
        """What to call with each step that is done. It draws on a terminal or in a notebook."""
        if not self._has_bar:
            with notebook_progress(title, done, steps) as advance:
                yield advance
            return
        import rich.console
        import rich.progress

        screen = rich.console.Console(file=self._stream, markup=False, highlight=False)
        with rich.progress.Progress(
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.BarColumn(),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeRemainingColumn(),
            console=screen,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar:
            task = bar.add_task(title, total=steps, completed=done)
            self._print = lambda text: screen.print(text, soft_wrap=True)
            try:
                yield lambda date: bar.update(task, advance=1, description=f"{title} {date}")
            finally:
                self._print = self._print_plainly

    def _once(self, text: str) -> None:
        if text not in self._shown:
            self._shown.add(text)
            self._print(text)

    def _print_plainly(self, text: str) -> None:
        with suppress(OSError):  # A closed terminal is no reason to lose the run.
            print(text, file=self._stream, flush=True)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Hold back what the models log in this block, short of errors."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
