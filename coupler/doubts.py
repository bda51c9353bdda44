"""What a table of parameters says of keys that cannot act, and of values that are unlikely."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from coupler.clock import Calendar

__all__ = ["Doubt", "Surroundings", "idle", "unchosen"]

# Shares that were printed with two decimals may miss 1 by this much.
_ROUNDING = 0.025
_NEARLY_ALL = 0.99
FROM_CHECKPOINT = "the run starts from `checkpoints.start_from`"


class Doubt(NamedTuple):
    """A warning, which is shown if the user has set one of its keys.

    A key counts from the table that has the doubt, or else from the nearest one around it that has
    such a key. That holds too for a key that the text names between backticks.

    Attributes:
        keys: Keys or whole tables, with spaces between. With none, the warning is always shown.
        kind: "idle" says that the keys cannot act. "converted" is shown only if the value was
            written with another unit.
        instead: Keys to name in their place. Any that the run lacks, or that is idle, is left out.
    """

    keys: str
    text: str
    kind: Literal["unlikely", "idle", "converted"] = "unlikely"
    instead: str = ""


@dataclass(frozen=True)
class Surroundings:
    """What a table may ask of its run.

    Attributes:
        givers: The component that gives each variable.
        takers: A component that takes each variable.
        parameters: The table of each component.
        is_branch: Whether the run takes its first state from a checkpoint.
    """

    calendar: Calendar
    givers: Mapping[str, str]
    takers: Mapping[str, str]
    parameters: Mapping[str, Any]
    is_branch: bool = False

    def years(self, month: int | None = None) -> range:
        """The calendar years that the run touches, or those in which it has this month."""
        calendar = self.calendar
        if month is None:
            return range(calendar.start_year, calendar.year_labels.stop)
        first = calendar.start_year + (month < calendar.start_month)
        return range(first, first + calendar.years)


def idle(keys: str, cause: str, instead: str = "") -> Doubt:
    """Say that some keys or tables have no effect, since `cause`."""
    return Doubt(keys, cause, "idle", instead)


def unchosen(key: str, chosen: str, keys_by_choice: Mapping[str, str]) -> Iterator[Doubt]:
    """The keys that are idle since only other values of `key` use them.

    `keys_by_choice` has the keys that each value uses, with the most telling first.
    """
    uses = {choice: keys.split() for choice, keys in keys_by_choice.items()}
    used = uses.get(chosen, [])
    value = "your own function" if ":" in chosen else f'"{chosen}"'
    for name in dict.fromkeys(name for names in uses.values() for name in names):
        if name not in used:
            choices = in_words([f'"{choice}"' for choice in uses if name in uses[choice]], "or")
            yield idle(name, f"`{key}` is {value}, not {choices}", " ".join(used))


def years_outside(key: str, years: Iterable[int], run: range, file: str = "") -> Iterator[Doubt]:
    """Doubt the years that are passed over, unless they go on a series that is in the run."""
    stated = set(years)
    stray = stated.difference(run)
    for year, step in ((run[0], -1), (run[-1], 1)):
        while year in stated:
            stray.discard(year)
            year += step
    if stray:
        text = f"has {_span(stray)}, outside the run's years, {_span(run)}."
        used = "None of it is used." if stray == stated else "That part is not used."
        yield Doubt(key, f"{file} {text} {used}".strip())


def beyond_ages(key: str, by_age: Sequence[Any], oldest_age: int) -> Iterator[Doubt]:
    """Doubt a list from age 0 on that has new values after the oldest age."""
    if any(value != by_age[oldest_age] for value in by_age[oldest_age + 1 :]):
        text = f"has values up to age {len(by_age) - 1}, but the oldest age is {oldest_age}."
        yield Doubt(key, f"{text} The rest are not used.")


def rescaled(key: str, rows: Sequence[Sequence[float]]) -> Iterator[Doubt]:
    """Doubt the first row of shares that does not sum to 1."""
    for number, row in enumerate(rows, 1):
        if row and abs(sum(row) - 1) > _ROUNDING:
            shares = f"the shares of row {number}" if len(rows) > 1 else "the shares"
            yield Doubt(key, f"{shares} sum to {sum(row):g}, and are rescaled to sum to 1.")
            return


def in_words(names: Sequence[str], last: str = "and") -> str:
    """Names as in a sentence: "a, b and c"."""
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else names[0]


def _span(years: Iterable[int]) -> str:
    ordered = sorted(years)
    if len(ordered) > 1 and (len(ordered) > 4 or ordered[-1] - ordered[0] < len(ordered)):
        return f"{ordered[0]}-{ordered[-1]}"
    return in_words([str(year) for year in ordered])


class CatchCheck:
    """Warns, once for each key, when a catch is cut to what the stock allows."""

    def __init__(self, table: str, unit: str) -> None:
        self._table, self._unit = table, unit
        self._warned: set[str] = set()

    def compare(self, key: str, when: object, asked: float, taken: float) -> None:
        """Note the catch that a key asked for, and that which was taken."""
        if taken < _NEARLY_ALL * asked and key not in self._warned:
            self._warned.add(key)
            wanted, got = (f"{n:,.0f}" if n >= 1000 else f"{n:.4g}" for n in (asked, taken))
            logging.getLogger(f"{__name__}.{self._table}.{key}").warning(
                f"{self._table}.{key}: in {when} the catch was to be {wanted} {self._unit}, but "
                f"only {got} could be taken. Later catches may fall short too."
            )
