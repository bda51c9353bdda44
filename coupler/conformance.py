"""The test that every bundled component passes, offered for your own.

A component is tried among its partners in a run, for a year and two steps. It conforms if its
declarations are complete, its outputs are as declared, it repeats itself, and a fresh copy that is
given the declared state goes on exactly as it would have.
"""

import copy
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from coupler.clock import Date
from coupler.component import Component
from coupler.declarations import Array, Inputs, Outputs
from coupler.engine.local import LocalTransport, failure
from coupler.engine.simulation import Simulation
from coupler.errors import InputError, RunError, suggest
from coupler.parameters import describe
from coupler.runfile.run import ComponentSpec, Run, load_run
from coupler.runfile.schedule import Call
from coupler.units import is_unit

__all__ = ["assert_conforms", "conformance_faults", "is_unit"]


class _Act(NamedTuple):
    phase: str
    date: Date
    inputs: Inputs
    outputs: Mapping[str, Array]


def conformance_faults(
    run: str | os.PathLike[str] | Run,
    components: str | Sequence[str] | None = None,
    *,
    steps: int | None = None,
) -> list[str]:
    """One sentence for each way in which the components, by default all, do not conform."""
    resolved = load_run(run)
    names = [components] if isinstance(components, str) else list(components or resolved.components)
    for name in set(names) - resolved.components.keys():
        raise InputError(f"{resolved.name} has no '{name}'. {suggest(name, resolved.components)}")
    calendar = resolved.settings.calendar
    steps = min(steps or calendar.steps_per_year + 2, calendar.steps)
    faults = [
        f"{n}: {fault}" for n in names for fault in _declaration_faults(resolved.components[n])
    ]
    try:
        acts = _observe(resolved, steps)
    except RunError as error:
        return [*faults, str(error)]
    for name in names:
        try:
            if fault := _behaviour_fault(resolved, name, acts[name]):
                faults.append(f"{name}: {fault}")
        except Exception as error:
            faults.append(str(failure(f"{name}, while it was restarted", error)))
    return faults


def assert_conforms(
    run: str | os.PathLike[str] | Run,
    components: str | Sequence[str] | None = None,
    *,
    steps: int | None = None,
) -> None:
    """For a test suite: raise an `AssertionError` that lists the faults, if there are any."""
    if faults := conformance_faults(run, components, steps=steps):
        raise AssertionError("\n".join(faults))


def _declaration_faults(spec: ComponentSpec) -> Iterator[str]:
    declared = spec.interface
    for table in (declared.dimensions, declared.state, declared.inputs, declared.outputs):
        for name, item in table.items():
            if not item.meaning.strip():
                yield f"'{name}' has no meaning."
            if not is_unit(item.unit):
                yield f"'{name}' has the unit '{item.unit}', which cannot be read."
    for name, dimension in declared.dimensions.items():
        if len(set(dimension.labels)) < len(dimension):
            yield f"the dimension '{name}' has a label twice."
    for described in describe(spec.parameters):
        if not described.meaning:
            yield f"the parameter '{described.key}' has no meaning. Declare it with parameter()."
        elif isinstance(described.value, float) and not described.unit:
            yield f"the parameter '{described.key}' has no unit. A pure number has '1'."


class _Observer(LocalTransport):
    """Notes what each component takes and gives, step by step."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.acts: dict[str, dict[int, list[_Act]]] = {name: {} for name in run.components}

    def act(self, date: Date, stage: Sequence[Call], inputs: Sequence[Inputs]) -> list[Outputs]:
        outputs = super().act(date, stage, [_copy(taken) for taken in inputs])
        for call, taken, given in zip(stage, inputs, outputs, strict=True):
            act = _Act(call.phase.name, date, taken, _copy(given))
            self.acts[call.component].setdefault(date.step, []).append(act)
        return outputs


def _observe(run: Run, steps: int) -> dict[str, list[list[_Act]]]:
    with closing(_Observer(run)) as transport:
        simulation = Simulation(run, transport)
        for _ in range(steps):
            simulation.advance()
    return {name: list(by_step.values()) for name, by_step in transport.acts.items()}


def _behaviour_fault(run: Run, name: str, steps: Sequence[Sequence[_Act]]) -> str | None:
    spec, context = run.components[name], run.context(name)
    states = []
    with closing(spec.start(context)) as component:
        for acts in steps:
            if difference := _first_difference(component, acts):
                return f"given the same inputs, {difference}. Draw only from context.random()."
            states.append(component.get_state())
            if fault := _state_fault(spec, states[-1]):
                return fault
    # A fresh copy for every step, so that nothing undeclared can reach any later step.
    for state, acts, next_state in zip(states, steps[1:], states[1:], strict=False):
        with closing(spec.start(context)) as component:
            component.set_state(_copy(state))
            difference = _first_difference(component, acts)
            if not difference and (changed := _differing(component.get_state(), next_state)):
                difference = f"the state '{changed}' differs after {acts[0].date}"
        if difference:
            return (
                f"after a restart from get_state(), {difference}. Declare as state all that "
                "changes from step to step, and let get_state() return copies."
            )
    return None


def _state_fault(spec: ComponentSpec, state: Mapping[str, Array]) -> str | None:
    declared = spec.interface
    if fault := declared.state_fault(state):
        return f"in get_state(), {fault}."
    for name, variable in declared.state.items():
        value = np.asarray(state[name])
        if not np.isfinite(value).all() or (not variable.signed and (value < 0).any()):
            return f"the state '{name}' is not finite, or is negative but not declared signed."
    return None


def _first_difference(component: Component[Any], acts: Sequence[_Act]) -> str | None:
    for act in acts:
        outputs = component.act(act.phase, act.date, _copy(act.inputs))
        if changed := _differing(outputs, act.outputs):
            return f"'{changed}' differs in {act.date} ({act.phase})"
    return None


def _differing(one: Outputs, other: Outputs) -> str | None:
    for name in {**one, **other}:
        if name not in one or name not in other or not np.array_equal(one[name], other[name]):
            return name
    return None


def _copy(values: Any) -> Any:
    """What is not outputs by name is left for the ports to refuse."""
    if not isinstance(values, Mapping):
        return values
    return {name: copy.deepcopy(value) for name, value in values.items()}
