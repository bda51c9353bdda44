"""Check a `program` table against the declarations of the model that it replaces."""

from dataclasses import replace
from typing import Any, TypeAlias

from coupler.component import Component
from coupler.errors import suggest
from coupler.legacy.declared import Declarations
from coupler.legacy.layout import Vocabulary
from coupler.legacy.program import ProgramPlan
from coupler.legacy.replay import ReplayPlan
from coupler.legacy.settings import ProgramSettings
from coupler.parameters import Parameters
from coupler.validation import Blame, validate

Substitute: TypeAlias = ProgramPlan | ReplayPlan
"""A checked `program` table. Its `interface` is the model's with the substitute in it."""


def resolve_program(
    component: str, table: Any, model: type[Component[Any]], parameters: Parameters, blame: Blame
) -> Substitute:
    """What takes the model's place. `blame` takes keys relative to the `program` table."""
    if not isinstance(table, dict):
        raise blame([], "must be a table of keys, with a `mode` among them.")
    settings, interface = validate(ProgramSettings, table, blame), model.declare(parameters)
    if isinstance(parameters, Declarations) and interface.state:
        raise blame([], "keeps the state itself. `state` is for a component that joins by hand.")
    for name in settings.omit:
        if name not in interface.outputs:
            raise blame(["omit"], f"'{name}' is no output. {suggest(name, interface.outputs)}")
    phases = [
        replace(phase, gives={n: v for n, v in phase.gives.items() if n not in settings.omit})
        for phase in interface.phases
    ]
    interface = replace(interface, phases=phases)
    vocabulary = Vocabulary(interface, parameters, settings)
    variables = {**interface.state, **interface.inputs, **interface.outputs}
    names = [*variables, *vocabulary.constants]
    for name in settings.factors:
        if name not in names:
            raise blame(["factors", name], f"unknown name. {suggest(name, names)}")
    for name, dims in settings.order.items():
        if name not in variables:
            raise blame(["order", name], f"unknown variable. {suggest(name, variables)}")
        if sorted(dims) != sorted(variables[name].dims):
            raise blame(["order", name], f"must be {list(variables[name].dims)} in some order.")
    if settings.mode == "replayed":
        return ReplayPlan(model, vocabulary, blame)
    return ProgramPlan(component, vocabulary, blame)
