"""The started components of a run, wherever they are."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from coupler.clock import Date
from coupler.component import Component
from coupler.declarations import Array, Inputs, Outputs
from coupler.engine.schedule import Call
from coupler.errors import InputError, RunError
from coupler.runfile.run import Run

States: TypeAlias = Mapping[str, Mapping[str, Array]]
"""The state variables of each component, by the component's name."""


class Team(Protocol):
    """What the lock-step needs from a transport."""

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        """Make the calls of one stage, and return their outputs in the same order."""

    def get_states(self) -> States:
        """The state of every component, between two steps."""

    def set_states(self, states: States) -> None:
        """Set the state of the named components."""

    def close(self) -> None:
        """Stop the components and leave nothing behind."""


class LocalTeam:
    """All components in this process."""

    def __init__(self, run: Run, folder: Path | None = None) -> None:
        self.components: dict[str, Component[Any]] = {}
        with ExitStack() as started:
            for name, seat in run.seats.items():
                try:
                    self.components[name] = seat.start(run.context(name, folder))
                except Exception as error:
                    raise failure(f"{name}, while starting", error) from error
                started.callback(self.components[name].close)
            self._started = started.pop_all()

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        """Make the calls one after another."""
        outputs = []
        for call, taken in zip(stage, inputs, strict=True):
            try:
                outputs.append(self.components[call.component].act(call.phase.name, date, taken))
            except Exception as error:
                raise failure(f"{call}, {date}", error) from error
        return outputs

    def get_states(self) -> States:
        """The state of every component."""
        return {name: component.get_state() for name, component in self.components.items()}

    def set_states(self, states: States) -> None:
        """Set the state of the named components."""
        for name, state in states.items():
            self.components[name].set_state(state)

    def close(self) -> None:
        """Close every component."""
        self._started.close()


def failure(place: str, error: Exception) -> InputError | RunError:
    """What a component raised, in the words that the user gets."""
    if isinstance(error, InputError):
        return InputError(f"{place}: {error}")
    cause = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
    return RunError(f"{place}: {cause}")
