"""Numbers as people write them: 1234.5, 1 234,5, 1.234,5 and 1,234.5 are one number."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\1\d{3})*(?:([.,])\d*)?", re.ASCII)
_SPACED_DECIMALS = re.compile(r"[-+]?\d+[.,]\d{3}( \d{3})* \d{1,3}", re.ASCII)


class Exact(str):
    """A number from a spreadsheet's own number cell, in which a point is always decimal."""


class Reading(NamedTuple):
    """What a cell can mean. `doubt` is the mark in one like 1,234, and `value` takes it as decimal.

    `decimal` and `grouping` are the marks that the cell proves to have those meanings.
    """

    value: float
    decimal: str = ""
    grouping: str = ""
    doubt: str = ""


def read_number(cell: str) -> Reading | None:
    """The reading of a cell, or None if it is no number."""
    if isinstance(cell, Exact):
        return Reading(float(cell))
    text = cell.replace("−", "-").replace("–", "-")
    if _SPACED_DECIMALS.fullmatch(text):
        text = text.replace(" ", "")
    grouped = _GROUPED.fullmatch(text)
    if (value := plain_number(text.replace(",", "."))) is not None:
        mark = "," if "," in text else "." if "." in text else ""
        return Reading(value, doubt=mark) if grouped else Reading(value, decimal=mark)
    if grouped and grouped[1] != grouped[2]:
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return Reading(value, grouped[2] or "", grouped[1])
    return None


def plain_number(word: str) -> float | None:
    """A number as a program writes it, such as 1.5 or 1.5D3, or None if the word is none."""
    return float(word.lower().replace("d", "e")) if _PLAIN.fullmatch(word) else None


class Marks(NamedTuple):
    """What some cells prove about the comma and the point."""

    decimal: frozenset[str]
    grouping: frozenset[str]

    @classmethod
    def shown_by(cls, readings: Iterable[Reading | None]) -> "Marks":
        """Gather the proofs."""
        shown = {(reading.decimal, reading.grouping) for reading in readings if reading}
        return cls(
            frozenset(decimal for decimal, _ in shown if decimal),
            frozenset(grouping for _, grouping in shown if grouping in (",", ".")),
        )

    def factor(self, mark: str) -> int | None:
        """1 if the mark is decimal here, 1000 if it parts thousands, None if that is not sure."""
        if self.decimal == {mark} and mark not in self.grouping:
            return 1
        return 1000 if mark in self.grouping and mark not in self.decimal else None
