"""The latest value of every output, checked as it arrives."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.declarations import Array, Outputs
from coupler.engine.schedule import Call, Schedule
from coupler.errors import RunError, suggest

# Read as integers, the finite floats that are not negative are just those below infinity.
_INFINITY_BITS = int(np.float64(np.inf).view(np.uint64))


class _Desk:
    """One call's part of the board: its outputs side by side, the signed ones last."""

    def __init__(self, call: Call, schedule: Schedule, values: Array, start: int) -> None:
        self.places: dict[str, slice] = {}
        self.slots: dict[str, tuple[Array, tuple[int, ...]]] = {}
        self.end = unsigned_end = start
        for name, output in sorted(call.phase.gives.items(), key=lambda item: item[1].signed):
            shape = schedule.shape(output)
            self.places[name] = place = slice(self.end, self.end + math.prod(shape))
            self.slots[name] = values[place].reshape(shape), shape
            self.end = place.stop
            unsigned_end = unsigned_end if output.signed else self.end
        self.unsigned_bits = values[start:unsigned_end].view(np.uint64)
        self.signed = values[unsigned_end : self.end]
        self.occasional = [name for name, output in call.phase.gives.items() if output.occasional]
        self.sources = {
            name: np.full(schedule.shape(taken), float(taken.default))
            for name, taken in call.phase.takes.items()
        }
        self.never_given = set(call.phase.gives)

    def looks_sound(self) -> bool:
        """A quick check. It also doubts -0.0 and sums that overflow, which are allowed."""
        bits = self.unsigned_bits
        if len(bits) and bits.item(bits.argmax()) >= _INFINITY_BITS:
            return False
        return not len(self.signed) or math.isfinite(sum(self.signed.tolist()))


class Board:
    """Where components leave outputs and find inputs.

    All outputs lie in one flat array. So a call is checked, and a step is recorded, in a few array
    operations however many variables there are.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        sizes = (math.prod(schedule.shape(output)) for output in schedule.outputs.values())
        self.values = np.zeros(sum(sizes))
        self.places: dict[str, slice] = {}
        self._desks: dict[int, _Desk] = {}
        self._given: dict[str, Array] = {}
        end = 0
        for call in schedule.calls:
            self._desks[id(call)] = desk = _Desk(call, schedule, self.values, end)
            self.places.update(desk.places)
            end = desk.end

    def inputs(self, call: Call) -> dict[str, Array]:
        """Copies of what `call` takes, as a message would bring them."""
        return {name: source.copy() for name, source in self._desks[id(call)].sources.items()}

    def post(self, call: Call, date: Date, outputs: Outputs) -> list[str]:
        """Take the outputs of `call` or stop the run. Return the occasional ones left out."""
        desk = self._desks[id(call)]
        slots = desk.slots
        if not isinstance(outputs, (dict, Mapping)):
            raise RunError(f"{call}, {date}: returned {outputs!r:.40}, not its outputs by name.")
        try:
            for name, value in outputs.items():
                slot, shape = slots[name]
                if type(value) is np.ndarray and value.shape == shape:
                    slot[...] = value
                elif type(value) is float and not shape:
                    slot[()] = value
                else:
                    slot[...] = _of_shape(value, shape)
        except KeyError:
            hint = suggest(str(name), slots)
            raise RunError(f"{call}, {date}: '{name}' is not declared. {hint}") from None
        except (ValueError, TypeError) as error:
            raise RunError(f"{call}, {date}: '{name}' {error}.") from None
        left_out = [name for name in desk.occasional if name not in outputs]
        if len(outputs) + len(left_out) < len(slots):
            name = next(name for name in slots if name not in outputs and name not in left_out)
            raise RunError(f"{call}, {date}: '{name}' is declared but was not given.")
        if not desk.looks_sound() and (fault := self._bad_value(call)):
            raise RunError(f"{call}, {date}: {fault}.")
        if desk.never_given:
            for name in desk.never_given.intersection(outputs):
                self._connect(name)
        return left_out

    def held(self) -> dict[str, Array]:
        """The values that a later step may still read, which a checkpoint must keep."""
        calls, outputs = self._schedule.calls, self._schedule.outputs
        return {
            name: self._given[name].copy()
            for call in calls
            for name, taken in call.phase.takes.items()
            if name in self._given and (taken.lagged or outputs[name].occasional)
        }

    def hold(self, values: Mapping[str, Array]) -> None:
        """Put back what `held` returned."""
        for name, value in values.items():
            self._connect(name)[...] = value

    def _connect(self, name: str) -> Array:
        """From now on, those who take an output get it and not their default."""
        source = self._desks[id(self._schedule.sources[name])]
        source.never_given.discard(name)
        self._given[name] = slot = source.slots[name][0]
        for desk in self._desks.values():
            if name in desk.sources:
                desk.sources[name] = slot
        return slot

    def _bad_value(self, call: Call) -> str:
        """What is wrong with the first bad cell, if there is one."""
        for name, output in call.phase.gives.items():
            slot, shape = self._desks[id(call)].slots[name]
            bad = ~np.isfinite(slot) | ((slot < 0) & (not output.signed))
            if bad.any():
                cell = np.unravel_index(bad.argmax(), shape)
                labels = ", ".join(
                    f"{dim} {self._schedule.dimensions[dim].labels[int(index)]}"
                    for dim, index in zip(output.dims, cell, strict=True)
                )
                kind = "negative" if np.isfinite(slot[cell]) else "not a finite number"
                return f"'{name}' is {kind} ({slot[cell]:g}){' at ' if labels else ''}{labels}"
        return ""


def _of_shape(value: Any, shape: tuple[int, ...]) -> Any:
    found = () if isinstance(value, float) else np.shape(value)
    if found != shape:
        raise ValueError(f"has the shape {found}, not the declared {shape}")
    return value
