"""A table file and a fleet file: a title, a line of codes, and then blocks of years by ages."""

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from coupler import Array, InputError
from vpa.formats.lines import Line, as_name, read_lines, read_rows, unwrapped
from vpa.stock import AgeTable, Fleet, span

# Whether each format code has a row for every year, and a column for every age.
_LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
MAX_FLEETS = 200
_SHIFTS = "a column of labels, a second sex, or a blank or comma within a number"


def read_age_table(path: Path, warnings: list[str] | None = None) -> AgeTable:
    """Read a table, and account for every value in it. What is left unused joins `warnings`."""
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
    body = unwrapped(lines[3:], width, len(written))
    _refuse_row_of_ages(body, ages, len(written))
    rows, surplus = body[: len(written)], [row for row in body[len(written) :] if _is_row(row)]
    if len(rows) < len(written):
        found = f"{len(rows)} rows for {len(years)} years ({span(years)})" if rows else "no values"
        raise lines[-1].error(f"the table ends here, with {found}.")
    what = f"ages {span(ages)}" if by_age else "for all ages"
    values = read_rows(rows, written, width, what)
    for row, given in zip(rows, values, strict=True):
        if len(given) > width and by_age:
            raise row.error(
                f"has {len(given)} values for the {width} {what} of line {lines[1].number}. "
                f"Mend that heading, or look for {_SHIFTS}."
            )
        if not by_age and len(np.unique(given)) > 1:
            raise row.error(
                f"has {len(given)} values that differ, but format code {code} announces one for "
                f"all ages. Code {2 if code == 3 else 1} has a value for each age."
            )
    # Rows that are all alike say the same, whichever of them are too many.
    if surplus and any(row.fields[:width] != rows[0].fields[:width] for row in rows + surplus):
        if not by_year:
            raise surplus[0].error(
                f"has {1 + len(surplus)} rows that differ, but format code {code} announces one "
                f"for all years. Code {1 if by_age else 5} has a row for each year."
            )
        warning = _surplus_rows("the table", surplus, years)
        if warnings is not None:
            warnings.append(warning)
    return AgeTable(
        source=str(path),
        years=years,
        ages=ages,
        values=np.array([row[:width] for row in values]),
        lines=[row.number for row in rows] * (1 if by_year else len(years)),
        by_year=by_year,
        by_age=by_age,
    )


def read_fleets(path: Path, count: int | None = None) -> tuple[list[Fleet], list[str]]:
    """The first `count` fleets or else all, and any warnings."""
    _, lines = read_lines(path, heading=2)
    if not lines:
        raise InputError(f"{path}: ends before its first fleet (line 3).")
    fleets: list[Fleet] = []
    warnings: list[str] = []
    while lines and len(fleets) != count:
        if len(fleets) == MAX_FLEETS:
            raise lines[0].error(f"the limit is {MAX_FLEETS} fleets.")
        fleet, lines = _read_fleet(lines, warnings)
        fleets.append(fleet)
    if count and len(fleets) < count:
        raise InputError(f"{path}, line 2: announces {count} fleets, but has {len(fleets)}.")
    if lines:
        unused = f"line 2 announces {count} fleets, so the rest is not used."
        warnings.append(str(lines[0].error(unused)))
    return fleets, warnings


def _read_fleet(lines: list[Line], warnings: list[str]) -> tuple[Fleet, list[Line]]:
    """The fleet that starts these lines, and the lines after it."""
    name = as_name(lines[0].text)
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
    found = next((i for i in range(len(body)) if _is_name(body, i)), len(body))
    _refuse_row_of_ages(body[:found], ages, len(years))
    if found < len(years):
        last = body[found - 1] if found else lines[3]
        raise last.error(
            f"fleet '{name}' ends here, with {found} rows for {len(years)} years ({span(years)})."
        )
    rows = body[: len(years)]
    surplus = list(takewhile(_is_row, body[len(years) : found]))
    if surplus:
        warnings.append(_surplus_rows(f"fleet '{name}'", surplus, years))
    values = _fleet_values(rows, years, ages)
    catch = AgeTable(
        source=str(lines[0].path),
        years=years,
        ages=ages,
        values=values[:, 1:],
        lines=[row.number for row in rows],
    )
    fleet = Fleet(name=name, catch=catch, effort=values[:, 0], start=start, end=end)
    return fleet, body[len(years) + len(surplus) :]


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


def _fleet_values(rows: list[Line], years: range, ages: range) -> Array:
    """Effort and catches. Working groups leave out old ages by the heading, so rows may be longer.

    They must then all be as long, and no value may look like the tail of another.
    """
    width, what = len(ages) + 1, f"effort and ages {span(ages)}"
    values = read_rows(rows, years, width, what)
    usual = min(map(len, values))
    for row, found in zip(rows, values, strict=True):
        has_tail = len(found) > width and re.search(r"\d[ ,]0\d\d\b", row.data)
        if len(found) > usual or has_tail:
            raise row.error(f"has {len(found)} values for {width} ({what}). Look for {_SHIFTS}.")
    return np.array(values)[:, :width]


def _is_row(line: Line) -> bool:
    return line.starts_with_values(1)


def _refuse_row_of_ages(body: list[Line], ages: range, rows: int) -> None:
    if len(body) > rows and len(ages) > 1 and _is_row(body[rows]):
        labels = re.findall(r"[\d.]+", body[0].data)
        if labels[-len(ages) :] == [str(age) for age in ages] and body[0].fields != body[1].fields:
            raise body[0].error("is a row of ages, not of data. Remove it, or start it with #.")


def _surplus_rows(whose: str, surplus: list[Line], years: range) -> str:
    """A warning of rows beyond the last year. A whole second block of them is refused."""
    count = f"{whose} has {len(years) + len(surplus)} rows for {len(years)} years ({span(years)})"
    if len(surplus) >= len(years) > 1:
        raise surplus[0].error(
            f"{count}. If these are two sexes, add them up, or assess each from its own index."
        )
    return str(surplus[0].error(f"{count}. The rows from here on are not used. Check the heading."))
