"""A table file and a fleet file: a title, a line of codes, and then blocks of years by ages."""

from pathlib import Path

import numpy as np

from coupler import InputError
from vpa.formats.lines import Line, read_lines, read_rows, unwrapped
from vpa.stock import AgeTable, Fleet, span

# Whether each format code has a row for every year, and a column for every age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
MAX_FLEETS = 200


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


def read_fleets(path: Path, count: int | None = None) -> tuple[list[Fleet], list[str]]:
    """The first `count` fleets or else all, and any warnings."""
    _, lines = read_lines(path, heading=2)
    fleets: list[Fleet] = []
    while lines and len(fleets) != count:
        if len(fleets) == MAX_FLEETS:
            raise lines[0].error(f"the limit is {MAX_FLEETS} fleets.")
        fleet, lines = _read_fleet(lines)
        fleets.append(fleet)
        lines = _after_surplus(lines)
    if count and len(fleets) < count:
        raise InputError(f"{path}, line 2: announces {count} fleets, but has {len(fleets)}.")
    if lines:
        unused = f"line 2 announces {count} fleets, so the rest is not used."
        return fleets, [str(lines[0].error(unused))]
    return fleets, []


def _read_fleet(lines: list[Line]) -> tuple[Fleet, list[Line]]:
    """The fleet that starts these lines, and the lines after it."""
    name = " ".join("".join(c if c.isprintable() else " " for c in lines[0].text[:200]).split())
    name = name.rstrip(",; ")
    if len(lines) < 4:
        raise lines[-1].error(f"the file ends within the four heading lines of fleet '{name}'.")
    years = lines[1].years()
    # The oldest files have no timing, which Laurec-Shepherd tuning does not need.
    timed = len(lines[2].fields) != 2
    start, end = lines[2].numbers(4, "sex, effort code, start, end")[2:] if timed else (0.0, 1.0)
    (first_age,) = lines[3].integers(1, "the first age")
    # A negative age marks an index of biomass, which has one column.
    ages = range(-1, 0) if first_age < 0 else lines[3].ages()
    body = unwrapped(lines[4:], len(ages) + 1, len(years))
    found = next((i for i in range(len(body[: len(years)])) if _is_name(body, i)), len(body))
    if found < len(years):
        last = body[found - 1] if found else lines[3]
        raise last.error(
            f"fleet '{name}' ends here, with {found} rows for {len(years)} years ({span(years)})."
        )
    rows = body[: len(years)]
    values = np.array(read_rows(rows, years, len(ages) + 1, f"effort and ages {span(ages)}"))
    catch = AgeTable(
        source=str(lines[0].path),
        years=years,
        ages=ages,
        values=values[:, 1:],
        lines=[row.number for row in rows],
    )
    fleet = Fleet(name=name, catch=catch, effort=values[:, 0], start=start, end=end)
    return fleet, body[len(years) :]


def _is_name(lines: list[Line], at: int) -> bool:
    """A name may begin with a number, as a row may with NA. Years and timing follow a name."""
    if lines[at].starts_with_values(2):
        return False
    heading = zip(lines[at + 1 : at + 4], (2, 2, 1), strict=False)
    if at + 3 >= len(lines) or not all(line.starts_with_values(n) for line, n in heading):
        return False
    try:
        lines[at + 1].years()
    except InputError:
        return False
    return True


def _after_surplus(lines: list[Line]) -> list[Line]:
    """Skip the rows beyond a fleet's last year."""
    rows = next((i for i, line in enumerate(lines) if not line.starts_with_values(2)), len(lines))
    return lines[rows:]
