"""Check a `program` table against the declarations of the model that it replaces."""

from dataclasses import replace
from typing import Any

from coupler.component import Component
from coupler.declarations import Interface
from coupler.errors import suggest
from coupler.legacy.files.layout import Vocabulary
from coupler.legacy.replay.component import ReplayPlan
from coupler.legacy.running.program import ProgramPlan
from coupler.legacy.settings import ProgramSettings
from coupler.legacy.substitute import Substitute
from coupler.parameters import Parameters
from coupler.validation import Blame, validate


def resolve_program(
    table: Any, model: type[Component[Any]], parameters: Parameters, blame: Blame
) -> Substitute:
    """What takes the model's place. `blame` takes keys relative to the `program` table."""
    if not isinstance(table, dict):
        raise blame([], "must be a table of keys, with a `mode` among them.")
    settings = validate(ProgramSettings, table, blame)
    if settings.omit and settings.mode == "replayed":
        raise blame(["omit"], "has no use in the mode 'replayed'. List the `variables` to replay.")
    vocabulary = Vocabulary(
        _without(model.declare(parameters), settings, blame), parameters, settings
    )
    _check_factors_and_order(vocabulary, blame)
    if settings.mode == "replayed":
        return ReplayPlan(model, vocabulary, blame)
    return ProgramPlan(vocabulary, blame)


def _without(interface: Interface, settings: ProgramSettings, blame: Blame) -> Interface:
    for name in settings.omit:
        if name not in interface.outputs:
            raise blame(["omit"], f"'{name}' is no output. {suggest(name, interface.outputs)}")
    phases = [
        replace(phase, gives={n: v for n, v in phase.gives.items() if n not in settings.omit})
        for phase in interface.phases
    ]
    return replace(interface, phases=phases)


def _check_factors_and_order(vocabulary: Vocabulary, blame: Blame) -> None:
    interface, settings = vocabulary.interface, vocabulary.settings
    variables = {**interface.state, **interface.inputs, **interface.outputs}
    names = [*variables, *vocabulary.constants()]
    for name in settings.factors:
        if name not in names:
            raise blame(["factors", name], f"unknown name. {suggest(name, names)}")
    for name, dims in settings.order.items():
        if name not in variables:
            raise blame(["order", name], f"unknown variable. {suggest(name, variables)}")
        if sorted(dims) != sorted(variables[name].dims):
            raise blame(["order", name], f"must be {list(variables[name].dims)} in some order.")
