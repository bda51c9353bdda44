"""The catches and abundance estimates that a catch limit rests on."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from coupler import Array, InputError
from coupler.tables import Table, read_table

MAX_YEARS = 2_000
MAX_WHALES = 1e12
CV_RANGE = (0.001, 3.0)
_LONGEST_SURVEY_SERIES = 100


class Survey(NamedTuple):
    """An estimate of absolute abundance at the start of a year."""

    year: int
    estimate: float
    cv: float


def read_catches(path: Path, before: int) -> dict[int, float]:
    """The catches of a table `year,catch` before a year. From its first year on none may lack."""
    table = read_table(path, ["year", "catch"], allow_no_rows=True)
    rows = zip(table.years(consecutive=False), table.numbers("catch", 0, MAX_WHALES), strict=True)
    catches = {year: float(catch) for year, catch in sorted(rows) if year < before}
    first = min(catches, default=before)
    if before - first > MAX_YEARS:
        raise InputError(f"{path}: {first} is over {MAX_YEARS} years before {before}, the limit.")
    if missing := [year for year in range(first, before) if year not in catches]:
        more = f" and {len(missing) - 1} later years" if len(missing) > 1 else ""
        raise InputError(
            f"{path}: there is no row for {missing[0]}{more}. Every year up to {before - 1} is "
            "needed: give 0 for a year without a catch."
        )
    return catches


def read_surveys(path: Path) -> list[Survey]:
    """The rows of a table `year,estimate,cv`, oldest first."""
    table = read_table(path, ["year", "estimate", "cv"])
    years = table.years(consecutive=False)
    estimates = table.numbers("estimate", 0, MAX_WHALES)
    table.refuse(estimates == 0, "estimate", "an estimate must be above 0.")
    return sorted(map(Survey, years, estimates.tolist(), read_cvs(table).tolist()))


def read_cvs(table: Table) -> Array:
    """The column `cv`. An estimate with a CV above 3 would say nothing, so that is a slip."""
    for row, cv in enumerate(table.numbers("cv")):
        if cv > CV_RANGE[1]:
            as_percent = f"Write {cv:g}% as {cv / 100:g}. " * bool(cv <= 100)
            cause = (
                f"{cv:g} is too large. {as_percent}A CV is the standard error over the estimate."
            )
            raise table.error(row, "cv", cause)
    return table.numbers("cv", CV_RANGE[0])


def survey_doubts(
    surveys: Sequence[Survey], catches: Mapping[int, float], year: int
) -> Iterator[str]:
    """What is unlikely in the surveys before `year`, by themselves or beside the catches."""
    typical = median(survey.estimate for survey in surveys)
    for when, estimate, cv in surveys:
        if cv > 1:
            yield f"the CV of {when} is {cv:g}. If that is {cv:g}%, write {cv / 100:g}."
        if when < year - _LONGEST_SURVEY_SERIES:
            yield f"the survey of {when} is {year - when} years old. Write years in full."
        if (caught := catches.get(when, catches.get(when - 1, 0.0))) > estimate:
            yield (
                f"the estimate of {when}, {estimate:g}, is less than a year's catch, {caught:g}. "
                "Both are counted in animals, not in thousands."
            )
        elif not 1 / 20 < estimate / typical < 20:
            yield f"the estimate of {when}, {estimate:g}, is far from the median, {typical:g}."


def catch_series(catches: Mapping[int, float], year: int) -> Sequence[float]:
    """The catches from the first that is above 0 until `year`. With none, it is one whale."""
    hunted = [when for when, catch in catches.items() if catch > 0 and when < year]
    return [catches.get(when, 0.0) for when in range(min(hunted), year)] if hunted else [1.0]
