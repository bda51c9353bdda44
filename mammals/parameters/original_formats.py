"""The lines of the input files of Tjelta (1993), Appendix.

A line is its numbers, then an optional `*`, then a comment. Blank lines do not count.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from coupler import InputError
from coupler.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_MEANT_AS_NUMBER = re.compile(r"[-+]?[.,]?\d")


class Line(NamedTuple):
    """The numbers of one line."""

    path: Path
    number: int
    values: list[float]

    def error(self, cause: str) -> InputError:
        """An error that names the file and the line."""
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def expect(self, count: int, what: str) -> list[float]:
        """The values, which must be `count`."""
        if len(self.values) != count:
            numbers = "1 number" if count == 1 else f"{count} numbers"
            raise self.error(f"expected {numbers} ({what}), but found {len(self.values)}.")
        return self.values

    def whole(self, position: int, what: str, low: int, high: int) -> int:
        """One value, which must be a whole number from `low` to `high`."""
        value = self.values[position]
        if value != int(value) or not low <= value <= high:
            raise self.error(f"{what} must be a whole number from {low} to {high}, not {value:g}.")
        return int(value)


def read_lines(path: Path, *, wrapped_comments: bool = False) -> list[Line]:
    """The lines that are neither blank nor begun by `*` or `#`.

    Each must start with a number. With `wrapped_comments` it may have none, since the comments of
    the parameter files run on.
    """
    lines = []
    for number, text in enumerate(read_text(path).split("\n"), 1):
        line = Line(path, number, [])
        # Files from DOS end in Ctrl-Z.
        words = re.split(r"[*#\x1a]", text, maxsplit=1)[0].split()
        for word in words:
            if not _NUMBER.fullmatch(word.removesuffix("%")):
                if _MEANT_AS_NUMBER.match(word) or not (line.values or wrapped_comments):
                    raise line.error(f"'{word[:30]}' is not a number, such as 0.25.")
                break
            value = float(word.removesuffix("%").lower().replace("d", "e"))
            if not 0 <= value < math.inf:
                raise line.error(f"{word[:30]} is {'negative' if value < 0 else 'too large'}.")
            line.values.append(value)
        if words:
            lines.append(line)
    return lines
