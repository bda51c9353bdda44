"""What text files and workbooks share: rows of cells, with a header somewhere near the top."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from coupler.errors import InputError, suggest
from coupler.tables.numbers import read_number

MAX_CELLS = 2_000_000
MAX_ROWS_ABOVE_HEADER = 100

_SPREADSHEET_ERROR = re.compile(r"#(N/A|I/T|#{2,}(?=[,;\t]\s*\d)|[A-ZÆØÅ/0]+[!?])")
_INVISIBLE = re.compile("[\x00\u00ad\u200b\u200e\u200f\u2060]")
_RAISED = re.compile("[²³¹¼-¾⁰-₉①-⓿]")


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
