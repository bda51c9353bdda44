"""The table of one stock in the food web: its life cycle, its food and its growth."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array
from coupler.parameters import BadKeyError, Month, NonNegative, Parameters, assumed, parameter
from fishstock.areas import Areas
from fishstock.growth import (
    FeedingGrower,
    FeedingGrowth,
    Grower,
    OwnGrower,
    SeasonalGrower,
    SeasonalGrowth,
)
from fishstock.maturity import Maturity, MaturityByLength
from fishstock.migration import Distribution, Migration, SpawningRun
from fishstock.population import PopulationParameters, StockParameters
from fishstock.sources import scenario_c
from fishstock.stock import Stock
from multspec.diets import Feeding

CLASSES = ("immature female", "immature male", "mature female", "mature male")
SEXES = 2
LifeCycleName = Literal["ogive", "classes", "borrowed"]


class Fish(StockParameters):
    """The keys of every stock in the food web."""

    life_cycle: LifeCycleName = parameter(
        "ogive",
        "",
        'A share of each group is mature ("ogive"), mature fish have "classes" of their own, or '
        'another component owns the stock ("borrowed")',
    )
    natural_mortality: float = parameter(
        0.0, "1/month", "Mortality from what is not modelled, at all ages", ge=0, le=10
    )
    growth_law: Literal["feeding", "seasonal"] = parameter(
        "seasonal", "", "Whether `growth` or `seasonal_growth` applies"
    )
    growth: FeedingGrowth = FeedingGrowth()
    seasonal_growth: SeasonalGrowth = SeasonalGrowth()

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """Refuse what does not suit the sea. A rate that has no default must be stated."""
        if not self.growth.has_own_law:
            is_fed = self.growth_law == "feeding"
            self.require("growth.length_rate" if is_fed else "seasonal_growth.rate")

    def require(self, key: str) -> None:
        """Refuse a key of an inner table that is neither stated nor has a default."""
        table, _, name = key.partition(".")
        inner = getattr(self, table)
        if not getattr(inner, name) and name not in inner.model_fields_set:
            raise BadKeyError(key, "this key is needed.")

    def grower(self, stock: Stock, others: Mapping[str, Stock]) -> Grower:
        """The chosen law of growth, for this stock among the others."""
        if self.growth.has_own_law:
            return OwnGrower(self.growth, stock)
        if self.growth_law == "feeding":
            return FeedingGrower(self._growth_by_class(), stock)
        return SeasonalGrower(self.seasonal_growth, stock, self._mature(), self.spawning_month)

    def _growth_by_class(self) -> list[FeedingGrowth]:
        return [self.growth]

    def _mature(self) -> Array:
        """The share of each length group that loses weight by spawning."""
        raise NotImplementedError


class PlanktonFeeder(Fish):
    """A stock that shares the plankton. All the fish of an area have one feeding level."""

    half_saturation: float = parameter(
        1.0, "1", "Plankton per plankton feeder at half feeding", gt=0
    )


class FishEater(Fish):
    """A stock that eats fish, and other food."""

    feeding: Feeding = Feeding()

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        self.feeding.check(areas, stocks)

    @property
    def has_feeding_level(self) -> bool:
        """Whether diet or growth has a use for the maximum ration, and so for the feeding level."""
        return (
            self.feeding.law != "logit" or self.growth_law == "feeding" or self.growth.has_own_law
        )


class BorrowedStock(Fish):
    """Fish on loan for a month: here they are eaten, die and grow."""

    maturity: MaturityByLength = MaturityByLength()

    def _mature(self) -> Array:
        return self.maturity.at(self.grid.midpoints)


class LarvalPredation(Parameters):
    """How the young of another stock harm a year class."""

    law: Literal["larval-mortality", "ramp", "none"] = parameter(
        "larval-mortality", "", "The 1997 paper's eq. 8, or Scenario C's eq. 3"
    )
    predator: str = parameter("", "", "The stock that eats the larvae. Empty is none")
    larval_mortality: list[NonNegative] = parameter(
        [],
        "1/month/millions",
        "Mortality of age 0 per million predators in the area, from their age 0 on",
        max_length=4,
    )
    harmless: float = parameter(
        2000.0, "kt", "Ramp: predators that do no harm", scenario_c("Table 2"), ge=0
    )
    worst: float = parameter(
        3000.0, "kt", "Ramp: predators that leave only the floor", scenario_c("Table 2"), ge=0
    )
    floor: float = parameter(
        20_000.0, "millions", "Ramp: recruits that are never taken", scenario_c("Table 2"), ge=0
    )
    month: Month = parameter(
        6, "1", "Ramp: when the predators are counted", assumed("when the larvae are at the coast")
    )
    first_area: int = parameter(1, "1", "Ramp: they are counted from this area on", ge=1)

    @model_validator(mode="after")
    def _check_ramp(self) -> Self:
        if self.worst <= self.harmless:
            raise BadKeyError("worst", f"must be above `harmless`, which is {self.harmless:g}.")
        return self


class OwnedStock(Fish, PopulationParameters):
    """A stock whose whole life is in the food web."""

    former_keys = {"herring_effect": "larval_predation"}

    migration: Migration
    larval_predation: LarvalPredation = LarvalPredation()

    @model_validator(mode="after")
    def _check_larvae(self) -> Self:
        larvae, recruits = self.larval_predation, self.recruitment
        first, last = self.spawning_month + 1, recruits.month if recruits.age == 0 else 12
        if larvae.law == "ramp" and not first <= larvae.month <= last:
            cause = f"must be {first} to {last}, before recruits enter."
            raise BadKeyError("larval_predation.month", cause)
        return self

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        self.require("start.file")
        if not self.recruitment.has_own_law:
            self.require("recruitment.maximum")
        if self.larval_predation.predator not in ("", *stocks):
            cause = f'must be one of the stocks, {", ".join(stocks)}, or "" for none.'
            raise BadKeyError("larval_predation.predator", cause)
        try:
            self.migration.check(areas)
        except BadKeyError as error:
            raise error.within("migration") from None


class OgiveStock(OwnedStock):
    """A stock by area, age and length."""

    migration: SpawningRun
    maturity: Maturity = Maturity()

    def _mature(self) -> Array:
        return self.maturity.at(self.grid.midpoints)


class MaleGrowth(Parameters):
    """Where the growth of males differs. What is left out is as for females."""

    length_rate: float | None = parameter(None, "1", "Factor of length growth, in cm", ge=0, le=100)
    length_exponent: float | None = parameter(None, "1", "Power of length in it", ge=-3, le=3)
    weight_rate: float | None = parameter(None, "1", "Factor of weight growth, in kg", ge=0, le=10)
    weight_exponent: float | None = parameter(None, "1", "Power of weight in it", gt=0, le=1)


class ClassedStock(OwnedStock):
    """A stock by area, maturity, sex, age and length."""

    maturing_month: Month = parameter(10, "1", "Month on whose first day fish mature")
    youngest_maturing: int = parameter(2, "years", "Youngest age that matures then", ge=0)
    female_maturity: MaturityByLength = MaturityByLength()
    male_maturity: MaturityByLength = MaturityByLength()
    male_growth: MaleGrowth = MaleGrowth()

    def ogives(self) -> Array:
        """The share that matures, as [sex, length]."""
        sexes = (self.female_maturity, self.male_maturity)
        return np.array([maturity.at(self.grid.midpoints) for maturity in sexes])

    def _growth_by_class(self) -> list[FeedingGrowth]:
        males = self.growth.model_copy(update=self.male_growth.model_dump(exclude_none=True))
        return [self.growth, males] * 2

    def _mature(self) -> Array:
        mean: Array = self.ogives().mean(axis=0)
        return mean


@cache
def stock_table(life_cycle: str, eats_fish: bool) -> type[Fish]:
    """The keys of a stock that has no defaults of its own."""
    life = {"classes": ClassedStock, "borrowed": BorrowedStock}.get(life_cycle, OgiveStock)
    body: dict[str, Any] = {"__doc__": life.__doc__, "__module__": __name__}
    if life is not BorrowedStock:
        body |= {"__annotations__": {"migration": Distribution}, "migration": Distribution()}
    return type(life.__name__, (life, FishEater if eats_fish else PlanktonFeeder), body)
