"""Write a command's tables and report to its output folder."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from coupler.output.atomic import write_atomically
from coupler.output.folder import REPORT, claim_folder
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
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    if warnings:
        sections = [Section("Warnings", warnings), *sections]
    with claim_folder(out, name, force=force, writes=tables) as folder:
        for file, columns in tables.items():
            rows = zip(*columns.values(), strict=True)
            write_atomically(folder / file, csv_text(list(columns), rows))
        write_page(folder / REPORT, title, sections)
    return folder


def shown(columns: Columns, rows: slice = slice(None), caption: str = "") -> Table:
    """Columns as a table for a page or the terminal. One with a `caption` starts folded."""
    cells = list(zip(*columns.values(), strict=True))[rows]
    return Table(list(columns), cells, caption, folded=bool(caption))
