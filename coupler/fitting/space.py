"""The fitted numbers as a point in a unit box, and where each stands in the run."""

import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.runfile.fit import FreeParameter
from coupler.runfile.layers import look_up, whole_lists
from coupler.runfile.run import Run


class Space:
    """Maps a point to values by dotted key. Each coordinate runs from 0 at `low` to 1 at `high`."""

    def __init__(self, run: Run) -> None:
        self.free = _chosen(run)
        self._table = {name: spec.as_table() for name, spec in run.components.items()}
        if not self.free:
            raise InputError(
                f"{run.name}: fit.parameters: there is nothing to fit. Add a [fit.parameters] "
                'table with lines such as "component.key" = [low, high].'
            )
        keys = run.settings.fit.fitted_keys
        starts = []
        for name, free in self.free.items():
            try:
                if repeated := [key for key in (name, *free.also) if keys.count(key) > 1]:
                    raise ValueError(f"'{repeated[0]}' is fitted twice.")
                starts.append(self._checked_start(run, name))
            except ValueError as error:
                raise InputError(f"{run.name}: fit.parameters: {name}: {error}") from None
        self.start = np.array(starts)

    def values(self, point: Array) -> dict[str, float]:
        """The value of each fitted number at a point."""
        return {
            name: value_at(free, float(share))
            for (name, free), share in zip(self.free.items(), point, strict=True)
        }

    def overrides(self, values: Mapping[str, float]) -> dict[str, Any]:
        """What `Run.changed` needs for these values. A list is replaced as a whole."""
        tied = {key: v for name, v in values.items() for key in (name, *self.free[name].also)}
        return whole_lists(self._table, tied)

    def prior_residuals(self, point: Array) -> Array:
        """How many standard deviations each number that has a prior lies from it."""
        return np.array(
            [
                (_scaled(free, value) - _scaled(free, free.prior)) / free.prior_sd
                for free, value in zip(self.free.values(), self.values(point).values(), strict=True)
                if free.prior is not None and free.prior_sd is not None
            ]
        )

    def _checked_start(self, run: Run, name: str) -> float:
        free = self.free[name]
        for key in (*free.also, name):
            stated = look_up(self._table, key)
            if isinstance(stated, bool) or not isinstance(stated, int | float):
                hint = f" Name one of its numbers, as {key}[0]." if isinstance(stated, list) else ""
                raise ValueError(f"'{key}' is not a number.{hint}")
        # The point inside is no whole number, which shows a key that takes only those.
        for probe in (free.low, free.high, value_at(free, 1 / math.pi)):
            try:
                run.changed(self.overrides({name: probe}))
            except InputError as error:
                # A rule between two keys may hold at other points, so only a key's own rule counts.
                if rule := re.search(
                    r": (must be (at|above|below|a valid) .*, but is .*)", str(error)
                ):
                    raise ValueError(f"cannot range from low to high: it {rule[1]}") from None
        start = stated if free.start is None else free.start
        if not free.low <= start <= free.high:
            raise ValueError(
                f"starts at {start:g}, outside {free.low:g} to {free.high:g}. "
                "Widen the range, or give a `start`."
            )
        return (_scaled(free, start) - _scaled(free, free.low)) / width(free)


def _chosen(run: Run) -> Mapping[str, FreeParameter]:
    """A run inherits its parent's free numbers, and `only` lets it fit a few of its own."""
    free, chosen = run.settings.fit.parameters, set()
    for wanted in run.settings.fit.only:
        under = {key for key in free if f"{key}.".startswith((f"{wanted}.", f"{wanted}["))}
        if not under:
            hint = suggest(wanted, free)
            raise InputError(f"{run.name}: fit.only: '{wanted}' is not in [fit.parameters]. {hint}")
        chosen |= under
    chosen = chosen or {key for key in free if not _is_switched_off(key.partition(".")[0], run)}
    return {key: each for key, each in free.items() if key in chosen}


def _is_switched_off(component: str, run: Run) -> bool:
    """A name like a component's is taken for a slip, and one in `without` for a conflict."""
    return component not in run.settings.fit.without and not get_close_matches(
        component, run.components
    )


def value_at(free: FreeParameter, share: float) -> float:
    """The value that lies a share of the way from `low` to `high`."""
    scaled = _scaled(free, free.low) + share * width(free)
    return min(max(math.exp(scaled) if free.log else scaled, free.low), free.high)


def width(free: FreeParameter) -> float:
    """The length of the range, on the scale of the search."""
    return _scaled(free, free.high) - _scaled(free, free.low)


def _scaled(free: FreeParameter, value: float) -> float:
    return math.log(value) if free.log else value
