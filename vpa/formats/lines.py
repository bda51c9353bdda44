"""Fortran's free format, as working groups write it."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from coupler import InputError
from coupler.text import read_text
from vpa.methods.settings import MAX_AGE
from vpa.stock import LARGEST_VALUE

MAX_YEARS = 2000
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_REPEAT = re.compile(r"([1-9]\d{0,2})\*(.+)", re.ASCII)
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")
_MISSING = frozenset({"na", "nan", "n/a", ".", ""})


@dataclass(frozen=True)
class Line:
    """One line that is neither blank nor a comment."""

    path: Path
    number: int
    text: str

    @cached_property
    def fields(self) -> list[str]:
        """The words before any comment, with a repeat such as 3*0.2 written out."""
        words: list[str] = []
        for word in _SEPARATOR.split(self.text.partition("#")[0].strip().rstrip(",; \t")):
            repeat = _REPEAT.fullmatch(word) if len(words) <= MAX_AGE else None
            words += [repeat[2]] * int(repeat[1]) if repeat else [word]
        return words

    def starts_with_values(self, count: int) -> bool:
        """Whether its first words are numbers or marks of a missing one."""
        words = self.fields[:count]
        return len(words) == count and all(
            _NUMBER.fullmatch(word) or word.lower() in _MISSING for word in words
        )

    def error(self, cause: str) -> InputError:
        """An error that names the file and this line."""
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def numbers(self, count: int, what: str) -> list[float]:
        """The first `count` numbers, NaN where marked as missing. What follows is ignored."""
        words = self.fields[:count]
        if len(words) < count:
            raise self.error(f"expected {count} values ({what}), but found {len(words)}.")
        numbers = []
        for word in words:
            if word.lower() in _MISSING:
                numbers.append(math.nan)
                continue
            if not _NUMBER.fullmatch(word):
                raise self.error(f"expected a number ({what}), but found {word[:40]!r}.")
            numbers.append(float(word.lower().replace("d", "e")))
            if abs(numbers[-1]) > LARGEST_VALUE:
                raise self.error(f"{word[:40]} is too large. The limit is {LARGEST_VALUE:g}.")
        return numbers

    def row(self, count: int, what: str, year: int) -> list[float]:
        """A row of data, in which a negative value is missing too."""
        words = self.text.partition("#")[0].replace(";", " ").split()
        if len(words) >= count:
            for word in words[:count]:
                if _DECIMAL_COMMA.fullmatch(word) and not word.endswith(f",{year}"):
                    raise self.error(f"{word[:40]} seems to have a decimal comma. Write a point.")
        return [value if value >= 0 else math.nan for value in self.numbers(count, what)]

    def integers(self, count: int, what: str) -> list[int]:
        """The first `count` numbers, which must be whole."""
        numbers = self.numbers(count, what)
        if not all(value.is_integer() for value in numbers):
            raise self.error(f"expected whole numbers ({what}), but found {self.text[:40]!r}.")
        return [int(value) for value in numbers]

    def years(self) -> range:
        """The years of a line with the first and the last."""
        first, last = self.integers(2, "the first and last year")
        if not 0 <= first <= last <= 99_999 or last - first >= MAX_YEARS:
            raise self.error(f"{first} to {last} is not a range of 1 to {MAX_YEARS} years.")
        return range(first, last + 1)

    def ages(self) -> range:
        """The ages of a line with the first and the last."""
        first, last = self.integers(2, "the first and last age")
        if not 0 <= first <= last <= MAX_AGE:
            raise self.error(f"{first} to {last} is not a range of ages from 0 to {MAX_AGE}.")
        return range(first, last + 1)


def read_lines(path: Path, *, heading: int = 1) -> tuple[str, list[Line]]:
    """The title, and the lines after the first `heading` ones."""
    # DOS ended its files with Ctrl-Z.
    texts = read_text(path).rstrip("\x1a\n").split("\n")
    title = " ".join("".join(c if c.isprintable() else " " for c in texts[0][:200]).split())
    numbered = enumerate((text.strip() for text in texts[heading:]), heading + 1)
    return title, [
        Line(path, number, text)
        for number, text in numbered
        if text.strip(",; \t") and not text.startswith("#")
    ]


def unwrapped(lines: list[Line], width: int, rows: int) -> list[Line]:
    """Join rows that run over several lines, but only if all break in the same places.

    Any other short line stays short and is refused, so that no value can shift to another cell.
    """
    pattern: list[int] = []
    for line in lines[:width]:
        if sum(pattern) < width:
            pattern.append(len(line.fields))
    parts = len(pattern)
    if parts < 2 or sum(pattern) != width:
        return lines
    if [len(line.fields) for line in lines[: parts * rows]] != pattern * rows:
        return lines
    groups = (lines[start : start + parts] for start in range(0, parts * rows, parts))
    joined = [
        Line(group[0].path, group[0].number, " ".join(w or "NA" for p in group for w in p.fields))
        for group in groups
    ]
    return joined + lines[parts * rows :]


def read_rows(lines: list[Line], years: range, width: int, what: str) -> list[list[float]]:
    """A row for each year. Where rows end in their year, that label is checked."""
    labelled = [
        line.fields[width : width + 1] == [str(y)] for line, y in zip(lines, years, strict=True)
    ]
    if sum(labelled) > len(years) / 2:
        for line, year in zip(lines, years, strict=True):
            if line.fields[width - 1 :] == [str(year)]:
                raise line.error(f"expected {width} values ({what}) before the label {year}.")
    return [line.row(width, what, year) for line, year in zip(lines, years, strict=True)]
