"""Check how the components fit together, and put their phases in order."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from coupler.declarations import Dimension, Interface, Output, Phase, Variable
from coupler.errors import InputError, suggest
from coupler.units import same_unit

MAX_CELLS = 10_000_000
_RESERVED_NAMES = ("time", "time_bounds", "year", "run", "replicate")


@dataclass(frozen=True)
class Call:
    """One phase of one component."""

    component: str
    phase: Phase

    def __str__(self) -> str:
        return f"{self.component}, phase {self.phase.number} ({self.phase.name})"


@dataclass(frozen=True, repr=False)
class Schedule:
    """One step of a run. The calls of a stage act side by side; stages follow each other."""

    stages: tuple[tuple[Call, ...], ...]
    dimensions: Mapping[str, Dimension]
    outputs: Mapping[str, Output]
    sources: Mapping[str, Call]

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.calls)} calls in {len(self.stages)} stages>"

    @property
    def calls(self) -> list[Call]:
        """All calls, in order."""
        return [call for stage in self.stages for call in stage]

    def shape(self, variable: Variable) -> tuple[int, ...]:
        """The shape of any component's variable."""
        return tuple(len(self.dimensions[name]) for name in variable.dims)


def plan(interfaces: Mapping[str, Interface]) -> Schedule:
    """The schedule of these components, or an `InputError` with a line for each wiring fault."""
    calls = sorted(
        (Call(name, phase) for name, declared in interfaces.items() for phase in declared.phases),
        key=lambda call: call.phase.number,
    )
    if not calls:
        raise InputError("the run has no component. Add a table with a `model`, or `extends`.")
    sources = {name: call for call in calls for name in call.phase.gives}
    faults = [
        *(fault for item in interfaces.items() for fault in _declaration_faults(*item)),
        *_dimension_faults(interfaces),
        *(fault for call in calls for fault in _wiring_faults(call, sources)),
    ]
    if faults:
        raise InputError("\n".join(faults))
    return Schedule(
        stages=tuple(tuple(stage) for _, stage in groupby(calls, lambda call: call.phase.number)),
        dimensions={
            name: dimension
            for declared in interfaces.values()
            for name, dimension in declared.dimensions.items()
        },
        outputs={name: call.phase.gives[name] for name, call in sources.items()},
        sources=sources,
    )


def _declaration_faults(component: str, declared: Interface) -> Iterator[str]:
    if len({phase.number for phase in declared.phases}) < len(declared.phases):
        yield f"{component} has two phases with one number."
    for name in (*declared.outputs, *declared.dimensions):
        is_taken = name in _RESERVED_NAMES or name.startswith("time_at_start")
        if is_taken or not (name.isidentifier() and name.isascii()):
            yield f"{component} cannot use the name '{name}': it is taken or is not a plain word."
    for name, variable in {**declared.state, **declared.inputs, **declared.outputs}.items():
        if unknown := [dim for dim in variable.dims if dim not in declared.dimensions]:
            yield f"{component} does not declare the dimension '{unknown[0]}' of '{name}'."
        elif (cells := math.prod(declared.shape(variable))) > MAX_CELLS:
            yield f"{component}'s '{name}' has {cells:,} cells. The limit is {MAX_CELLS:,}."


def _dimension_faults(interfaces: Mapping[str, Interface]) -> Iterator[str]:
    first: dict[str, tuple[str, Dimension]] = {}
    for component, declared in interfaces.items():
        for name, dimension in declared.dimensions.items():
            other, expected = first.setdefault(name, (component, dimension))
            if list(dimension.labels) != list(expected.labels):
                yield (
                    f"the dimension '{name}' is {_span(expected)} in {other} "
                    f"but {_span(dimension)} in {component}."
                )


def _span(dimension: Dimension) -> str:
    labels = [str(label) for label in dimension.labels]
    shown = labels if len(labels) <= 8 else [*labels[:2], "...", labels[-1]]
    return f"[{', '.join(shown)}] ({len(labels)} labels)"


def _wiring_faults(call: Call, sources: Mapping[str, Call]) -> Iterator[str]:
    for name in call.phase.gives:
        if sources[name] is not call:
            yield f"'{name}' has two sources: {call} and {sources[name]}."
    for name, taken in call.phase.takes.items():
        source = sources.get(name)
        if source is None:
            if not taken.optional:
                needs = f"{call} needs '{name}', which no component gives."
                yield f"{needs} {suggest(name, sources)} Its meaning: {taken.meaning.rstrip('.')}."
            continue
        given = source.phase.gives[name]
        wants = f"{call} takes '{name}'"
        if not same_unit(taken.unit, given.unit):
            yield f"{wants} in '{taken.unit}', but {source.component} gives it in '{given.unit}'."
        if taken.dims != given.dims:
            yield f"{wants} by {taken.dims}, but {source.component} gives it by {given.dims}."
        if source.phase.number >= call.phase.number and not taken.held:
            yield f"{wants} only when it is given, so it must act after {source}."
        elif source.phase.number >= call.phase.number and not taken.lagged:
            yield f"{wants} before {source} gives it. Change a phase, or declare it lagged."
