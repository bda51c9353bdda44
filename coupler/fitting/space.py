"""The fitted numbers as a point in a unit box, and where each stands in the run."""

import math
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.output.console import Console
from coupler.runfile.fit import MAX_FITTED, FreeParameter, whole_numbers
from coupler.runfile.layers import OptionKey, look_up, whole_lists
from coupler.runfile.run import Run, run_from_table
from coupler.runfile.warnings import run_warnings


class Space:
    """Maps a point to values by dotted key. Each coordinate runs from 0 at `low` to 1 at `high`.

    Attributes:
        free: The rule of each coordinate, by its key. An entry with `years` gives one a year.
        by_year: For each such entry, the coordinate of each year.
        later: The keys of years after `until`, which stay at their prior mean.
        prior: The point at which the priors are centred.
        prior_weights: One over each prior's standard deviation, or 0 where there is none.
    """

    def __init__(
        self,
        run: Run,
        entries: Mapping[str, FreeParameter],
        until: float = math.inf,
        heading: str = "fit.parameters",
    ) -> None:
        self.entries, self._heading = entries, heading
        self.table = {key: value for key, value in run.as_table().items() if key != "fit"}
        self._components = {name: self.table[name] for name in run.components}
        self.free: dict[str, FreeParameter] = {}
        self.by_year: dict[str, dict[int, int]] = {}
        self.later: dict[str, float] = {}
        self._taken: set[str] = set()
        starts = []
        for name, entry in entries.items():
            try:
                for key, free, stated in self._numbers(name, entry, until):
                    self.free[key] = free
                    starts.append(share_of(free, _start(free, stated)))
                self._try_range(name)
            except ValueError as error:
                raise InputError(f"{run.name}: {heading}: {name}: {error}") from None
        if not self.free:
            raise InputError(
                f"{run.name}: fit.parameters: there is nothing to fit. Add a [fit.parameters] "
                'table with lines such as "component.key" = [low, high].'
            )
        if len(self.free) > MAX_FITTED:
            raise InputError(f"{run.name}: fit.parameters: more than {MAX_FITTED} numbers.")
        rules = self.free.values()
        self.start = np.array(starts)
        self.prior = np.array([0.5 if f.prior is None else share_of(f, f.prior) for f in rules])
        self.prior_weights = np.array([width(f) / (f.prior_sd or math.inf) for f in rules])

    def values(self, point: Array) -> dict[str, float]:
        """The value of each fitted number at a point."""
        return {
            name: value_at(free, float(share))
            for (name, free), share in zip(self.free.items(), point, strict=True)
        }

    def point(self, values: Mapping[str, float]) -> Array:
        """The inverse of `values`."""
        return np.array([share_of(free, values[name]) for name, free in self.free.items()])

    def tied(self, values: Mapping[str, float]) -> dict[str, float]:
        """Values of the fitted numbers, with those of the keys that are tied to them."""
        return {key: values[name] for name in values for key in (name, *self.free[name].also)}

    def overrides(self, point: Array, future: Mapping[str, float] | None = None) -> dict[str, Any]:
        """What `Run.changed` needs for a point. A list is replaced as a whole.

        The later years of the tables by year have their priors, unless `future` gives them.
        """
        later = {**self.later, **(future or {})}
        return whole_lists(self.table, self.tied(self.values(point)) | later)

    def warn_of(self, run: Run) -> None:
        """Show the run's warnings, with the fitted keys among those that the user has set."""
        console, start = Console(), self.overrides(self.start)
        varied: dict[str, Any] = {
            OptionKey.of(self._heading, key): value for key, value in start.items()
        }
        for warning in run_warnings(run.changed(varied)):
            console.warn(warning)

    def prior_residuals(self, point: Array) -> Array:
        """How many standard deviations each number lies from its prior."""
        return np.asarray(self.prior_weights * (point - self.prior))

    def _numbers(
        self, name: str, entry: FreeParameter, until: float
    ) -> Iterator[tuple[str, FreeParameter, float]]:
        """The key, rule and value in the run of each number that an entry frees."""
        for key in (*entry.also, name):
            stated = look_up(self._components, key)
            if entry.years and not isinstance(stated, dict):
                raise ValueError(f"'{key}' is not a table by year.")
            if not entry.years and (type(stated) not in (int, float)):
                hint = f" Name one of its numbers, as {key}[0]." * isinstance(stated, list)
                hint += " For a table by year, give `years`." * isinstance(stated, dict)
                raise ValueError(f"'{key}' is not a number.{hint}")
        if not entry.years:
            self._take(name, *entry.also)
            yield name, entry, stated
            return
        assert entry.prior is not None
        years = whole_numbers(entry.years)
        self.by_year[name] = {}
        for year in sorted({*years, *(int(key) for key in stated if key.isdecimal())}):
            key, *also = (f"{table}.{year}" for table in (name, *entry.also))
            if year > until:
                self.later |= dict.fromkeys((key, *also), entry.prior)
            elif year in years:
                self._take(key, *also)
                self.by_year[name][year] = len(self.free)
                yield (
                    key,
                    entry.model_copy(update={"also": also}),
                    stated.get(str(year), entry.prior),
                )

    def _take(self, *keys: str) -> None:
        for key in keys:
            if key in self._taken:
                raise ValueError(f"'{key}' is fitted twice.")
            self._taken.add(key)

    def _try_range(self, name: str) -> None:
        """The point inside is no whole number, which shows a key that takes only those."""
        if not self.by_year.get(name, True):
            return
        last, free = list(self.free.items())[-1]
        for probe in (free.low, free.high, value_at(free, 1 / math.pi)):
            changes = whole_lists(self.table, dict.fromkeys((last, *free.also), probe))
            try:
                run_from_table(name, self.table, changes)
            except InputError as error:
                # A rule between two keys may hold at other points, so only a key's own rule counts.
                if rule := re.search(
                    r": (must be (at|above|below|a valid) .*, but is .*)", str(error)
                ):
                    raise ValueError(f"cannot range from low to high: it {rule[1]}") from None


def _start(free: FreeParameter, stated: float) -> float:
    start = stated if free.start is None else free.start
    if not free.low <= start <= free.high:
        raise ValueError(
            f"starts at {start:g}, outside {free.low:g} to {free.high:g}. "
            "Widen the range, or give a `start`."
        )
    return start


def chosen_entries(run: Run) -> dict[str, FreeParameter]:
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
    """A name like that of a component is taken for a slip, and one in `without` for a conflict."""
    conflict = component in run.settings.fit.without
    return not conflict and not get_close_matches(component, run.components)


def value_at(free: FreeParameter, share: float) -> float:
    """The value that lies a share of the way from `low` to `high`."""
    scaled = _scaled(free, free.low) + min(max(share, 0), 1) * width(free)
    return min(max(math.exp(scaled) if free.log else scaled, free.low), free.high)


def share_of(free: FreeParameter, value: float) -> float:
    """How far a value lies on the way from `low` to `high`."""
    return (_scaled(free, value) - _scaled(free, free.low)) / width(free)


def width(free: FreeParameter) -> float:
    """The length of the range, on the scale of the search."""
    return _scaled(free, free.high) - _scaled(free, free.low)


def _scaled(free: FreeParameter, value: float) -> float:
    return math.log(value) if free.log else value
