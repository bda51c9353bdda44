"""Write a command's tables and report to its output folder."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from coupler import saving
from coupler.output.folder import REPORT
from coupler.output.summary import csv_text
from coupler.report import Section, Table, write_page

Columns = Mapping[str, Sequence[Any]]


def save(
    out: Path | None,
    name: str,
    title: str,
    tables: Mapping[str, Columns],
    sections: Sequence[Section],
    warnings: Sequence[str] = (),
    *,
    force: bool,
) -> Path:
    """Write each table under its file name, and the page. Warnings head it, and are printed."""
    files: saving.Files = {
        file: csv_text(list(columns), zip(*columns.values(), strict=True))
        for file, columns in tables.items()
    }
    files[REPORT] = lambda path: write_page(path, title, [Section("Warnings", warnings), *sections])
    return saving.save(out, name, files, warnings, force=force)


def shown(columns: Columns, rows: slice = slice(None), caption: str = "") -> Table:
    """Columns as a table for a page or the terminal. One with a `caption` starts folded."""
    cells = list(zip(*columns.values(), strict=True))[rows]
    return Table(list(columns), cells, caption, folded=bool(caption))
