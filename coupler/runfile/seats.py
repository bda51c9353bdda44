"""A component's place in a run: which model sits there, with which parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from coupler.component import Component, Context
from coupler.declarations import Interface
from coupler.errors import InputError
from coupler.parameters import Parameters
from coupler.references import code_reference, load_code
from coupler.runfile.validation import Blame, validate


@dataclass(frozen=True)
class Seat:
    """One component of a run, checked but not yet started."""

    name: str
    model: str
    parameters: Parameters
    interface: Interface

    def start(self, context: Context) -> Component[Any]:
        """Build the component in this process."""
        component: Component[Any] = load_code(self.model)(self.parameters, context)
        return component

    def as_table(self) -> dict[str, Any]:
        """Every value, as plain data from which `resolve_seat` makes this seat again."""
        return {"model": self.model, **self.parameters.model_dump(mode="json", exclude_none=True)}


def resolve_seat(name: str, table: Mapping[str, Any], blame: Blame) -> Seat:
    """Check a component's table. `blame` takes keys relative to that table."""
    values = dict(table)
    stated = values.pop("model")
    try:
        model = code_reference(stated if isinstance(stated, str) and stated else repr(stated))
        kind = load_code(model)
    except (ValueError, InputError) as error:
        raise blame(["model"], str(error)) from None
    if not (isinstance(kind, type) and issubclass(kind, Component)):
        raise blame(["model"], f"{model} is not a subclass of coupler.Component.")
    parameters = validate(kind.parameter_class, values, blame)
    return Seat(name, model, parameters, kind.declare(parameters))
