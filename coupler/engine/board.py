"""The latest value of every output, checked as it arrives."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from coupler.clock import Date
from coupler.declarations import Array, Outputs
from coupler.engine.schedule import Call, Schedule
from coupler.errors import RunError, suggest

_ALL_BITS = np.uint64(2**64 - 1)
_ALL_BITS_BUT_SIGN = np.uint64(2**63 - 1)
_INFINITY_BITS = np.float64(np.inf).view(np.uint64)


class Board:
    """Where components leave outputs and find inputs.

    All outputs lie in one flat array, each call's side by side. So a call is checked, and a step
    is recorded, in a few array operations however many variables there are.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self.places: dict[str, slice] = {}
        spans: dict[int, slice] = {}
        end = 0
        for call in schedule.calls:
            start = end
            for name, output in call.phase.gives.items():
                self.places[name] = slice(end, end + math.prod(schedule.shape(output)))
                end = self.places[name].stop
            spans[id(call)] = slice(start, end)
        self.values = np.zeros(end)
        self._slots = {
            name: self.values[place].reshape(schedule.shape(schedule.outputs[name]))
            for name, place in self.places.items()
        }
        # As integers, the finite floats that are not negative are those below infinity.
        kept_bits = np.full(end, _ALL_BITS)
        for name, output in schedule.outputs.items():
            if output.signed:
                kept_bits[self.places[name]] = _ALL_BITS_BUT_SIGN
        self._bits = {
            id(call): (
                self.values[spans[id(call)]].view(np.uint64),
                kept_bits[spans[id(call)]]
                if any(output.signed for output in call.phase.gives.values())
                else None,
            )
            for call in schedule.calls
        }
        self._defaults = {
            id(call): {
                name: np.full(schedule.shape(taken), float(taken.default))
                for name, taken in call.phase.takes.items()
            }
            for call in schedule.calls
        }
        self._given: dict[str, Array] = {}

    def inputs(self, call: Call) -> dict[str, Array]:
        """Copies of what `call` takes, as a message would bring them."""
        latest = self._given.get
        return {
            name: latest(name, default).copy() for name, default in self._defaults[id(call)].items()
        }

    def post(self, call: Call, date: Date, outputs: Outputs) -> list[str]:
        """Take the outputs of `call` or stop the run. Return the occasional ones left out."""
        gives = call.phase.gives
        if not isinstance(outputs, (dict, Mapping)):
            raise RunError(f"{call}, {date}: returned {outputs!r:.40}, not its outputs by name.")
        for name, value in outputs.items():
            if name not in gives:
                raise RunError(f"{call}, {date}: '{name}' is not declared. {suggest(name, gives)}")
            slot = self._given[name] = self._slots[name]
            try:
                shape = value.shape if isinstance(value, np.ndarray) else _shape(value)
                if shape != slot.shape:
                    raise ValueError(f"has the shape {shape}, not the declared {slot.shape}")
                slot[...] = value
            except (ValueError, TypeError) as error:
                raise RunError(f"{call}, {date}: '{name}' {error}.") from None
        left_out = [] if len(outputs) == len(gives) else [n for n in gives if n not in outputs]
        for name in left_out:
            if not gives[name].occasional:
                raise RunError(f"{call}, {date}: '{name}' is declared but was not given.")
        bits, kept = self._bits[id(call)]
        if kept is not None:
            bits = bits & kept
        if len(bits) and bits[bits.argmax()] >= _INFINITY_BITS and (fault := self._bad_value(call)):
            raise RunError(f"{call}, {date}: {fault}.")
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
            self._slots[name][...] = value
            self._given[name] = self._slots[name]

    def _bad_value(self, call: Call) -> str:
        """What is wrong with the first bad cell. There may be none, since -0.0 is allowed."""
        for name, output in call.phase.gives.items():
            slot = self._slots[name]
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


def _shape(value: Any) -> tuple[int, ...]:
    return () if isinstance(value, float) else np.shape(value)
