"""The one reader of tables: CSV as any program saves it, and .xlsx. It never guesses."""

import os
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from coupler.errors import InputError
from coupler.tables.numbers import read_number
from coupler.tables.rows import MAX_CELLS, Row, names, split_text, too_many_cells
from coupler.tables.table import Table
from coupler.text import decode, read_bytes

__all__ = ["Table", "read_table"]

_LARGEST_REMEMBERED = 2**20
_USUAL_DECIMAL = {",": ".", " ": ".", ";": ","}


def read_table(
    path: str | os.PathLike[str], required: Sequence[str], *, allow_no_rows: bool = False
) -> Table:
    """Read a table that has at least the `required` columns. Lines that start with # are notes."""
    content = read_bytes(Path(path))
    # A fit reads the same tables thousands of times. The content is the key, not the file's date,
    # which may not change when a script writes twice in quick succession.
    parse = _remembered if len(content) <= _LARGEST_REMEMBERED else _parse
    table = parse(Path(path), content, tuple(name.lower() for name in required))
    if not len(table) and not allow_no_rows:
        raise InputError(f"{path}: the table has no rows under its header.")
    return table


def _parse(path: Path, content: bytes, required: tuple[str, ...]) -> Table:
    if content.startswith(b"PK\x03\x04"):
        from coupler.tables.workbook import split_workbook

        (rows, header), separator = split_workbook(content, path, required), ""
    else:
        rows, header, separator = split_text(decode(content, path), path, required)
    for row in rows:
        if row.line < header.line and _is_data(row, header, required):
            raise InputError(
                f"{path}, line {row.line}: has values above the header (line {header.line})."
            )
    body = [row for row in rows if row.line > header.line]
    if len(body) * len(header.cells) > MAX_CELLS:
        raise too_many_cells(path)
    cells = {
        name: [row.cells[index] if index < len(row.cells) else "" for row in body]
        for name, index in _columns(path, header, body).items()
    }
    return Table(path, cells, [row.line for row in body], _USUAL_DECIMAL.get(separator, ""))


_remembered = lru_cache(maxsize=32)(_parse)


def _is_data(row: Row, header: Row, required: Sequence[str]) -> bool:
    """A sort in a spreadsheet can move the header below some rows."""
    filled = [cell for cell in row.cells if cell]
    places = [names(header).index(name) for name in required]
    complete = all(index < len(row.cells) and row.cells[index] for index in places)
    return (
        complete and len(filled) > 1 and sum(map(bool, map(read_number, filled))) > len(filled) / 2
    )


def _columns(path: Path, header: Row, body: Sequence[Row]) -> dict[str, int]:
    """Where each named column is. Only a first one, of row numbers, may have values but no name."""
    for name, count in Counter(filter(None, names(header))).items():
        if count > 1:
            raise InputError(f"{path}, line {header.line}: the column '{name}' is repeated.")
    columns = {name: index for index, name in enumerate(names(header)) if name}
    known = {0, *columns.values()}
    for row in body:
        for index, cell in enumerate(row.cells):
            if cell and index not in known:
                raise InputError(
                    f"{path}, line {row.line}: {cell[:40]!r} stands in column {index + 1}, "
                    "which has no name in the header."
                )
    return columns
