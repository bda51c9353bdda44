"""Fortran's free format, as working groups and their spreadsheets write it."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

from coupler import InputError
from coupler.tables.numbers import plain_number, read_number
from coupler.text import read_text
from vpa.methods.settings import MAX_AGE
from vpa.stock import LARGEST_VALUE

MAX_YEARS = 2000
_SHEET_ERRORS = r"(?:N/A|I/T|DIV/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)"
_COMMENT = re.compile(rf"#(?!{_SHEET_ERRORS}).*", re.IGNORECASE)
_QUOTED = re.compile(r"\"([^\"]*)\"|'([^'\s,;]*)'(?!\d)")
_SEPARATOR = re.compile(r"\s*[,;]\s*|[^\S\t]*\t[^\S\t]*|[^\S\t]+")
_REPEAT = re.compile(r"([1-9]\d{0,2})\*(.+)", re.ASCII)
_MISSING = frozenset({"na", "nan", "n/a", "#n/a", "#i/t", ".", ""})


def is_value(word: str) -> bool:
    """Whether a word is a number or the mark of a missing one."""
    return plain_number(word) is not None or word.lower() in _MISSING


@dataclass(frozen=True)
class Line:
    """One line that is neither blank nor a comment. `text` keeps its outer tabs."""

    path: Path
    number: int
    text: str

    @cached_property
    def data(self) -> str:
        """The text before any comment."""
        return _COMMENT.sub("", self.text).replace("−", "-").strip(" ")

    @cached_property
    def fields(self) -> list[str]:
        """The words, without the empty ones that tabs leave."""
        return [word for word in _split(_QUOTED.sub(_unquoted, self.data)) if word]

    def starts_with_values(self, count: int) -> bool:
        """Whether its first words are numbers or marks of a missing one."""
        return len(self.fields) >= count and all(map(is_value, self.fields[:count]))

    def error(self, cause: str) -> InputError:
        """An error that names the file and this line."""
        return InputError(f"{self.path}, line {self.number}: {cause}")

    def cells(self, width: int, year: int) -> list[str]:
        """The words of a row of `width` values, with "" for each empty field at a tab or the end.

        A number with blanks, apostrophes or commas in it is one word where the row shows it to be.
        """

        def whole(cell: str) -> str:
            reading = read_number(" ".join(cell.split()))
            if reading is None or is_value(cell.strip(" ,")) or cell.endswith(f",{year}"):
                return cell
            if "," in (reading.decimal, reading.doubt):
                raise self.error(
                    f"{cell.strip()[:40]} seems to have a decimal comma"
                    f"{', or one between thousands' * bool(reading.doubt)}. "
                    "Write numbers with a decimal point and no other mark."
                )
            return repr(reading.value)

        text = _QUOTED.sub(lambda match: whole(_unquoted(match)), self.data)
        for separator in (r"([\t;])", r"([\t; ])", r"([\t;,])"):
            pieces = re.split(separator, text)
            filled = sum(bool(piece.strip()) for piece in pieces[::2])
            with_gaps = filled > 1 and separator == r"([\t;])" and len(pieces[::2]) >= width
            if filled >= width or with_gaps:
                joined = "".join(map(whole, pieces))
                if filled < width == len(self.fields) and joined != text:
                    raise self.error("blanks may part values or thousands here. Write tabs only.")
                text = joined
        return _split(text)

    def value(self, word: str, what: str) -> float:
        """The number that a word of this line stands for, or NaN if it marks a missing one."""
        if word.lower() in _MISSING:
            return math.nan
        if (value := plain_number(word)) is None:
            raise self.error(f"expected a number ({what}), but found {word[:40]!r}.")
        if abs(value) > LARGEST_VALUE:
            raise self.error(f"{word[:40]} is too large. The limit is {LARGEST_VALUE:g}.")
        return value

    def numbers(self, count: int, what: str) -> list[float]:
        """The first `count` numbers of a heading."""
        values = [self.value(word, what) for word in self.fields[:count]]
        if len(values) < count:
            raise self.error(f"expected {count} values ({what}), but found {len(values)}.")
        return values

    def integers(self, count: int, what: str) -> list[int]:
        """The first `count` numbers, which must be whole."""
        numbers = self.numbers(count, what)
        if not all(value.is_integer() for value in numbers):
            raise self.error(f"expected whole numbers ({what}), but found {self.text[:40]!r}.")
        return [int(value) for value in numbers]

    def years(self) -> range:
        """The years of a line with the first and the last."""
        first, last = self._ends("year")
        if not 0 <= first <= last <= 99_999 or last - first >= MAX_YEARS:
            raise self.error(f"{first} to {last} is not a range of 1 to {MAX_YEARS} years.")
        return range(first, last + 1)

    def ages(self) -> range:
        """The ages of a line with the first and the last."""
        first, last = self._ends("age")
        if not 0 <= first <= last <= MAX_AGE:
            hint = " If these are the years, a line above them is one too many." * (first > MAX_AGE)
            raise self.error(f"{first} to {last} is not a range of ages from 0 to {MAX_AGE}.{hint}")
        return range(first, last + 1)

    def _ends(self, what: str) -> list[int]:
        ends = self.integers(2, f"the first and last {what}")
        if self.fields[2:] and plain_number(self.fields[2]) is not None:
            raise self.error(f"expected only the first and last {what}, but found more numbers.")
        return ends


def _unquoted(match: re.Match[str]) -> str:
    return match[1] or match[2] or ""


def _split(text: str) -> list[str]:
    """The words, with a repeat such as 3*0.2 written out, and NA between two commas."""
    words: list[str] = []
    for word in _SEPARATOR.split(text.strip(" ")):
        repeat = _REPEAT.fullmatch(word) if len(words) <= MAX_AGE else None
        words += [repeat[2]] * int(repeat[1]) if repeat else [word]
    if "\t" in text and not re.search("[,;]", text):
        return words
    last = max((at for at, word in enumerate(words) if word), default=0)
    return [word or "NA" for word in words[:last]] + words[last:]


def read_lines(path: Path, *, heading: int = 1) -> tuple[str, list[Line]]:
    """The title, and the lines after the first `heading` ones."""
    texts = read_text(path).split("\n")
    lines = (
        Line(path, at, text.strip(" ")) for at, text in enumerate(texts[heading:], heading + 1)
    )
    return as_name(texts[0]), [line for line in lines if re.search(r'[^\s,;"]', line.data)]


def as_name(text: str) -> str:
    """A title or a fleet's name, without what a spreadsheet puts around it."""
    printable = "".join(c if c.isprintable() else " " for c in text[:200])
    name = " ".join(printable.split()).rstrip(",; ")
    return name[1:-1] if re.fullmatch(r'"[^"]+"', name) else name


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
    joined = [replace(g[0], text=" ".join(w for part in g for w in part.fields)) for g in groups]
    return joined + lines[parts * rows :]


