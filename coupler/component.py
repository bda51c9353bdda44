"""The base class of every model that the coupler runs."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from coupler.clock import STEPS_PER_YEAR, Calendar, Date, Step
from coupler.declarations import Array, Inputs, Interface, Outputs
from coupler.errors import InputError
from coupler.parameters import Parameters

ParametersT = TypeVar("ParametersT", bound=Parameters)


@dataclass(frozen=True)
class Context:
    """What a component is told about the run that it is in.

    Attributes:
        name: The component's name in the run file.
        connected: The names of those of its inputs that have a source.
        folder: The run's output folder, or None when the run keeps no files.
    """

    name: str
    calendar: Calendar
    seed: int = 1
    replicate: int = 0
    connected: frozenset[str] = frozenset()
    folder: Path | None = None

    def random(self, purpose: str, occasion: int = 0) -> np.random.Generator:
        """The random numbers for one purpose on one occasion, usually a year.

        They depend on nothing but the seed, the replicate, the purpose and the occasion. So two
        scenarios meet the same good and bad years whatever else differs, components that name one
        purpose share its stream, and a checkpoint needs no generator state. Do not keep the
        generator from one step to the next: ask again.
        """
        key = (self.replicate, zlib.crc32(purpose.encode()), occasion)
        return np.random.Generator(
            np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key))
        )


class Component(ABC, Generic[ParametersT]):
    """A model that knows nothing of sockets or output files.

    A subclass names its parameter class, declares its interface, builds its start state in
    `__init__`, and has one method for each declared phase.

    With `allows_dry_run`, the launcher builds one beforehand and throws it away, so that a bad
    table is refused before any process starts or folder is made. Set it if that is quick and
    harmless.

    Set `brief` if a phase takes about a millisecond or less, and starts no thread or process. The
    processes of a run in which all are brief share one core, where they wake each other sooner.

    A model whose rates hold for one length of step names it as its `required_step`.
    """

    parameter_class: ClassVar[type[Parameters]] = Parameters
    allows_dry_run: ClassVar[bool] = False
    brief: ClassVar[bool] = False
    required_step: ClassVar[Step | None] = None
    rehearsed: ClassVar[bool] = False
    """The earlier name of `allows_dry_run`. A subclass may set either."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        stated = (vars(base) for base in cls.__mro__)
        own = next(names for names in stated if names.keys() & {"allows_dry_run", "rehearsed"})
        cls.allows_dry_run = cls.rehearsed = own.get("allows_dry_run", own.get("rehearsed"))

    def __init__(self, parameters: ParametersT, context: Context) -> None:
        if (step := self.required_step) and context.calendar.steps_per_year != STEPS_PER_YEAR[step]:
            raise InputError(f'the model needs step = "{step}".')
        self.parameters = parameters
        self.context = context

    @classmethod
    @abstractmethod
    def declare(cls, parameters: ParametersT) -> Interface:
        """The dimensions, state and phases that the component has with these parameters."""

    @classmethod
    def shares(cls, parameters: ParametersT) -> dict[str, Any]:
        """What this component states for the whole run, such as its areas, as plain data.

        The others' parameter classes get it in `Parameters.for_run`, so that it is stated once.
        """
        return {}

    @classmethod
    def preload(cls) -> None:
        """Import what is slow. The launcher calls this once, before it starts any process."""

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Run one phase. The inputs are the component's own copies; the outputs get copied."""
        outputs: Outputs = getattr(self, phase)(date, inputs)
        return outputs

    def get_state(self) -> dict[str, Array]:
        """The declared state between two steps: by default, the attributes of those names."""
        names = self.declare(self.parameters).state
        return {name: np.array(getattr(self, name), dtype=np.float64) for name in names}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned, perhaps in another process."""
        for name, value in state.items():
            setattr(self, name, value.copy() if value.ndim else float(value))

    def close(self) -> None:
        """Release what the component holds. Called once, also after a failure."""


class ArrayComponent(Component[ParametersT]):
    """A component whose state lies in arrays of its parts, and is changed in place."""

    allows_dry_run = True

    @abstractmethod
    def live_state(self) -> dict[str, Array]:
        """The arrays themselves, or views of them, by their declared names."""

    def get_state(self) -> dict[str, Array]:
        """Copies of the declared state."""
        return {name: cells.copy() for name, cells in self.live_state().items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Overwrite the declared state."""
        live = self.live_state()
        for name, cells in state.items():
            live[name][...] = cells
