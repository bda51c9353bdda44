"""A component's table in a run file: which model it names, with which parameters."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from coupler.clock import Calendar
from coupler.component import Component, Context
from coupler.declarations import Interface
from coupler.errors import InputError
from coupler.legacy.declared import Declarations, Declared
from coupler.parameters import Parameters
from coupler.references import code_reference, load_code
from coupler.validation import Blame, validate

if TYPE_CHECKING:
    from coupler.legacy.resolving import Substitute


@dataclass(frozen=True)
class ComponentSpec:
    """One component of a run, checked but not yet started.

    With a `program`, the model supplies the declarations and the program does the work.
    """

    name: str
    model: str
    parameters: Parameters
    interface: Interface
    program: "Substitute | None" = None

    def start(self, context: Context) -> Component[Any]:
        """Build the component in this process."""
        if self.program is not None:
            return self.program.start(context)
        component: Component[Any] = load_code(self.model)(self.parameters, context)
        return component

    def trial_steps(self, calendar: Calendar) -> int:
        """How many steps it takes to see at work what was declared only in the run file."""
        if self.program is None:
            return int(isinstance(self.parameters, Declarations))
        months = [calendar.date(step).month for step in range(calendar.steps_per_year)]
        waits = (
            min((months.index(month) for month in phase.months or () if month in months), default=0)
            for phase in self.program.settings.phases.values()
        )
        return 1 + max(waits, default=0)

    def as_table(self) -> dict[str, Any]:
        """Every value, as plain data from which `resolve_component` makes this again."""
        table = {"model": self.model, **self.parameters.model_dump(mode="json", exclude_none=True)}
        if self.program is not None:
            table["program"] = self.program.settings.model_dump(mode="json", exclude_defaults=True)
        return table


def shares_with_others(table: Any) -> bool:
    """Whether a table names a model that overrides `Component.shares`."""
    with suppress(InputError, ValueError, AttributeError, LookupError, TypeError):  # Refused later.
        kind = load_code(code_reference(table["model"]))
        return bool(kind.shares.__module__ != Component.__module__)
    return False


def resolve_component(
    name: str, table: Mapping[str, Any], blame: Blame, shared: dict[str, Any]
) -> ComponentSpec:
    """Check a component's table, and add to what is `shared`. `blame` takes keys of that table."""
    values = dict(table)
    stated = values.pop("model")
    program = values.pop("program", None)
    try:
        model = code_reference(stated if isinstance(stated, str) and stated else repr(stated))
        kind = load_code(model)
    except (ValueError, InputError) as error:
        raise blame(["model"], str(error)) from None
    if not (isinstance(kind, type) and issubclass(kind, Component)):
        raise blame(["model"], f"{model} is not a subclass of coupler.Component.")
    parameters = validate(kind.parameter_class.for_run(values, shared), values, blame)
    shared |= kind.shares(parameters)
    if program is None:
        if issubclass(kind, Declared):
            raise blame(["program"], "this table is needed, since the model only declares.")
        return ComponentSpec(name, model, parameters, kind.declare(parameters))

    from coupler.legacy.resolving import resolve_program  # Few runs need wait for it.

    substitute = resolve_program(
        program, kind, parameters, lambda key, cause: blame(["program", *key], cause)
    )
    return ComponentSpec(name, model, parameters, substitute.interface, substitute)