def read_rows(lines: list[Line], years: range, width: int, what: str) -> list[list[float]]:
    """Every value of each year's row: `width` or more, without a closing year or remark.

    A negative value is missing, as is an empty field.
    """
    cells = [line.cells(width, year) for line, year in zip(lines, years, strict=True)]
    cells = [row[:width] + list(takewhile(is_value, row[width:])) for row in cells]
    _refuse_other_labels(lines, [[word for word in row if word] for row in cells], years, width)
    labelled = _drop_labels(cells, years, width)
    words = [[word for word in row if word] for row in cells]
    usual = max(Counter(map(len, words)).most_common(1)[0][0], width)
    full = (row for row, filled in zip(cells, words, strict=True) if len(filled) == usual)
    indent = min((row.index(next(filter(None, row))) for row in full), default=0)
    rows = []
    for line, row, filled, year, has_label in zip(
        lines, cells, words, years, labelled, strict=True
    ):
        # Tabs that only line up a full row are no missing values.
        row = filled if len(filled) >= usual else row[indent if not any(row[:indent]) else 0 :]
        while len(row) > usual and not row[-1]:
            row.pop()
        values = [line.value(word, what) for word in row]
        if len(values) < width:
            raise line.error(
                f"expected {width} values ({what}){f' before the label {year}' * has_label}, but "
                f"found {len(values)}. Write NA for one that is missing or above a plus group."
            )
        rows.append([value if value >= 0 else math.nan for value in values])
    return rows


def _drop_labels(rows: list[list[str]], years: range, width: int) -> list[bool]:
    """Take away each row's closing year, and say which had one.

    Where most rows have it after their values, it is a label in a row that is too short as well.
    """
    places = []
    for row, year in zip(rows, years, strict=True):
        last = max((at for at, word in enumerate(row) if word), default=0)
        places.append(last if row[last] == str(year) else -1)
    lowest = 0 if 2 * sum(place >= width for place in places) > len(rows) else width
    for row, place in zip(rows, places, strict=True):
        if place >= lowest:
            del row[place:]
    return [place >= lowest for place in places]


def _refuse_other_labels(
    lines: list[Line], rows: list[list[str]], years: range, width: int
) -> None:
    """A column that counts the years must be the last, and agree with the heading."""

    def counts_up(column: list[str]) -> bool:
        first = int(column[0]) if re.fullmatch(r"[0-9]{1,5}", column[0]) else -1
        is_year = first == years[0] > MAX_AGE
        unbroken = column == [str(first + at) for at in range(len(column))]
        return unbroken and (is_year or len(column) > 2) and (longer or is_year)

    if not all(rows):
        return
    longer = all(len(row) > width for row in rows)
    if (longer or len(rows) > 2) and counts_up([row[0] for row in rows]):
        raise lines[0].error("each row begins with its year. Remove that column, or put it last.")
    last = [row[-1] for row in rows]
    if longer and len(last[0]) == 4 and last[0] != str(years[0]) and counts_up(last):
        raise lines[0].error(f"this row is labelled {last[0]}, but the heading has it {years[0]}.")
