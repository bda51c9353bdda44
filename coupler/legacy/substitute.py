"""What all have in common that take a model's place."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

from coupler.component import Component, Context
from coupler.declarations import Interface
from coupler.legacy.settings import ProgramSettings
from coupler.parameters import Parameters


class Substitute(ABC):
    """A checked `program` table. `interface` is the model's with the substitute in it."""

    settings: ProgramSettings
    interface: Interface

    @abstractmethod
    def start(self, context: Context) -> Component[Any]:
        """Build the component in this process."""

    def check(self, context: Context) -> None:
        """Raise `InputError` if it is plain that it cannot start on this machine."""

    @abstractmethod
    def files(self, phase: str) -> list[tuple[str, list[str]]]:
        """The files of a phase, each with what it holds."""

    @abstractmethod
    def warnings(self, connected: Collection[str]) -> list[str]:
        """What is allowed but may not be meant, given the inputs that have a source."""


class StandIn(Component[Parameters]):
    """A component whose declarations are those of the model that it replaces."""

    @classmethod
    def declare(cls, parameters: Parameters) -> Interface:
        """Nothing of its own."""
        return Interface(phases=[])
