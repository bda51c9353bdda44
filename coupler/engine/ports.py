"""The latest value of every output, checked as it arrives."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.declarations import Array, Outputs
from coupler.errors import RunError, suggest
from coupler.runfile.schedule import Call, Schedule

# Read as integers, the finite floats that are not negative are just those below infinity.
_INFINITY_BITS = int(np.float64(np.inf).view(np.uint64))
_ALL_BITS, _ALL_BUT_THE_SIGN = 2**64 - 1, 2**63 - 1


class Buffer:
    """Named arrays that lie side by side in `cells`, to be checked or sent in one piece."""

    def __init__(self, shapes: Mapping[str, Sequence[int]], cells: Array | None = None) -> None:
        size = sum(map(math.prod, shapes.values()))
        self.cells = np.zeros(size) if cells is None else cells[:size]
        self.places: dict[str, slice] = {}
        self.slots: dict[str, Array] = {}
        end = 0
        for name, shape in shapes.items():
            start, end = end, end + math.prod(shape)
            self.places[name] = slice(start, end)
            self.slots[name] = self.cells[start:end].reshape(shape)
        self._targets = [(name, slot, slot.shape) for name, slot in self.slots.items()]

    def fill(self, outputs: Any) -> Outputs | None:
        """Copy in the outputs that belong here, and return the others.

        Returns None if one is missing, or is neither a float nor an array of its shape.
        """
        if type(outputs) is not dict:
            return None
        try:
            for name, slot, shape in self._targets:
                value = outputs[name]
                if shape != (() if type(value) is float else value.shape):
                    return None
                slot[...] = value
        except (KeyError, AttributeError, TypeError, ValueError):
            return None
        return {} if len(outputs) == len(self.slots) else self.others(outputs)

    def others(self, outputs: Outputs) -> Outputs:
        """The outputs that do not belong here."""
        return {name: value for name, value in outputs.items() if name not in self.slots}


def regular_shapes(call: Call, schedule: Schedule) -> dict[str, tuple[int, ...]]:
    """The outputs that a call gives in every step, with the signed ones last."""
    gives = sorted(call.phase.gives.items(), key=lambda named: named[1].signed)
    return {name: schedule.shape(output) for name, output in gives if not output.occasional}


class _CallPorts:
    """One call's ports. Its outputs lie at the start of `values`, the regular ones first."""

    def __init__(self, call: Call, schedule: Schedule, values: Array) -> None:
        gives, regular = call.phase.gives, regular_shapes(call, schedule)
        occasional = {n: schedule.shape(gives[n]) for n in gives if n not in regular}
        self.regular = Buffer(regular, values)
        self.buffer = Buffer(regular | occasional, values)
        self.sources = {
            name: np.full(schedule.shape(taken), float(taken.default))
            for name, taken in call.phase.takes.items()
        }
        self.never_given = set(gives)
        bits, places = self.buffer.cells.view(np.uint64), self.buffer.places
        signed = [place for name, place in places.items() if gives[name].signed]
        checked = np.full(len(bits), _ALL_BITS, np.uint64)
        for place in signed:
            checked[place] = _ALL_BUT_THE_SIGN
        first = signed[0].start if signed else len(bits)
        self._unsigned, self._rest, self._checked = bits[:first], bits[first:], checked[first:]
        self.defaults = {
            n: self.sources[n] for n, each in call.phase.takes.items() if not each.held
        }
        self.unheld: list[tuple[str, _CallPorts]] = []

    def looks_sound(self) -> bool:
        """A quick check that all is finite, and negative only if signed. It doubts -0.0 too."""
        if len(bits := self._unsigned) and bits.item(bits.argmax()) >= _INFINITY_BITS:
            return False
        if len(self._rest):
            bits = self._rest & self._checked
            return bits.item(bits.argmax()) < _INFINITY_BITS
        return True


