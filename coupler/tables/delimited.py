"""Rows from text with commas, semicolons, tabs or aligned columns."""

import csv
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from coupler.errors import InputError
from coupler.tables.rows import (
    MAX_CELLS,
    MAX_ROWS_ABOVE_HEADER,
    Row,
    clean,
    find_header,
    is_blank,
    is_note,
    no_header,
    too_many_cells,
)

MAX_LINE_LENGTH = 1_000_000
SEPARATORS = (",", ";", "\t")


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
