"""Read a program's output file, and tell one that is unfinished from one that is wrong."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np

from coupler.declarations import Array
from coupler.legacy.anchors import find, is_denied, nearest, shown
from coupler.legacy.fortran import NUMBER, read_number
from coupler.legacy.layout import PASSED_OVER, STAMPS, Layout, Record, stamped

MAX_FILE_BYTES = 2**28
TRIAL = logging.getLogger("coupler.legacy.trial")
"""Tells what a program is given in its first call, and what is read back from where."""
TRIAL.setLevel(logging.INFO)
TRIAL.propagate = False

_MOST_LINES_ABOVE_TABLE = 10
_RULINGS = re.compile(r"[|;()\[\]]|(?<=\d)\+(?!\S)")
_GROUPED_DIGITS = re.compile(r"\s*[-+]?\d{1,3}(,\d| \d{3}\b)")

_STALE = ": the file is stale, or the program is out of step"
_COMMENT = re.compile(r"[!#].*|(?<!\S)\*(?!\S).*", re.DOTALL)
_WORD = re.compile(r"[^\s,]+|,")
_FAILED_NUMBER = re.compile(r"\*\*+|[-+]?(nan|inf|infinity)|[-+]?\.?\d[-+.\ded*]*", re.IGNORECASE)
_REST_OF_NUMBER = re.compile(r"[\d.]|[-+]\d|[EDed][-+\d]")
_REPEATED = re.compile(r"([1-9]\d{0,8})\*([^*]+)", re.ASCII)

_Word: TypeAlias = tuple[str, int, str]
"""The text of a number, its implied decimals, and its columns for a message."""
_Item = TypeVar("_Item")


class MalformedError(ValueError):
    """The file does not have its layout."""


class UnfinishedError(MalformedError):
    """The file is right as far as it goes, but ends early."""


class Reader:
    """Goes through the lines of a file, one layout at a time."""

    def __init__(self, text: str) -> None:
        self._lines = text.removesuffix("\x1a").replace("\r\n", "\n").split("\n")
        if not self._lines[-1]:
            self._lines.pop()
        self.line = 0
        self.is_anchored = False
        self._whole = "file"

    def read(self, layout: Layout, expected: Mapping[str, float]) -> Array:
        """The layout's vector. Labels must be the declared ones, and stamps the `expected`."""
        vector = layout.vector(expected).tolist()
        for record in layout.records:
            self.read_record(record, layout, vector, expected)
        return np.array(vector)

    def read_record(
        self, record: Record, layout: Layout, vector: list[float], stamps: Mapping[str, float]
    ) -> range:
        """Put a record's values into `vector`, and return the numbers of their lines."""
        part = self._part_at_anchor(record, stamps) if record.stated.anchor else self
        first, cells = part.line + 1, record.cells.tolist()
        for _ in record.text:
            self._next_line(layout)
        if record.format is not None:
            words = part._fixed_words(layout, cells, record)
        else:
            # A table's rows are read one by one, so that none can borrow from the next.
            is_table = record.stated.columns and (record.stated.under or record.is_open)
            size = record.per_line if is_table else len(cells) or 1
            rows = (cells[start : start + size] for start in range(0, len(cells), size))
            words = (word for row in rows for word in part._free_words(layout, row, record))
        for cell, (word, decimals, columns) in zip(cells, words, strict=True):
            if cell == PASSED_OVER:
                continue
            try:
                value, known = read_number(word, decimals), vector[cell]
                if known == known and abs(value - known) > 1e-6 * abs(known):
                    stale = _STALE * (layout.name_of(cell).strip("'") in STAMPS)
                    raise ValueError(f"is {value:g} but should be {known:g}{stale}")
            except ValueError as error:
                place = f"line {part.line}{columns}, {layout.name_of(cell)}"
                raise MalformedError(f"{place}: {error}.") from None
            vector[cell] = value
        if record.stated.under and (line := part.next_line_of_numbers()):
            raise MalformedError(f"line {line}: the table has more rows. To read one, state `row`.")
        self.line = part.line
        return range(first, part.line + 1)

    def compare_text(self, expected: str) -> str:
        """How the line just passed differs from its `text`. Refuse one that tells of an error."""
        line = self._lines[self.line - 1]
        if not expected.strip() or any(not is_denied(at) for _, at in find(expected, [line])):
            return ""
        differs = f"line {self.line}: is {line.strip()[:80]!r}, where {expected!r} is expected."
        denials = [at for _, at in find(expected.lower(), [line.lower()]) if is_denied(at)]
        if denials or re.match(r"\W*(error|fatal|fail)", line, re.IGNORECASE):
            raise MalformedError(differs)
        return differs

    def finish(self) -> None:
        """Refuse numbers after the layout's end: they mean that it is not this file's layout."""
        if (line := self.next_line_of_numbers()) is not None:
            raise MalformedError(
                f"line {line}: more numbers than the layout has. To pass over lines, add a `skip`."
            )

    def next_line_of_numbers(self) -> int | None:
        """The number of the next line that begins with a number, if one is left."""
        for index in range(self.line, len(self._lines)):
            if _begins_with_value(self._lines[index]):
                return index + 1
        return None

    def _part_at_anchor(self, record: Record, stamps: Mapping[str, float]) -> "Reader":
        """A reader of what follows the record's words, or of the table or row under them."""
        stated, lines, part = record.stated, self._lines.copy(), copy(self)
        self.is_anchored, start = True, 0
        for turn, words in enumerate(stamped(each, stamps) for each in stated.anchor):
            if not (found := find(words, lines, start)):
                since = f" from line {start + 1} on" * bool(turn)
                near = nearest(words, self._lines, start)
                raise MalformedError(f"has no line with the anchor {words!r}{since}. {near}")
            if not turn and len(found) > 1 and not stated.occurrence:
                raise MalformedError(
                    f"has the anchor {words!r} {len(found)} times. Give more of its words, or "
                    f"state the `occurrence`:{shown(lines, [line for line, _ in found[:5]])}"
                )
            place = 1 if turn else stated.occurrence or 1
            start, at = _at(place, found, f"has the anchor {words!r} on only {len(found)} lines")
            lines[start] = at.string[at.end() :].lstrip("" if record.format else " \t=:")
        part._lines, part.line = lines, start
        if record.format is None:
            lines[start:] = (_RULINGS.sub(" ", line) for line in lines[start:])
        if stated.under:
            rows = _table_rows(lines, start + 1 + stated.skip, words)
            if stated.row:
                count = f"line {rows[0] + 1}: the table has only {len(rows)} rows"
                rows = [_at(stated.row, rows, count)]
            part._lines, part.line = lines[: rows[-1] + 1], rows[0]
            part._whole = "row" if stated.row else "table"
        elif record.cells.size == 1 and not record.format and _GROUPED_DIGITS.match(lines[start]):
            cause = 'may be one number or two. State its `format`, or name the second "_"'
            raise MalformedError(f"line {start + 1}: {lines[start].strip()[:30]!r} {cause}.")
        return part

    def _next_line(self, layout: Layout, cell: int | None = None) -> str:
        if self.line == len(self._lines):
            wanted = "a line of text" if cell is None else layout.name_of(cell)
            line = self.line + (self._whole == "file")
            raise UnfinishedError(f"line {line}: the {self._whole} ends where {wanted} should be.")
        self.line += 1
        return self._lines[self.line - 1]

    def _free_words(self, layout: Layout, cells: list[int], record: Record) -> Iterator[_Word]:
        """As READ(*,*): values over any number of lines, the rest of the last being a remark."""
        done, follows_value = 0, False
        while done < len(cells):
            line = self._next_line(layout, cells[done])
            for word in _WORD.findall(_COMMENT.sub("", line)):
                if word == "," and follows_value:
                    follows_value = False
                    continue
                if done == len(cells) and (record.is_open or not _is_value(word)):
                    break
                follows_value = True
                repeated = _REPEATED.fullmatch(word)
                count, number = (int(repeated[1]), repeated[2]) if repeated else (1, word)
                if (done := done + count) > len(cells):
                    raise MalformedError(
                        f"line {self.line}: {word[:30]!r} is more than the {len(cells)} of the "
                        f"record that ends with {layout.name_of(cells[-1])}."
                    )
                yield from [(number.strip(","), 0, "")] * count

    def _fixed_words(self, layout: Layout, cells: list[int], record: Record) -> Iterator[_Word]:
        assert record.format is not None
        done = 0
        for fields in record.format.lines(len(cells)):
            line = self._next_line(layout, cells[done])
            done += len(fields)
            for start, edit in fields:
                end = start + edit.width
                # Numbers are set to the right, but for G's, which may end in blanks.
                if start < len(line) < end and edit.kind != "G" and line[start:].strip():
                    raise MalformedError(
                        f"line {self.line}: the line ends inside the columns {start + 1}-{end}."
                    )
                yield line[start:end].strip(" "), edit.decimals, f", columns {start + 1}-{end}"
            has_more = not record.is_open and _begins_with_value(line[end:])
            if has_more or _REST_OF_NUMBER.match(line, end):
                raise MalformedError(
                    f"line {self.line}: numbers go on past column {end}, where the format ends."
                )


