"""What a component declares about itself.

Messages, checkpoints, results, legacy files and the manual's reference all derive from these.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Inputs: TypeAlias = Mapping[str, Array]
Outputs: TypeAlias = Mapping[str, Array | float]


@dataclass(frozen=True)
class Dimension:
    """An axis of arrays. Components that use one name for an axis must give it the same labels."""

    labels: Sequence[int] | Sequence[float] | Sequence[str]
    meaning: str
    unit: str = "1"

    def __len__(self) -> int:
        return len(self.labels)


@dataclass(frozen=True)
class Variable:
    """An array of 64-bit floats. It is always finite, and never negative unless `signed`."""

    dims: tuple[str, ...]
    unit: str
    meaning: str
    _: KW_ONLY
    signed: bool = False


@dataclass(frozen=True, kw_only=True)
class Output(Variable):
    """A variable that a component gives. It feeds every input of the same name.

    Attributes:
        over_step: "sum" for a flow during the step (a catch), "mean" for a condition during it
            (a temperature), "point" for a value at one moment (a stock at the step's end).
        occasional: It may be left out of a step, as a yearly quota is. Readers then get the last
            value given, and the results have a gap.
        recorded: False keeps a bulky exchange out of the results, unless the run records all.
        extinct_below: Marks a population. The run warns once if its sum falls below this.
        moment: For a "point" value that is not for the step's end: the months from the step's
            start to the day that it is for. 0 is the step's first day.
    """

    over_step: Literal["point", "sum", "mean"] = "point"
    occasional: bool = False
    recorded: bool = True
    extinct_below: float | None = None
    moment: int | None = None


@dataclass(frozen=True, kw_only=True)
class Input(Variable):
    """A variable that a component takes.

    Attributes:
        optional: The run may lack a source for it.
        lagged: Its source may act in the same or a later phase; it then gets the last step's value.
        default: Fills the array while no value has been given: for ever if there is no source,
            and at the start if the input is lagged or its source occasional.
        held: False gives it the default, and not the last value, in each step in which its source
            leaves it out. That tells a new survey from an old one.
    """

    optional: bool = False
    lagged: bool = False
    default: float = 0.0
    held: bool = True


@dataclass(frozen=True)
class Phase:
    """One act of a component within a step.

    Phases run in the order of their numbers; components with the same number act side by side.
    `name` is the component's method, which is called as `method(date, inputs)` and returns the
    outputs by name.
    """

    number: float
    name: str
    takes: Mapping[str, Input] = field(default_factory=dict)
    gives: Mapping[str, Output] = field(default_factory=dict)


@dataclass(frozen=True)
class Interface:
    """All that the coupler knows of a component. `state` is what a checkpoint must hold."""

    phases: Sequence[Phase]
    dimensions: Mapping[str, Dimension] = field(default_factory=dict)
    state: Mapping[str, Variable] = field(default_factory=dict)

    @property
    def inputs(self) -> dict[str, Input]:
        """The inputs of all phases."""
        return {name: taken for phase in self.phases for name, taken in phase.takes.items()}

    @property
    def outputs(self) -> dict[str, Output]:
        """The outputs of all phases."""
        return {name: given for phase in self.phases for name, given in phase.gives.items()}

    def shape(self, variable: Variable) -> tuple[int, ...]:
        """The shape of one of this component's variables."""
        return tuple(len(self.dimensions[name]) for name in variable.dims)

    def is_growing(self, variable: Variable) -> bool:
        """Whether a state variable may have any length: it has one dimension, with no labels."""
        return self.shape(variable) == (0,)

    def state_fault(self, state: Mapping[str, Array]) -> str:
        """How a state differs from the declared one, or "" if it does not."""
        for name, declared in self.state.items():
            if name not in state:
                return f"the state variable '{name}' is missing"
            shape = np.shape(state[name])
            if self.is_growing(declared):
                if len(shape) != 1 or not shape[0]:
                    return f"'{name}' has the shape {shape}, not one axis with at least one value"
            elif shape != self.shape(declared):
                return f"'{name}' has the shape {shape}, not the declared {self.shape(declared)}"
        if undeclared := sorted(state.keys() - self.state.keys()):
            return f"the state variable '{undeclared[0]}' is not declared"
        return ""
