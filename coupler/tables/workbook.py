"""Rows from an Excel workbook (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import openpyxl

from coupler.errors import InputError
from coupler.tables.numbers import Exact
from coupler.tables.rows import (
    MAX_CELLS,
    MAX_ROWS_ABOVE_HEADER,
    Row,
    clean,
    find_header,
    is_blank,
    no_header,
    too_many_cells,
)
from coupler.text import MAX_FILE_BYTES

UNCALCULATED = "a formula that was never calculated"


def split_workbook(content: bytes, path: Path, required: Sequence[str]) -> tuple[list[Row], Row]:
    """The rows and the header of the one visible sheet that has the required columns."""
    try:
        sheets = _sheets(content, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            f"{path}: is not a readable .xlsx workbook ({type(error).__name__}). "
            "Save it again as .xlsx or CSV."
        ) from None
    tops = {title: rows[: MAX_ROWS_ABOVE_HEADER + 1] for title, rows in sheets.items()}
    headers = {title: found for title, top in tops.items() if (found := find_header(top, required))}
    if not headers:
        raise no_header(path, [row for top in tops.values() for row in top], required)
    if len(headers) > 1:
        raise InputError(
            f"{path}: the sheets {' and '.join(map(repr, headers))} could each be the table. "
            "Hide the others, or save the right one by itself."
        )
    ((title, header),) = headers.items()
    return sheets[title], header


def _sheets(content: bytes, path: Path) -> dict[str, list[Row]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            limit = f"{MAX_FILE_BYTES // 2**20} MiB"
            raise InputError(f"{path}: unpacks to more than the limit of {limit}.")
    with (
        warnings.catch_warnings(action="ignore"),
        closing(
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        ) as book,
        closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True)) as formulas,
    ):
        sheets: dict[str, list[Row]] = {}
        cells_left = MAX_CELLS
        for sheet in (each for each in book.worksheets if each.sheet_state == "visible"):
            sheets[sheet.title] = []
            for row in _rows(sheet, formulas[sheet.title]):
                if (cells_left := cells_left - max(len(row.cells), 1)) < 0:
                    raise too_many_cells(path)
                if not is_blank(row.cells):
                    sheets[sheet.title].append(row)
    return sheets


def _rows(values: Any, formulas: Any) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly, and rows past it would be lost.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, pair in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        yield Row(line, [_text(cell, written) for cell, written in zip(*pair, strict=True)])


def _text(cell: Any, written: Any) -> str:
    if cell.value is None:
        return UNCALCULATED if written.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        return Exact(repr(cell.value).removesuffix(".0"))
    return clean(str(cell.value))
