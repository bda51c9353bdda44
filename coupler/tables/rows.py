"""Rows of cells with a header near the top, from text with separators or aligned columns."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from coupler.errors import InputError, suggest
from coupler.tables.numbers import read_number

MAX_CELLS = 2_000_000
MAX_ROWS_ABOVE_HEADER = 100

_SPREADSHEET_ERROR = re.compile(r"#(N/A|I/T|#{2,}(?=[,;\t]\s*\d)|[A-ZÆØÅ/0]+[!?])")
_INVISIBLE = re.compile("[\x00\u00ad\u200b\u200e\u200f\u2060]")
_RAISED = re.compile("[²³¹¼-¾⁰-₉①-⓿]")
MAX_LINE_LENGTH = 1_000_000
SEPARATORS = (",", ";", "\t")


class Row(NamedTuple):
    """The cells of one line."""

    line: int
    cells: list[str]


def clean(cell: str) -> str:
    """One spelling for what looks the same: accents, kinds of space, full-width digits."""
    if cell.isascii():
        return cell.strip(" \t\n\x00\x0c")
    visible = _INVISIBLE.sub("", cell)
    # Folding a raised digit would turn 10³ into 103.
    return unicodedata.normalize("NFC" if _RAISED.search(cell) else "NFKC", visible).strip()


def is_note(text: str) -> bool:
    """A line that starts with # is a note, unless that is a spreadsheet's error, such as #REF!."""
    return text.startswith("#") and not _SPREADSHEET_ERROR.match(text)


def is_blank(cells: Sequence[str]) -> bool:
    """Whether a row says nothing: it is empty, a note, or a code fence around pasted text."""
    return not any(cells) or is_note(cells[0]) or cells[0].startswith("```")


def names(row: Row) -> list[str]:
    """A row's cells as column names."""
    return [" ".join(cell.lower().split()) for cell in row.cells]


def find_header(rows: Iterable[Row], required: Sequence[str]) -> Row | None:
    """The first row that has all the required names, and is not a detail such as "Year, 2020"."""
    found = [row for row in rows if set(required) <= set(names(row))]
    for row in found[:-1]:
        filled = [cell for cell in row.cells if cell]
        if len(filled) > 2 or (len(filled) == 2 and not read_number(filled[1])):
            return row
    return found[-1] if found else None


def no_header(place: str | Path, rows: Sequence[Row], required: Sequence[str]) -> InputError:
    """Name what the likeliest header lacks."""
    if not rows:
        return InputError(f"{place}: is empty. It needs a header with {', '.join(required)}.")

    def likeness(row: Row) -> tuple[int, int]:
        words = [cell for cell in names(row) if cell and not read_number(cell)]
        return len(set(required) & set(words)), len(words)

    best = max(rows, key=likeness)
    missing = [name for name in required if name not in names(best)]
    others = [name[:40] for name in names(best)[:30] if name and name not in required]
    hint = suggest(missing[0], others)
    near = hint.replace("Did you mean", "Is it") if hint.startswith("Did") else ""
    return InputError(
        f"{place}, line {best.line}: the header has no column '{missing[0]}'. {near}".rstrip()
        + f" The table needs {', '.join(required)}; this line has "
        + f"{', '.join(repr(name[:40]) for name in names(best)[:12] if name)}."
    )


def too_many_cells(path: Path) -> InputError:
    """The refusal of a table past the limit."""
    return InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells.")


def split_text(text: str, path: Path, required: Sequence[str]) -> tuple[list[Row], Row, str]:
    """All rows, the header among them, and the separator under which that header was found."""
    if max(map(text.count, SEPARATORS)) + text.count("\n") > MAX_CELLS:
        raise too_many_cells(path)
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        cause = f"is longer than the limit of {MAX_LINE_LENGTH:,} characters."
        raise InputError(f"{path}, line {lines.index(longest) + 1}: {cause}")
    said = (
        pair for pair in enumerate(lines, 1) if pair[1].strip() and not is_note(pair[1].lstrip())
    )
    top = list(islice(said, MAX_ROWS_ABOVE_HEADER + 1))
    tops = {separator: list(_one_by_one(top, separator)) for separator in SEPARATORS}
    headers = {s: found for s, rows in tops.items() if (found := find_header(rows, required))}
    if headers:
        separator = max(headers, key=lambda each: len(headers[each].cells))
        header = headers[separator]
        above = [row for row in tops[separator] if row.line <= header.line]
        rows = [*above, *_rows(lines, header.line, separator, path)]
        _check_widths(rows[len(above) :], header, separator, path)
        return rows, header, separator
    if aligned := _aligned(lines, path, required):
        return *aligned, " "
    raise no_header(path, [row for rows in tops.values() for row in rows], required)


def _one_by_one(lines: Sequence[tuple[int, str]], separator: str) -> Iterator[Row]:
    """Each line by itself, since a title may open a quote that it never closes."""
    for number, line in lines:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        if not is_blank(cells := [clean(cell) for cell in cells]):
            yield Row(number, cells)


def _rows(lines: Sequence[str], skip: int, separator: str, path: Path) -> Iterator[Row]:
    began = 0

    def feed() -> Iterator[str]:
        nonlocal began
        for number, line in enumerate(lines[skip:], skip + 1):
            if began or not is_note(line.lstrip(" ")):
                began = began or number
                yield line.rstrip(" ") + "\n"

    try:
        for read in csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True):
            if not is_blank(cells := [clean(cell) for cell in read]):
                yield Row(began, cells)
            began = 0
    except csv.Error as error:
        cause = 'a quote (") is not closed where its cell ends'
        cause = "a cell is too long, or a quote is not closed" if "limit" in str(error) else cause
        raise InputError(f"{path}, line {began}: {cause}.") from None


def _check_widths(rows: Sequence[Row], header: Row, separator: str, path: Path) -> None:
    """A cell too many or too few would shift the others into wrong columns."""
    named = max(index for index, cell in enumerate(header.cells) if cell) + 1
    even = len({len(row.cells) for row in rows}) == 1
    for row in rows:
        count = len(row.cells)
        if count < named:
            hint = "Keep the separator of an empty cell, and start a note with #."
        elif count > len(header.cells) and (any(row.cells[named:]) or not even):
            hint = "A decimal comma needs semicolons between the columns." * (separator == ",")
        else:
            continue
        cause = f"has {count} cell{'s' * (count != 1)}, but the header has {named}. {hint}"
        raise InputError(f"{path}, line {row.line}: {cause}".rstrip())


def _aligned(
    lines: Sequence[str], path: Path, required: Sequence[str]
) -> tuple[list[Row], Row] | None:
    """Columns parted by spaces count only if every row is complete."""
    rows, cells_left = [], MAX_CELLS
    for number, line in enumerate(lines, 1):
        words = line.split(maxsplit=cells_left)
        if (cells_left := cells_left - len(words)) < 0:
            raise too_many_cells(path)
        if not is_blank(cells := [clean(word) for word in words]):
            rows.append(Row(number, cells))
    header = find_header(rows[: MAX_ROWS_ABOVE_HEADER + 1], required)
    if header and all(len(r.cells) == len(header.cells) for r in rows if r.line > header.line):
        return rows, header
    return None
