"""A table file: title, sex and type codes, years, ages, format code, values."""

from pathlib import Path

import numpy as np

from coupler import InputError
from vpa.formats.lines import read_lines, read_rows, unwrapped
from vpa.stock import AgeTable, span

# Whether each format code has a row for every year, and a column for every age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}


def read_age_table(path: Path) -> AgeTable:
    """Read a table. Surplus rows and columns are ignored; too few are an error."""
    _, lines = read_lines(path, heading=2)
    if len(lines) < 3:
        raise InputError(f"{path}: ends before its years, ages and format code (lines 3 to 5).")
    years, ages = lines[0].years(), lines[1].ages()
    (code,) = lines[2].integers(1, "the format code")
    if code not in _LAYOUTS:
        raise lines[2].error(f"the format code must be 1, 2, 3 or 5, but is {code}.")
    by_year, by_age = _LAYOUTS[code]
    written = years if by_year else years[:1]
    width = len(ages) if by_age else 1
    rows = unwrapped(lines[3:], width, len(written))[: len(written)]
    if len(rows) < len(written):
        found = f"{len(rows)} rows for {len(years)} years ({span(years)})" if rows else "no values"
        raise lines[-1].error(f"the table ends here, with {found}.")
    values = read_rows(rows, written, width, f"ages {span(ages)}" if by_age else "for all ages")
    return AgeTable(
        source=str(path),
        years=years,
        ages=ages,
        values=np.array(values),
        lines=[row.number for row in rows] * (1 if by_year else len(years)),
        by_year=by_year,
        by_age=by_age,
    )
