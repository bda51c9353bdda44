"""The tables of a mammal's population. The defaults here are the minke whale's."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    rescaled,
    years_outside,
)
from coupler.parameters import BadKeyError, Month, Parameters, Share, fitted, parameter
from mammals.parameters.sources import (
    MAX_AGES,
    Animals,
    Year,
    multspec_1997,
    note_1993,
)

Area = Annotated[int, Field(ge=0)]
BirthRate = Annotated[float, Field(ge=0, le=2)]
Move = tuple[Month, Area, Area, Share]
Distribution = list[list[Share]]

ROUNDING = 0.011
"""Shares that were printed with two decimals may add up to this much above 1."""


class Start(Parameters):
    """The stock when the run starts."""

    number: Animals = parameter(
        81_300.0,
        "animals",
        "All ages and both sexes.",
        fitted("the stock of 1993 in Table 3"),
        plausible=(100, 5e7),
    )
    ages: list[Animals] = parameter(
        [],
        "1",
        "Relative numbers from age 0 up. Empty takes those that the population law leads to.",
        max_length=MAX_AGES,
    )
    recorded: list[Annotated[list[Animals], Field(min_length=3)]] = parameter(
        [],
        "",
        "Rows of a year and the numbers from age 0 up. If there are any, the first row of the "
        "start year replaces `number` and `ages`.",
    )

    @model_validator(mode="after")
    def _some_age_is_there(self) -> Self:
        if self.ages and not any(self.ages):
            raise BadKeyError("ages", "all are 0. For an empty stock, set `number` to 0.")
        return self


class ConstantRates(Parameters):
    """Births and deaths that do not depend on the size of the stock."""

    young_mortality: float = parameter(
        0.0583,
        "1/month",
        "Natural mortality at age 0.",
        multspec_1997(),
        symbol="z0",
        ge=0,
        le=5,
        plausible=(0.001, 0.2),
    )
    mortality: float = parameter(
        0.0075,
        "1/month",
        "Natural mortality from age 1.",
        multspec_1997(),
        symbol="z1",
        ge=0,
        le=5,
        plausible=(0.001, 0.04),
    )
    birth_rates: list[BirthRate] = parameter(
        [0.0] * 7 + [0.95] * 14,
        "1/year",
        "Young born to a female of each age from 0. The last age is the plus group.",
        multspec_1997("eq. 20 and Appendix 2"),
        symbol="R",
        min_length=2,
        max_length=MAX_AGES,
    )
    birth_month: Month = parameter(1, "", "The month of births.", multspec_1997("Appendix 1"))


class Migration(Parameters):
    """Where the animals are. Area 0 is all that lies outside the sea's areas."""

    distribution: Distribution = parameter(
        [
            [1.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00],
            [0.92, 0.04, 0.04, 0.00, 0.00, 0.00, 0.00, 0.00],
            [0.74, 0.04, 0.05, 0.12, 0.00, 0.00, 0.06, 0.00],
            [0.60, 0.04, 0.05, 0.18, 0.03, 0.00, 0.11, 0.00],
            [0.49, 0.04, 0.05, 0.21, 0.03, 0.03, 0.13, 0.02],
            [0.45, 0.05, 0.07, 0.19, 0.02, 0.05, 0.14, 0.03],
            [0.45, 0.05, 0.07, 0.22, 0.02, 0.02, 0.16, 0.02],
            [0.56, 0.06, 0.10, 0.13, 0.05, 0.00, 0.10, 0.00],
            [0.82, 0.05, 0.11, 0.00, 0.03, 0.00, 0.00, 0.00],
            [1.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00],
            [1.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00],
            [1.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00, 0.00],
        ],
        "1",
        "The share of the stock in each area, after that in area 0 if any are there: one row, or "
        "one for each month. Each row is scaled to sum 1.",
        multspec_1997("Table 2"),
    )
    moves: list[Move] = parameter(
        [],
        "",
        "Rows of month, area left, area reached and the share that moves. If there are any, they "
        "replace `distribution`.",
        symbol="V",
    )

    @model_validator(mode="after")
    def _keeps_every_animal(self) -> Self:
        if len(self.distribution) not in (1, 12):
            raise BadKeyError("distribution", "needs one row, or 12.")
        for month, row in enumerate(self.distribution, 1):
            if not any(row):
                raise BadKeyError("distribution", f"month {month} has no animals in any area.")
        if fault := first_bad_move(self.moves):
            raise BadKeyError("moves", f"row {fault[0] + 1}: {fault[1]}")
        return self

    def check(self, table: str, areas: int) -> None:
        """Refuse rows that do not suit this number of areas."""
        for index, (_, origin, target, _) in enumerate(self.moves):
            if max(origin, target) > areas:
                raise BadKeyError(
                    f"{table}.moves", f"row {index + 1}: areas run from 0 to {areas}."
                )
        if not self.moves and any(len(row) - areas not in (0, 1) for row in self.distribution):
            cause = f"each row needs {areas} values, or {areas + 1} with area 0 first."
            raise BadKeyError(f"{table}.distribution", cause)

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Rows that are replaced, or rescaled."""
        if self.moves:
            yield idle("distribution", "`moves` replace it", "moves")
        yield from rescaled("distribution", self.distribution)


def first_bad_move(moves: list[Move]) -> tuple[int, str] | None:
    """The index of the first move that cannot be, and why."""
    seen = set()
    leaving: dict[tuple[int, int], float] = {}
    for index, (month, origin, target, share) in enumerate(moves):
        if (month, origin, target) in seen:
            return index, f"month {month} already has a move from area {origin} to {target}."
        seen.add((month, origin, target))
        leaving[month, origin] = total = leaving.get((month, origin), 0.0) + share
        if total > 1 + ROUNDING:
            return index, f"the shares from area {origin} in month {month} add up to {total:g}."
    return None


class Invasions(Migration):
    """Years in which the seals come to the coast of Norway, and drown in its nets."""

    years: list[Year] = parameter([], "", "The calendar years with an invasion.")
    mortality: float = parameter(
        0.3, "1/month", "Added in areas 1 and 2.", note_1993(), symbol="mort1", ge=0, le=5
    )

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Invasions need a year."""
        if not self.years:
            yield idle("distribution moves mortality", "`years` is empty", "years")
        yield from years_outside("years", self.years, run.years())
        yield from super().doubts(run)