class Ports:
    """Where components leave outputs and find inputs.

    All outputs lie in one flat array. So a call is checked, and a step is recorded, in a few array
    operations however many variables there are.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        sizes = (math.prod(schedule.shape(output)) for output in schedule.outputs.values())
        self.values = np.zeros(sum(sizes))
        self.places: dict[str, slice] = {}
        self._by_call: dict[int, _CallPorts] = {}
        self._given: dict[str, Array] = {}
        end = 0
        for call in schedule.calls:
            self._by_call[id(call)] = own = _CallPorts(call, schedule, self.values[end:])
            for name, place in own.buffer.places.items():
                self.places[name] = slice(end + place.start, end + place.stop)
            end += len(own.buffer.cells)
        for taker in self._by_call.values():
            for name in taker.defaults.keys() & schedule.sources.keys():
                self._by_call[id(schedule.sources[name])].unheld.append((name, taker))

    def inputs(self, call: Call) -> dict[str, Array]:
        """Copies of what `call` takes, as a message would bring them."""
        return {name: source.copy() for name, source in self._by_call[id(call)].sources.items()}

    def post(self, call: Call, date: Date, outputs: Outputs) -> Outputs:
        """Take the outputs of `call` or stop the run. Return the occasional ones among them."""
        own = self._by_call[id(call)]
        occasional = own.regular.fill(outputs)
        if occasional is None:
            self._copy_each(call, date, outputs)
            if missing := [name for name in own.regular.slots if name not in outputs]:
                raise RunError(f"{call}, {date}: '{missing[0]}' is declared but was not given.")
            occasional = own.regular.others(outputs)
        elif occasional:
            self._copy_each(call, date, occasional)
        if not own.looks_sound() and (fault := self._bad_value(call)):
            raise RunError(f"{call}, {date}: {fault}.")
        if own.never_given:
            for name in own.never_given.intersection(outputs):
                self._connect(name)
        for name, taker in own.unheld:
            taker.sources[name] = (self._given if name in outputs else taker.defaults)[name]
        return occasional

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

    def _copy_each(self, call: Call, date: Date, outputs: Outputs) -> None:
        """The slow way, which takes numbers of any type and says what is wrong."""
        slots = self._by_call[id(call)].buffer.slots
        if not isinstance(outputs, (dict, Mapping)):
            raise RunError(f"{call}, {date}: returned {outputs!r:.40}, not its outputs by name.")
        for name, value in outputs.items():
            if name not in slots:
                hint = suggest(str(name), slots)
                raise RunError(f"{call}, {date}: '{name}' is not declared. {hint}")
            try:
                if (shape := np.asarray(value).shape) != slots[name].shape:
                    raise ValueError(f"has the shape {shape}, not the declared {slots[name].shape}")
                slots[name][...] = value
            except (ValueError, TypeError) as error:
                raise RunError(f"{call}, {date}: '{name}' {error}.") from None

    def _connect(self, name: str) -> Array:
        """From now on, those who take an output get it and not their default."""
        source = self._by_call[id(self._schedule.sources[name])]
        source.never_given.discard(name)
        self._given[name] = slot = source.buffer.slots[name]
        for own in self._by_call.values():
            if name in own.sources:
                own.sources[name] = slot
        return slot

    def _bad_value(self, call: Call) -> str:
        """What is wrong with the first bad cell, if there is one."""
        for name, output in call.phase.gives.items():
            slot = self._by_call[id(call)].buffer.slots[name]
            bad = ~np.isfinite(slot) | ((slot < 0) & (not output.signed))
            if bad.any():
                cell = np.unravel_index(bad.argmax(), slot.shape)
                labels = ", ".join(
                    f"{dim} {self._schedule.dimensions[dim].labels[int(index)]}"
                    for dim, index in zip(output.dims, cell, strict=True)
                )
                kind = "negative" if np.isfinite(slot[cell]) else "not a finite number"
                return f"'{name}' is {kind} ({slot[cell]:g}){' at ' if labels else ''}{labels}"
        return ""