def output_text(path: Path) -> str:
    """A program's file, with one column to a byte as in Fortran, whatever its encoding."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise MalformedError(f"{path.name} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return path.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("latin-1")


def _at(place: int, items: Sequence[_Item], too_few: str) -> _Item:
    if abs(place) > len(items):
        raise MalformedError(f"{too_few}.")
    return items[place - (place > 0)]


def _table_rows(lines: Sequence[str], start: int, heading: str) -> list[int]:
    """The first run of lines that begin with a number."""
    near = range(start, min(start + _MOST_LINES_ABOVE_TABLE, len(lines)))
    for first in (line for line in near if _begins_with_value(lines[line])):
        return [*takewhile(lambda n: _begins_with_value(lines[n]), range(first, len(lines)))]
    raise MalformedError(f"has no row of numbers under {heading!r}:{shown(lines, near)}")


def _is_value(word: str) -> bool:
    """Whether a word is a number or was meant as one, rather than the start of a remark."""
    return any(kind.fullmatch(word) for kind in (NUMBER, _REPEATED, _FAILED_NUMBER))


def _begins_with_value(text: str) -> bool:
    words = text.replace(",", " ").split(maxsplit=1)
    # A row of stars by itself is more often a rule under a table than a number.
    return bool(words) and _is_value(words[0]) and not words[0].startswith("*")