class Processes(Parameters):
    """Switches for the processes."""

    migration: bool = parameter(True, "", "Without it the animals stay where they start.")
    births: bool = parameter(True, "", "Without it no young are born.")
    catch: bool = parameter(True, "", "Without it there is no catch, not even a recorded one.")
    mortality: bool = parameter(True, "", "Without it no animal dies but by the hunt.")
    feeding: bool = parameter(True, "", "Without it nothing is eaten, and weights stay normal.")
    feedback: bool = parameter(
        False, "", "With it food changes the weight factor, and that appetite, survival and births."
    )


def require_distinct_years(key: str, years: list[int]) -> None:
    """Refuse a list of recorded catches that has a year twice."""
    seen = set()
    for year in years:
        if year in seen:
            raise BadKeyError(key, f"the year {year} is there twice.")
        seen.add(year)


def recorded_doubts(
    rows: Sequence[Sequence[float]], month: int, rule_keys: str, run: Surroundings
) -> Iterator[Doubt]:
    """Of a hunt's recorded catches: their unit, their years, and the years left to its rules."""
    years = [int(row[0]) for row in rows]
    for catch in [catch for row in rows for catch in row[1:] if catch < 100 and catch % 1][:1]:
        yield Doubt("recorded", f"{catch:g} is no whole number. Count animals, not thousands.")
    yield from years_outside("recorded", years, run.years(month))
    if set(years) >= set(run.years(month)):
        yield idle(rule_keys, "`recorded` has the catch of every year of the run", "recorded")
