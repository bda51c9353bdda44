"""What the lock-step needs from a transport, and the transport within one process."""

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any, Protocol, TextIO, TypeAlias, TypeVar

from coupler.clock import Date
from coupler.component import Component
from coupler.declarations import Array, Inputs, Outputs
from coupler.errors import CouplerError, InputError, RunError
from coupler.output.logs import last_lines, log_heading, logging_to_stderr, open_log, traceback_text
from coupler.runfile.run import Run
from coupler.runfile.schedule import Call

States: TypeAlias = Mapping[str, Mapping[str, Array]]
"""The state variables of each component, by the component's name."""

Answer = TypeVar("Answer")

# What a component is doing when it is not in a phase, as error messages put it.
STARTING = "while starting"
SAVING = "while giving its state for a checkpoint"
RESTORING = "while taking its state from a checkpoint"
CLOSING = "while closing"


class Transport(Protocol):
    """What the lock-step needs from a transport."""

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        """Make the calls of one stage, and return their outputs in the same order."""

    def get_states(self) -> States:
        """The state of every component, between two steps."""

    def set_states(self, states: States) -> None:
        """Set the state of the named components."""

    def close(self) -> None:
        """Stop the components and leave nothing behind."""


class LocalTransport:
    """All components in this process.

    With a `folder` and `warn`, each has a log there for all that it prints, and `warn` is told of
    its warnings.
    """

    def __init__(
        self, run: Run, folder: Path | None = None, warn: Callable[[str], None] | None = None
    ) -> None:
        self.components: dict[str, Component[Any]] = {}
        self._folder, self._warn, self._current = folder, warn or print, ""
        self._logs: dict[str, TextIO] = {}
        with ExitStack() as started:
            if folder and warn:
                self._open_logs(run, folder, started)
            for name, spec in run.components.items():
                context = run.context(name, folder and folder.resolve())
                self.components[name] = self._ask(name, STARTING, spec.start, context)
                started.callback(self._close, name)
            self._started = started.pop_all()

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        """Make the calls one after another."""
        outputs = []
        for place, call in enumerate(stage):
            self._turn_to(call.component)
            component = self.components[call.component]
            try:
                outputs.append(component.act(call.phase.name, date, inputs[place]))
            except (Exception, SystemExit) as error:
                raise self._failure(call.component, f"{call}, {date}", error) from error
        return outputs

    def get_states(self) -> States:
        """The state of every component."""
        return {
            name: self._ask(name, SAVING, component.get_state)
            for name, component in self.components.items()
        }

    def set_states(self, states: States) -> None:
        """Set the state of the named components."""
        for name, state in states.items():
            self._ask(name, RESTORING, self.components[name].set_state, state)

    def close(self) -> None:
        """Close every component."""
        self._started.close()

    def _ask(self, name: str, doing: str, method: Callable[..., Answer], *arguments: Any) -> Answer:
        self._turn_to(name)
        try:
            return method(*arguments)
        except (Exception, SystemExit) as error:
            raise self._failure(name, f"{name}, {doing}", error) from error

    def _close(self, name: str) -> None:
        try:
            self._ask(name, CLOSING, self.components[name].close)
        except CouplerError as error:
            if not self._logs:
                raise
            self._warn(str(error).partition("\n")[0])  # No reason to lose the results.

    def _open_logs(self, run: Run, folder: Path, stack: ExitStack) -> None:
        stack.enter_context(redirect_stdout(sys.stdout))
        stack.enter_context(redirect_stderr(sys.stderr))
        for name in run.components:
            self._logs[name] = log = open_log(folder, name)
            stack.callback(_close_quietly, log)
            print(log_heading(name), file=log)
        stack.enter_context(logging_to_stderr(lambda text: self._warn(f"{self._current}: {text}")))

    def _turn_to(self, name: str) -> None:
        if self._logs:
            self._current = name
            sys.stdout = sys.stderr = self._logs[name]

    def _failure(self, name: str, place: str, error: BaseException) -> InputError | RunError:
        if not (self._folder and self._logs) or isinstance(error, InputError):
            return failure(place, error)
        with suppress(OSError):
            self._logs[name].write(traceback_text(error))
        return RunError(f"{failure(place, error)}{last_lines(self._folder, name)}")


def failure(place: str, error: BaseException) -> InputError | RunError:
    """What a component raised, in the words that the user gets."""
    kind = InputError if isinstance(error, InputError) else RunError
    return kind(f"{place}: {cause_of(error)}")


def cause_of(error: BaseException) -> str:
    """An error's message, with its type unless the message was written for the user."""
    return str(error) if isinstance(error, CouplerError) else f"{type(error).__name__}: {error}"


def _close_quietly(log: TextIO) -> None:
    with suppress(OSError):
        log.close()
