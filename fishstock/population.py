"""A population: a stock, and the events of its year."""

import calendar
import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from functools import partial
from typing import Self

from pydantic import model_validator

from coupler import Array, Context, Date, Inputs, Output
from coupler.doubts import (
    Doubt,
    Surroundings,
    beyond_ages,
)
from coupler.parameters import (
    BadKeyError,
    Month,
    NonNegative,
    Parameters,
    describe_all,
    parameter,
    within,
)
from fishstock.fishing import Fishery, Fishing
from fishstock.grid import Grid
from fishstock.observed import Cohort, ObservedStocks, Start
from fishstock.recruitment import Nursery, Recruitment
from fishstock.stock import Stock, stock_outputs
from fishstock.survey import Survey

_SMALLEST_LARVA = 0.2
# How many times the grid's end these lengths may be: a curve may well go on beyond the fish.
_MAY_PASS_THE_GRID = {"largest": 2.5, "lengths": 2.0, "predator_lengths": 2.0}


class StockParameters(Parameters):
    """The keys of every stock, whichever model owns it."""

    grid: Grid = Grid()
    excess_mortality: list[NonNegative] = parameter(
        [0.0],
        "1/year",
        "Added to `natural_mortality`, from age 0 on. The last holds for older ages",
        min_length=1,
        plausible=(0, 5),
    )
    spawning_month: Month = parameter(4, "1", "Month on whose first day it spawns")

    def doubts_for(self, stock: str, run: Surroundings) -> Iterator[Doubt]:
        """Its lengths and its lists by age, set against its grid."""
        for each in describe_all(self):
            name = each.key.rpartition(".")[2]
            if "from age 0 on" in each.meaning.lower():  # As each list by age is described.
                yield from beyond_ages(each.key, each.value, self.grid.oldest_age)
            elif each.unit == "cm" and not each.key.startswith("grid.") and name != "prey_lengths":
                lengths = each.value if isinstance(each.value, list) else [each.value]
                beyond = _MAY_PASS_THE_GRID.get(name, 1.0)
                yield from self.grid.doubt_lengths(each.key, lengths, beyond)


class PopulationParameters(StockParameters):
    """The keys that its owner needs besides."""

    spawning_mortality: float = parameter(0.0, "1", "Share of the spawners that dies", ge=0, le=1)
    start: Start = Start()
    recruitment: Recruitment = Recruitment()
    fishing: Fishing = Fishing()
    survey: Survey = Survey()

    @model_validator(mode="after")
    def _check_recruits(self) -> Self:
        if self.recruitment.age == 0 and self.recruitment.month <= self.spawning_month:
            spawned = f"they are spawned in {calendar.month_name[self.spawning_month]}"
            advice = "To let them enter in the next year, set `recruitment.age` to 1"
            raise BadKeyError("recruitment.month", f"age 0 must enter later: {spawned}. {advice}.")
        return self

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        self.grid.check_length("recruitment.length", self.recruitment.length, _SMALLEST_LARVA)
        self.fishing.check("fishing", self.grid)
        for name, fleet in self.fishing.fleets.items():
            fleet.check(f"fishing.fleets.{name}", self.grid)
        return self

    def doubts_for(self, stock: str, run: Surroundings) -> Iterator[Doubt]:
        """Those of the tables that need to know their stock."""
        age, length = self.recruitment.age, self.recruitment.length
        if (0.4 + 0.2 * age) * self.grid.longest < length <= self.grid.longest:
            grid = f"on a grid that ends at {self.grid.longest:g} cm"
            yield Doubt("recruitment.length", f"{length:g} cm is long for age {age}, {grid}.")
        recruits = self.recruitment.doubts_for(self.spawning_month, run)
        yield from within("recruitment", self.recruitment, recruits)
        yield from within("fishing", self.fishing, self.fishing.doubts_for(stock, run))
        yield from within("start", self.start, self.start.doubts_for(self.grid, run))
        yield from super().doubts_for(stock, run)

    def outputs(self, stock: str, area_dimension: str) -> dict[str, Output]:
        """The declarations of the stock, its books and its spawners."""
        when = f"1 {calendar.month_name[self.spawning_month]}"
        age, new_year = (f"{stock}_age",), f"{stock} on 1 January"
        on_first_day = partial(Output, occasional=True, moment=0)
        on_one_day = {
            "spawning_biomass": on_first_day((), "kt", f"Mature {stock} on {when}"),
            "january_number": on_first_day(age, "millions", f"Number of {new_year}"),
            "january_biomass": on_first_day(age, "kt", f"Biomass of {new_year}"),
        }
        named = {f"{stock}_{name}": output for name, output in on_one_day.items()}
        return stock_outputs(stock, area_dimension) | named


