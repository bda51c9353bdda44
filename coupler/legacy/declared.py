"""Declarations written in the run file, for a model that has no Python class to make them."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import StrictInt, StringConstraints, model_validator

from coupler.clock import Date
from coupler.component import Component
from coupler.declarations import Dimension, Input, Inputs, Interface, Output, Outputs, Phase
from coupler.errors import suggest
from coupler.parameters import BadKeyError, Parameters, parameter

Word: TypeAlias = Annotated[str, StringConstraints(pattern=r"^[A-Za-z_][A-Za-z0-9_]{0,63}$")]


class DimensionTable(Parameters):
    """An axis of arrays."""

    labels: list[StrictInt] | list[float] | list[str] = parameter(
        ..., "", "Its labels, as the other components have them.", min_length=1
    )
    meaning: str = parameter("", "", "What it counts.")
    unit: str = parameter("1", "", "The unit of its labels.")


class VariableTable(Parameters):
    """What inputs and outputs have in common."""

    dims: list[str] = parameter([], "", "Its dimensions. None for a single number.")
    unit: str = parameter(..., "", "Its unit in the run.")
    meaning: str = parameter("", "", "What it is.")
    signed: bool = parameter(False, "", "It may be negative.")


class InputTable(VariableTable):
    """A variable that is taken."""

    optional: bool = parameter(False, "", "The run may lack a source for it.")
    lagged: bool = parameter(False, "", "Its source may act later; it is then last step's value.")
    default: float = parameter(0.0, "", "Its value while none has been given.")


class OutputTable(VariableTable):
    """A variable that is given."""

    over_step: Literal["point", "sum", "mean"] = parameter(
        "point", "", "A value at one moment, a flow during the step, or a mean over it."
    )
    occasional: bool = parameter(False, "", "It may be left out of a step.")
    recorded: bool = parameter(True, "", "It is kept in the results.")


class PhaseTable(Parameters):
    """One act within a step."""

    number: int = parameter(..., "1", "Phases run in the order of their numbers.")
    takes: dict[Word, InputTable] = parameter({}, "", "Its inputs, by name.")
    gives: dict[Word, OutputTable] = parameter({}, "", "Its outputs, by name.")

    def declared(self, name: str) -> Phase:
        """The phase that this table describes."""
        takes = {key: Input(**_arguments(key, table)) for key, table in self.takes.items()}
        gives = {key: Output(**_arguments(key, table)) for key, table in self.gives.items()}
        return Phase(self.number, name, takes, gives)


def _arguments(name: str, table: VariableTable) -> dict[str, Any]:
    return {**table.model_dump(), "dims": tuple(table.dims), "meaning": table.meaning or name}


class Declarations(Parameters):
    """The dimensions and phases of a component."""

    dimensions: dict[Word, DimensionTable] = parameter({}, "", "The axes of its arrays, by name.")
    phases: dict[Word, PhaseTable] = parameter(..., "", "Its phases, by name.", min_length=1)

    @model_validator(mode="after")
    def _dimensions_are_declared(self) -> Self:
        for phase_name, phase in self.phases.items():
            for side in ("takes", "gives"):
                for name, variable in getattr(phase, side).items():
                    for dim in set(variable.dims) - self.dimensions.keys():
                        raise BadKeyError(
                            f"phases.{phase_name}.{side}.{name}.dims",
                            f"'{dim}' is not under `dimensions`. {suggest(dim, self.dimensions)}",
                        )
        return self

    def interface(self) -> Interface:
        """The interface that these tables describe."""
        return Interface(
            phases=[table.declared(name) for name, table in self.phases.items()],
            dimensions={
                name: Dimension(table.labels, table.meaning or name, table.unit)
                for name, table in self.dimensions.items()
            },
        )


class Declared(Component[Declarations]):
    """A component with declarations and no model. Its `program` table says who does the work."""

    parameter_class = Declarations

    @classmethod
    def declare(cls, parameters: Declarations) -> Interface:
        """What the run file declares."""
        return parameters.interface()

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Nothing of its own."""
        return {}


class StandIn(Component[Parameters]):
    """A component whose declarations are those of the model that it replaces."""

    @classmethod
    def declare(cls, parameters: Parameters) -> Interface:
        """Nothing of its own."""
        return Interface(phases=[])
