"""Read a program's output file, and tell one that is unfinished from one that is wrong."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from coupler.declarations import Array
from coupler.legacy.fortran import NUMBER, Format, read_number
from coupler.legacy.layout import STAMPS, Layout

MAX_FILE_BYTES = 2**28

_STALE = ": the file is stale, or the program is out of step"
_COMMENT = re.compile(r"[!#].*|(?<!\S)\*(?!\S).*", re.DOTALL)
_WORD = re.compile(r"[^\s,]+|,")
_FAILED_NUMBER = re.compile(r"\*\*+|[-+]?(nan|inf|infinity)|[-+]?\.?\d[-+.\ded*]*", re.IGNORECASE)
_REST_OF_NUMBER = re.compile(r"[\d.]|[-+]\d|[EDed][-+\d]")
_REPEATED = re.compile(r"([1-9]\d{0,8})\*([^*]+)", re.ASCII)


class MalformedError(ValueError):
    """The file does not have its layout. The message begins with the line."""


class UnfinishedError(MalformedError):
    """The file is right as far as it goes, but ends early."""


class Reader:
    """Goes through the lines of a file, one layout at a time."""

    def __init__(self, text: str) -> None:
        self._lines = text.removesuffix("\x1a").replace("\r\n", "\n").split("\n")
        if not self._lines[-1]:
            self._lines.pop()
        self.line = 0

    def read(self, layout: Layout, expected: Mapping[str, float]) -> Array:
        """The layout's vector. Labels must be the declared ones, and stamps the `expected`."""
        vector = layout.vector(expected).tolist()
        for record in layout.records:
            for _ in record.text:
                self._next_line(layout)
            cells = record.cells.tolist()
            if record.format is None:
                words = self._free_words(layout, cells)
            else:
                words = self._fixed_words(layout, cells, record.format)
            for cell, (word, decimals, columns) in zip(cells, words, strict=True):
                try:
                    value, known = read_number(word, decimals), vector[cell]
                    if known == known and abs(value - known) > 1e-6 * abs(known):
                        stale = _STALE * (layout.name_of(cell).strip("'") in STAMPS)
                        raise ValueError(f"is {value:g} but should be {known:g}{stale}")
                except ValueError as error:
                    place = f"line {self.line}{columns}, {layout.name_of(cell)}"
                    raise MalformedError(f"{place}: {error}.") from None
                vector[cell] = value
        return np.array(vector)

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

    def _next_line(self, layout: Layout, cell: int | None = None) -> str:
        if self.line == len(self._lines):
            wanted = "a line of text" if cell is None else layout.name_of(cell)
            raise UnfinishedError(f"line {self.line + 1}: the file ends where {wanted} should be.")
        self.line += 1
        return self._lines[self.line - 1]

    def _free_words(self, layout: Layout, cells: list[int]) -> Iterator[tuple[str, int, str]]:
        """As READ(*,*): values over any number of lines, the rest of the last being a remark."""
        done, follows_value = 0, False
        while done < len(cells):
            line = self._next_line(layout, cells[done])
            for word in _WORD.findall(_COMMENT.sub("", line)):
                if word == "," and follows_value:
                    follows_value = False
                    continue
                if done == len(cells) and not _is_value(word):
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

    def _fixed_words(
        self, layout: Layout, cells: list[int], fixed: Format
    ) -> Iterator[tuple[str, int, str]]:
        done = 0
        for fields in fixed.lines(len(cells)):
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
            if _REST_OF_NUMBER.match(line, end) or _begins_with_value(line[end:]):
                raise MalformedError(
                    f"line {self.line}: numbers go on past column {end}, where the format ends."
                )


def read_output(path: Path, layout: Layout, stamps: Mapping[str, float], *, whole: bool) -> Array:
    """Unless the file is known to be whole, a line counts only once it has been ended."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise MalformedError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    # One byte is one column, as in Fortran, whatever the encoding of the remarks.
    text = path.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    ended = text if whole else text[: text.rfind("\n") + 1]
    reader = Reader(ended)
    try:
        numbers = reader.read(layout, stamps)
    except UnfinishedError as error:
        hint = " A line with no line end is not read: end it, or name a `flag` file."
        raise UnfinishedError(f"{error}{hint * (ended != text)}") from None
    reader.finish()
    return numbers


def _is_value(word: str) -> bool:
    """Whether a word is a number or was meant as one, rather than the start of a remark."""
    return any(kind.fullmatch(word) for kind in (NUMBER, _REPEATED, _FAILED_NUMBER))


def _begins_with_value(text: str) -> bool:
    words = text.replace(",", " ").split(maxsplit=1)
    # A row of stars by itself is more often a rule under a table than a number.
    return bool(words) and _is_value(words[0]) and not words[0].startswith("*")