class LifeCycle(ABC):
    """Which fish of a stock are mature, and so how they migrate and spawn.

    Attributes:
        grounds: The share of the spawning in each area.
        matrices: The shares that migrate, as [month, group, to, from].
        distribution: Where a cohort is on the first of each month, as [month, age, area].
        immature_classes: New fish enter these first classes, in equal parts.
        fished: 0 for each group that the fishery spares, or None if it spares none.
    """

    stock: Stock
    grounds: Array
    matrices: Array
    distribution: Array
    immature_classes = 1
    fished: Array | None = None

    def grow_older(self) -> None:
        """Make every fish a year older."""
        self.stock.grow_older()

    def place(self, age: int, month: int, observed: Cohort) -> Array:
        """The share of an observed age that is in each area."""
        shares: Array = self.distribution[month - 1, age]
        return shares

    def mature(self, month: int, observed: Collection[int]) -> None:
        """Let fish mature on the first of a month, on which these ages were observed."""

    @abstractmethod
    def spawn(self, dying: float) -> tuple[Array, float]:
        """Let a share of the spawners die. Return their kt by area, and the kt of immature fish."""

    def migrate(self, month: int) -> None:
        """Move the fish."""
        self.stock.migrate(self.matrices[month - 1])

    @abstractmethod
    def observe(self, survey: Survey, context: Context, date: Date) -> dict[str, Array | float]:
        """What is seen of the stock at a month's end."""

    @abstractmethod
    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the fish and their maturity."""


class Population:
    """Takes a stock through ageing, recruitment, maturing, spawning, migration and fishing.

    `table` is the dotted key of its parameters, for warnings to name.
    """

    def __init__(
        self, parameters: PopulationParameters, life: LifeCycle, context: Context, table: str
    ) -> None:
        self.stock = stock = life.stock
        self.life = life
        self._parameters = parameters
        self._context = context
        self._observed = ObservedStocks(parameters.start, stock, context.calendar)
        self.nursery = Nursery(parameters.recruitment, stock, context, life.grounds)
        self._fishery = Fishery(parameters.fishing, stock, life.fished, table)
        self._largest = parameters.start.largest_biomass
        self._on_first_day: dict[str, Array | float] = {}

    def begin_month(self, date: Date, inputs: Inputs, anomaly: float) -> None:
        """The events of the month's first day, then migration and fishing."""
        stock, life, month = self.stock, self.life, date.month
        stock.open_books()
        if month == 1:
            life.grow_older()
        self.nursery.release(date, life.distribution, life.immature_classes)
        observed = self._observed.at(date)
        for age, cohort in observed.items():
            stock.replace(
                age, *cohort.placed(life.place(age, month, cohort)), life.immature_classes
            )
        life.mature(month, observed)
        seen = self._on_first_day
        seen.clear()
        if month == 1:
            _, _, number, biomass, _ = stock.census()
            seen[f"{stock.name}_january_number"] = number.copy()
            seen[f"{stock.name}_january_biomass"] = biomass.copy()
            self._check_size(date.year, sum(biomass.tolist()))
        if month == self._parameters.spawning_month:
            spawners, immature = life.spawn(self._parameters.spawning_mortality)
            seen[f"{stock.name}_spawning_biomass"] = sum(spawners.tolist())
            self.nursery.spawn(date.year, spawners, immature, anomaly)
        life.migrate(month)
        self._fishery.fish(date, inputs)

    def outputs(self, date: Date) -> dict[str, Array | float]:
        """The stock at the month's end, its books, and what was seen of it."""
        surveyed = self.life.observe(self._parameters.survey, self._context, date)
        return self.stock.outputs() | self._on_first_day | surveyed

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the state."""
        return {**self.life.live_state(), "spawned": self.nursery.spawned}

    def _check_size(self, year: int, biomass: float) -> None:
        if biomass > self._largest:
            logging.getLogger(f"{__name__}.{self.stock.name}").warning(
                f"in {year} the {self.stock.name} stock is {biomass:,.0f} kt, more than its "
                f"start.largest_biomass of {self._largest:,.0f}. Is a key in the wrong unit?"
            )
            self._largest = float("inf")  # Once is enough.
