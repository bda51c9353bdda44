"""Declarations written in the run file, for a model that has no Python class to make them."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import StrictInt, StringConstraints, model_validator

from coupler.clock import Date
from coupler.component import Component
from coupler.declarations import (
    Dimension,
    Input,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
)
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
    for_results: bool = parameter(False, "", "No component need take it.")
    moment: int | None = parameter(
        None, "months", "From the step's start to the day that it is for, if not its last."
    )


class PhaseTable(Parameters):
    """One act within a step."""

    number: int | float = parameter(
        ..., "1", "Phases run in the order of their numbers, as 5 or 5.5."
    )
    takes: dict[Word, InputTable] = parameter({}, "", "Its inputs, by name.")
    gives: dict[Word, OutputTable] = parameter({}, "", "Its outputs, by name.")

    def declared(self, name: str) -> Phase:
        """The phase that this table describes."""
        takes = {key: Input(**_arguments(key, table)) for key, table in self.takes.items()}
        gives = {key: Output(**_arguments(key, table)) for key, table in self.gives.items()}
        return Phase(self.number, name, takes, gives)


def _arguments(name: str, table: VariableTable) -> dict[str, Any]:
    stated = table.model_dump(exclude={"for_results"})
    return stated | {"dims": tuple(table.dims), "meaning": table.meaning or name}


class Declarations(Parameters):
    """The dimensions and phases of a component."""

    dimensions: dict[Word, DimensionTable] = parameter({}, "", "The axes of its arrays, by name.")
    phases: dict[Word, PhaseTable] = parameter(..., "", "Its phases, by name.", min_length=1)

    @model_validator(mode="after")
    def _dimensions_are_declared(self) -> Self:
        tables = {"state": getattr(self, "state", {})}
        for name, phase in self.phases.items():
            tables |= {f"phases.{name}.takes": phase.takes, f"phases.{name}.gives": phase.gives}
        for key, variables in tables.items():
            for name, variable in variables.items():
                for dim in set(variable.dims) - self.dimensions.keys():
                    cause = f"'{dim}' is not under `dimensions`. {suggest(dim, self.dimensions)}"
                    raise BadKeyError(f"{key}.{name}.dims", cause)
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


class DeclaredParameters(Declarations):
    """The table of a component that has no model."""

    constants: dict[Word, int | float | list[int | float] | str] = parameter(
        {}, "", "Values of your own for its files or messages, which `--set` can change."
    )
    state: dict[Word, VariableTable] = parameter(
        {}, "", "What a component that joins by hand gives to a checkpoint."
    )
    shares: dict[Word, Any] | None = parameter(
        None, "", "What it states for the other components, as a fish model does its areas."
    )

    def untaken(self, taken: Collection[str]) -> list[str]:
        """The outputs that are meant for another component, but are not among `taken`."""
        gives = (each for phase in self.phases.values() for each in phase.gives.items())
        return [name for name, output in gives if name not in taken and not output.for_results]


class Declared(Component[DeclaredParameters]):
    """Declarations with no model. A `program` does the work, or one that joins by hand."""

    parameter_class = DeclaredParameters

    @classmethod
    def declare(cls, parameters: DeclaredParameters) -> Interface:
        """What the run file declares."""
        state = {name: Variable(**_arguments(name, v)) for name, v in parameters.state.items()}
        return replace(parameters.interface(), state=state)

    @classmethod
    def shares(cls, parameters: DeclaredParameters) -> dict[str, Any]:
        """What the run file states."""
        return parameters.shares or {}

    def act(self, phase: str, date: Date, inputs: Inputs) -> Outputs:
        """Nothing of its own."""
        return {}


class StandIn(Component[Parameters]):
    """A component whose declarations are those of the model that it replaces."""

    @classmethod
    def declare(cls, parameters: Parameters) -> Interface:
        """Nothing of its own."""
        return Interface(phases=[])
