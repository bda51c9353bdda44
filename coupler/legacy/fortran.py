"""Numbers and FORMAT statements as Fortran has them.

Unlike Fortran, nothing here takes a blank for a zero or writes stars: both hide mistakes.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

MAX_LINE_WIDTH = 100_000

# Fortran drops the E only from an exponent of three digits, and then always writes a point.
# Anything else with a sign inside is two columns that have run together.
NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d+(?P<point>\.\d*)?|(?P<fraction>\.\d+)))"
    r"(?:[EDQ](?P<power>[-+]?\d{1,4})|(?P<bare_power>[-+]\d{3}))?",
    re.ASCII | re.IGNORECASE,
)
_ITEM = re.compile(
    r"(?P<repeat>[1-9]\d{0,5})?"
    r"(?:(?P<open>\()|(?P<space>X)|(?P<kind>ES|[IFEDG])(?P<width>[1-9]\d{0,2})"
    r"(?:\.(?P<decimals>\d{1,2})(?:E(?P<exponent>[1-9]))?)?)|(?P<close>\))|,",
    re.ASCII,
)


class Edit(NamedTuple):
    """One edit descriptor, as Ew.dEe. The kind "X" is a space."""

    kind: str
    width: int
    decimals: int = 0
    exponent: int = 0


class Format(NamedTuple):
    """The descriptors of a record's first line, and of each line after it."""

    first: tuple[Edit, ...]
    later: tuple[Edit, ...]

    def lines(self, count: int) -> Iterator[list[tuple[int, Edit]]]:
        """For each line that `count` values take, where each value starts and its descriptor."""
        edits = self.first
        while count:
            fields, start = [], 0
            for edit in edits:
                if edit.kind != "X" and count:
                    fields.append((start, edit))
                    count -= 1
                start += edit.width
            yield fields
            edits = self.later

    def write(
        self, numbers: Sequence[float], name_of: Callable[[int], str] = lambda n: f"value {n + 1}"
    ) -> Iterator[str]:
        """The lines that hold these numbers. `name_of` words a place among them for an error."""
        remaining = enumerate(numbers)
        for fields in self.lines(len(numbers)):
            line = ""
            for (start, edit), (place, number) in zip(fields, remaining, strict=False):
                try:
                    line = line.ljust(start) + write_number(number, edit)
                except (ValueError, OverflowError) as error:
                    raise ValueError(f"{name_of(place)}: {error}.") from None
            yield line


def parse_format(text: str) -> Format:
    """Read "(I4,3(1X,F8.2))". As in Fortran, later lines begin at the last outermost group."""
    compact = text.upper().replace(" ", "")
    depths = accumulate((character == "(") - (character == ")") for character in compact[:-1])
    if compact.startswith("(") and compact.endswith(")") and all(depths):
        compact = compact[1:-1]
    edits: list[Edit] = []
    groups: list[tuple[int, int]] = []
    position = reversion = 0
    while position < len(compact):
        item = _ITEM.match(compact, position)
        if item is None or (item["close"] and not groups):
            raise ValueError(
                f"cannot read '{compact[position:][:20]}' in the format. It may hold Iw, Fw.d, "
                "Ew.d, ESw.d, Dw.d, Gw.d, X, repeat counts and groups."
            )
        position, repeat, start = item.end(), int(item["repeat"] or 1), len(edits)
        if item["open"]:
            reversion = reversion if groups else start
            groups.append((start, repeat))
            continue
        if item["close"]:
            start, repeat = groups.pop()
        elif item["space"]:
            edits.append(Edit("X", 1))
        elif item["kind"]:
            decimals = 0 if item["kind"] == "I" else int(item["decimals"] or 0)
            exponent = int(item["exponent"] or 0)
            edits.append(Edit(item["kind"], int(item["width"]), decimals, exponent))
        if _width(edits[:start]) + repeat * _width(edits[start:]) > MAX_LINE_WIDTH:
            raise ValueError(f"the format is wider than {MAX_LINE_WIDTH:,} characters.")
        edits[start:] *= repeat
    if groups:
        raise ValueError("a bracket in the format is not closed.")
    if all(edit.kind == "X" for edit in edits[reversion:]):
        raise ValueError("the format has no place for a number in its last group.")
    return Format(tuple(edits), tuple(edits[reversion:]))


def _width(edits: list[Edit]) -> int:
    return sum(edit.width for edit in edits)


def read_number(text: str, implied_decimals: int = 0) -> float:
    """Read 1.0D+03 or 1.0-100. Without a point, the last `implied_decimals` digits follow it."""
    match = NUMBER.fullmatch(text)
    has_point = match is not None and bool(match["point"] or match["fraction"])
    if match is None or (match["bare_power"] and not has_point):
        raise ValueError(_why_not(text))
    power = int(match["power"] or match["bare_power"] or 0) - (0 if has_point else implied_decimals)
    value = float(f"{match['digits']}e{power}")
    if math.isinf(value):
        raise ValueError(f"{text[:30]!r} is too large a number")
    return value


def _why_not(text: str) -> str:
    shown = repr(text[:30])
    if not text:
        return "the field is blank"
    if "**" in text or text == "*":
        return f"{shown} is what Fortran writes when a number is too wide for its field"
    if text.lstrip("+-").lower() in ("nan", "inf", "infinity"):
        return f"{shown} is not a finite number"
    if re.fullmatch(r"[-+.0-9EeDd]+", text):
        return f"{shown} is not one number. If columns have run together, state their `format`"
    return f"{shown} is not a number"


def write_number(value: float, edit: Edit) -> str:
    """The text of `value` in a field, as gfortran writes it.

    The library fortranformat is not used, since it writes 9.5 under F4.0 as "1 .".
    """
    if edit.kind == "I":
        text = str(round(value))
    elif edit.kind == "F":
        text = f"{value:#.{edit.decimals}f}"
    else:
        text = _with_exponent(value, edit)
    if len(text) > edit.width and edit.kind != "ES":
        text = re.sub(r"^(-?)0\.(?=\d)", r"\1.", text)
    if len(text) > edit.width:
        raise ValueError(f"{value:g} does not fit in a field of {edit.width} characters")
    return text.rjust(edit.width)


def _with_exponent(value: float, edit: Edit) -> str:
    """ES is 1.25E+03, E is 0.125E+04, and G is 1250. followed by blanks if its digits reach."""
    # E and D with no decimals can only be read in Fortran. They are written as ES.
    shifted = edit.kind != "ES" and edit.decimals > 0
    digits, _, scale = f"{value:#.{edit.decimals - shifted}e}".partition("e")
    power = int(scale) + (shifted and value != 0)
    if shifted and edit.kind == "G" and 0 <= power <= edit.decimals:
        return f"{value:#.{edit.decimals - int(scale) - 1}f}" + " " * ((edit.exponent or 2) + 2)
    if shifted:
        digits = re.sub(r"(\d)\.", r"0.\1", digits)
    if edit.exponent and abs(power) >= 10**edit.exponent:
        raise ValueError(f"{value:g} does not fit in an exponent of {edit.exponent} digits")
    letter = "" if abs(power) > 99 and not edit.exponent else edit.kind[0].replace("G", "E")
    return f"{digits}{letter}{power:+0{(edit.exponent or 2) + 1}d}"
