"""The table of one stock in the food web: its life cycle, its food and its growth."""

from collections.abc import Iterator, Mapping
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    in_words,
    unchosen,
)
from coupler.parameters import (
    BadKeyError,
    Month,
    NonNegative,
    Parameters,
    assumed,
    describe,
    parameter,
)
from fishstock.areas import Areas
from fishstock.growth import (
    FeedingGrower,
    FeedingGrowth,
    Grower,
    OwnGrower,
    SeasonalGrower,
    SeasonalGrowth,
)
from fishstock.handover import lacks_owner
from fishstock.maturity import Maturity, MaturityByLength
from fishstock.migration import Migration, SpawningRun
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
        0.0,
        "1/month",
        "Mortality from what is not modelled, at all ages",
        ge=0,
        le=10,
        plausible=(0.001, 0.15),
    )
    growth_law: Literal["feeding", "seasonal"] = parameter(
        "seasonal", "", "Whether `growth` or `seasonal_growth` applies"
    )
    growth: FeedingGrowth = FeedingGrowth()
    seasonal_growth: SeasonalGrowth = SeasonalGrowth()

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """Refuse what does not suit the sea."""

    @property
    def uses_temperature(self) -> bool:
        """Whether the sea's temperature reaches it, other than through its recruits."""
        return self._growth_takes("temperature")

    @property
    def loses_weight_by_spawning(self) -> bool:
        """Whether its growth has a use for its maturity."""
        is_seasonal = self.growth_law != "feeding" and not self.growth.has_own_law
        return is_seasonal and self.seasonal_growth.spawning_loss > 0

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other laws of growth."""
        laws = self._keys_of_growth_laws()
        if self.growth.has_own_law:
            yield idle("growth_law", "`growth.law` is your own function")
            yield from unchosen("growth.law", self.growth.law, laws)
        else:
            yield from unchosen("growth_law", self.growth_law, laws)

    def _keys_of_growth_laws(self) -> dict[str, str]:
        feeding, own = self.growth.keys_of_laws()
        seasonal = " ".join(f"seasonal_growth.{key}" for key in SeasonalGrowth.model_fields)
        return {"feeding": f"{feeding} male_growth", "seasonal": seasonal} | own

    def _growth_takes(self, given: str) -> bool:
        if self.growth.has_own_law:
            return given in self.growth.arguments
        return self.growth_law == "feeding"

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
        1.0, "1", "Plankton per plankton feeder at half feeding", gt=0, plausible=(0.001, 100)
    )

    @property
    def uses_plankton(self) -> bool:
        """Whether its growth follows its feeding level."""
        return self._growth_takes("feeding_level")

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Its feeding level acts only through its growth."""
        yield from super().doubts(run)
        if not self.uses_plankton:
            cause = 'growth follows food only under `growth_law` = "feeding"'
            yield idle("half_saturation", cause, "seasonal_growth.rate")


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

    @property
    def uses_temperature(self) -> bool:
        """The maximum ration follows the temperature too."""
        return self.feeding.law != "logit" or super().uses_temperature

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The logit has a ration of its own."""
        yield from super().doubts(run)
        if not self.has_feeding_level:
            keys = "feeding.ration feeding.ration_exponent"
            yield idle(keys, '`feeding.law` is "logit"', "feeding.logit.ration")


class BorrowedStock(Fish):
    """Fish on loan for a month: here they are eaten, die and grow."""

    maturity: MaturityByLength = MaturityByLength()

    def _mature(self) -> Array:
        return self.maturity.at(self.grid.midpoints)

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        self.maturity.check("maturity", self.grid)

    def doubts_for(self, stock: str, run: Surroundings) -> Iterator[Doubt]:
        """The keys that its owner has too. Each model applies its own, in its own areas."""
        yield from super().doubts_for(stock, run)
        if (owner := run.givers.get(f"{stock}_handed_number")) is None:
            return
        twins = ["excess_mortality"]
        for key in ("maturity", "spawning_month"):
            if self.loses_weight_by_spawning:
                twins.append(key)
            else:
                cause = "here it only says who loses weight by `seasonal_growth.spawning_loss`"
                yield idle(key, cause, f"{owner}.{key}")
        theirs = {each.key: each.value for each in describe(run.parameters[owner])}
        if self.growth_law == theirs.get("growth_law"):
            twins.append("seasonal_growth")
        for each in describe(self):
            if (
                each.key.partition(".")[0] in twins
                and theirs.get(each.key, each.value) != each.value
            ):
                both = (
                    f"`{each.key}` holds in the food web's areas and `{owner}.{each.key}` outside"
                )
                yield Doubt(f"{each.key} {owner}.{each.key}", f"{both}, and they differ. Set both.")
        if not self.natural_mortality or not theirs.get("natural_mortality", 1):
            keys = "natural_mortality", f"{owner}.natural_mortality"
            if self.natural_mortality != theirs.get("natural_mortality"):
                both = f"`{keys[0]}` holds in the food web's areas and `{keys[1]}` outside"
                yield Doubt(" ".join(keys), f"{both}, and only one of them is 0.")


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
        plausible=(0, 1),
    )
    harmless: float = parameter(
        2000.0,
        "kt",
        "Ramp: predators that do no harm",
        scenario_c("Table 2"),
        ge=0,
        plausible=(0, 1e5),
    )
    worst: float = parameter(
        3000.0,
        "kt",
        "Ramp: predators that leave only the floor",
        scenario_c("Table 2"),
        ge=0,
        plausible=(0, 1e5),
    )
    floor: float = parameter(
        20_000.0,
        "millions",
        "Ramp: recruits that are never taken",
        scenario_c("Table 2"),
        ge=0,
        plausible=(0, 1e9),
    )
    month: Month = parameter(
        6, "1", "Ramp: when the predators are counted", assumed("when the larvae are at the coast")
    )
    first_area: int = parameter(
        1, "1", "Ramp: they are counted from this area on", ge=1, plausible=(1, 200)
    )

    @model_validator(mode="after")
    def _check_ramp(self) -> Self:
        if self.worst <= self.harmless:
            raise BadKeyError("worst", f"must be above `harmless`, which is {self.harmless:g}.")
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other law."""
        laws = {
            "larval-mortality": "larval_mortality",
            "ramp": "harmless worst floor month first_area",
        }
        if not self.predator:
            yield idle(" ".join(["law", *laws.values()]), "`predator` is empty", "predator")
        elif lacks_owner(self.predator, run):
            yield idle(" ".join(["law", *laws.values()]), f"the run has no {self.predator}")
        yield from unchosen("law", self.law, laws)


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

    @property
    def _uses_ogive(self) -> bool:
        return self.maturity.law != "area" or self.loses_weight_by_spawning

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        if self._uses_ogive:
            self.maturity.check("maturity", self.grid)

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Fish that are mature by their area need no curve."""
        yield from super().doubts(run)
        if not self._uses_ogive:
            curve = "maturity.median_length maturity.steepness"
            yield idle(curve, '`maturity.law` is "area", not "length"', "migration.spawning")


class MaleGrowth(Parameters):
    """Where the growth of males differs. What is left out is as for females."""

    length_rate: float | None = parameter(
        None, "1", "Factor of length growth, in cm", ge=0, le=100, plausible=(0, 20)
    )
    length_exponent: float | None = parameter(
        None, "1", "Power of length in length growth", ge=-3, le=3
    )
    weight_rate: float | None = parameter(
        None, "1", "Factor of weight growth, in kg", ge=0, le=10, plausible=(0, 1)
    )
    weight_exponent: float | None = parameter(
        None, "1", "Power of weight in weight growth", gt=0, le=1
    )


class ClassedStock(OwnedStock):
    """A stock by area, maturity, sex, age and length."""

    maturing_month: Month = parameter(10, "1", "Month on whose first day fish mature")
    youngest_maturing: int = parameter(
        2, "years", "Youngest age that matures then", ge=0, plausible=(0, 60)
    )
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

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        self.female_maturity.check("female_maturity", self.grid)
        self.male_maturity.check("male_maturity", self.grid)

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Only mature fish spawn or are fished, and they are there in some months only."""
        yield from super().doubts(run)
        yield idle(
            "migration.spawning", "all mature fish go to spawn", "female_maturity male_maturity"
        )
        if self.youngest_maturing > self.grid.oldest_age:
            yield Doubt(
                "youngest_maturing", f"the oldest age is {self.grid.oldest_age}, so no fish mature."
            )
        seasons = {
            f"fleets.{name}.season": [month for month, part in enumerate(fleet.season, 1) if part]
            for name, fleet in self.fishing.fleets.items()
        }
        for key, months in {"months": self.fishing.months, **seasons}.items():
            if empty := [str(month) for month in months if not self.has_mature_fish(month)]:
                cause = (
                    f"only mature fish are caught, and there are none in month {in_words(empty)}"
                )
                yield Doubt(
                    f"fishing.{key}",
                    f"{cause}: they are there from `maturing_month` to `spawning_month`.",
                )

    def has_mature_fish(self, month: int) -> bool:
        """Whether there are any at the end of this month."""
        first = self.maturing_month
        return (month - first) % 12 < (self.spawning_month - first) % 12
