"""From a spawning stock to the recruits that enter the model."""

import math
from collections.abc import Iterator
from itertools import accumulate, takewhile
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from coupler import Array, Context, Date, Dimension
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
    years_outside,
)
from coupler.parameters import BadKeyError, Month, assumed, parameter
from fishstock.own_laws import OR_OWN, LawTable, OwnLaw
from fishstock.sources import APPENDIX_1, UNPUBLISHED, scenario_c
from fishstock.stock import Stock
from popdyn import recruitment as laws
from popdyn.growth import weight_at_length
from popdyn.lengths import biomass_shares, length_shares

Curve = Literal["beverton-holt", "ricker", "shepherd", "hockey-stick", "constant", "depensatory"]
StrongYears = Literal["none", "cycle", "random"]

# Random strong years are drawn from this long before the run, so that its start is not special.
_LEAD_YEARS = 50
_AS_HERRING = assumed("as for herring in the 1997 paper")
_KEYS_OF_CURVES = {
    **dict.fromkeys(("beverton-holt", "ricker", "hockey-stick"), "maximum half_saturation"),
    "shepherd": "maximum half_saturation shape",
    "constant": "maximum",
    "depensatory": "maximum steepness inflection",
}
_KEYS_OF_STRONG_YEARS = {
    "cycle": "strong_maximum cycle_period cycle_strong cycle_start",
    "random": "strong_maximum strong_chance",
}


class Recruitment(LawTable):
    """The stock-recruitment curve, what else moves a year class, and the size of recruits."""

    given = ("spawners", "maximum", "year")

    law: Curve = parameter("beverton-holt", "", f"The curve, {OR_OWN}")
    maximum: float = parameter(
        0.0, "millions", "Most recruits in a normal year", ge=0, plausible=(1e-4, 1e9)
    )
    half_saturation: float = parameter(
        1.0, "kt", "Spawners that give half the maximum", gt=0, plausible=(1e-3, 1e5)
    )
    shape: float = parameter(1.0, "1", "Shepherd: above 1 gives a dome", gt=0, le=10)
    steepness: float = parameter(
        0.0005,
        "1/kt",
        "Depensatory: how sharply it rises",
        _AS_HERRING,
        gt=0,
        plausible=(1e-6, 100),
    )
    inflection: float = parameter(
        2500.0,
        "kt",
        "Depensatory: where it rises fastest",
        _AS_HERRING,
        ge=0,
        plausible=(1e-3, 1e5),
    )
    by_area: bool = parameter(False, "", "Whether the curve applies in each spawning area")

    strong_years: StrongYears = parameter("none", "", "When `strong_maximum` applies")
    strong_maximum: float = parameter(
        0.0, "millions", "Most recruits in a strong year", ge=0, plausible=(1e-4, 1e9)
    )
    cycle_start: int = parameter(
        1991, "1", "Cycle: a first strong year class", APPENDIX_1, plausible=(1000, 3000)
    )
    cycle_period: int = parameter(
        8, "years", "Cycle: its length", APPENDIX_1, ge=1, plausible=(2, 50)
    )
    cycle_strong: int = parameter(
        2, "years", "Cycle: strong years in a row", APPENDIX_1, ge=0, plausible=(1, 50)
    )
    strong_chance: float = parameter(
        0.1,
        "1/year",
        "Random: strong years per year. Stocks with one value share their years",
        scenario_c("section 3.3"),
        symbol="p",
        gt=0,
        le=0.5,
    )
    noise: float = parameter(
        0.0, "1", "Standard deviation of log recruits", ge=0, le=3, plausible=(0, 2)
    )
    noise_limit: float | None = parameter(
        None, "1", "The most standard deviations by which the noise may move a year class", gt=0
    )
    deviations: dict[int, Annotated[float, Field(ge=-10, le=10)]] = parameter(
        {},
        "",
        "Added to log recruits in place of the noise, by year of spawning: { 1993 = 0.4 }",
        plausible=(-6, 6),
    )
    temperature_effect: float = parameter(
        0.0,
        "1/degC",
        "Rise in log recruits per degree of anomaly at spawning",
        ge=-5,
        le=5,
        plausible=(-2, 2),
    )
    cannibalism: float = parameter(
        0.0, "1/kt", "Fry mortality per kt of immature fish", ge=0, plausible=(0, 0.1)
    )
    cannibalism_above: float = parameter(
        0.0, "kt", "Immature stock that eats no fry", ge=0, plausible=(0, 1e5)
    )

    month: Month = parameter(6, "1", "Month on whose first day recruits enter", APPENDIX_1)
    age: int = parameter(0, "years", "Their age", APPENDIX_1, ge=0, le=3)
    length: float = parameter(
        5.0, "cm", "Their mean length", UNPUBLISHED, gt=0, plausible=(0.2, 100)
    )
    condition: float = parameter(
        0.7, "g/cm3/100", "Their Fulton's condition", UNPUBLISHED, gt=0, plausible=(0.02, 5)
    )
    earlier_spawners: float = parameter(
        0.0,
        "kt",
        "Spawning stock of the years before the run",
        assumed("needed only when recruits were spawned before the start"),
        ge=0,
        plausible=(0, 50_000),
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.strong_years != "none" and not self.strong_maximum:
            raise BadKeyError("strong_years", "needs a `strong_maximum` too.")
        return self

    def doubts_for(self, spawning_month: int, run: Surroundings) -> Iterator[Doubt]:
        """The keys of other curves, and of year classes that the run does not have."""
        yield from unchosen("law", self.law, _KEYS_OF_CURVES | self.own_choice)
        yield from unchosen("strong_years", self.strong_years, _KEYS_OF_STRONG_YEARS)
        if self.strong_years == "cycle" and self.cycle_strong >= self.cycle_period:
            yield idle("maximum", "`cycle_strong` makes every year strong", "strong_maximum")
        if self.strong_years == "cycle" and not self.cycle_strong:
            yield idle("strong_maximum cycle_start cycle_period", "`cycle_strong` is 0", "maximum")
        if not self.cannibalism:
            yield idle("cannibalism_above", "`cannibalism` is 0", "cannibalism")
        if "temperature_anomaly" not in run.givers:
            yield idle("temperature_effect", "no component gives the sea's temperature")
        spawned = run.years(spawning_month)
        first_to_enter = run.years(self.month)[0] - self.age
        if first_to_enter >= spawned[0]:
            cause = "all the run's recruits are spawned within it"
            yield idle("earlier_spawners", cause, "maximum start.factor")
        first = min(first_to_enter, spawned[0]) if self.earlier_spawners else spawned[0]
        yield from years_outside("deviations", self.deviations, range(first, spawned.stop))
        if not self.noise:
            yield idle("noise_limit", "`noise` is 0", "noise")
        if self.deviations.keys() >= set(range(first, spawned.stop)):
            yield idle("noise", "`deviations` has every year of the run", "deviations")


def nursery_dimension(parameters: Recruitment) -> Dimension:
    """The first axis of `Nursery.spawned`."""
    return Dimension(range(parameters.age + 1), "Year of spawning, modulo the length of this axis")


class Nursery:
    """Holds the year classes that are spawned but have not yet entered the stock.

    `spawned` [year, area] is the state: the recruits to come, in a ring of years.
    """

    def __init__(
        self, parameters: Recruitment, stock: Stock, context: Context, born: Array
    ) -> None:
        self._parameters = parameters
        self._stock = stock
        self._context = context
        self._strong_years = _strong_years(parameters, context)
        self._number_shares = length_shares(stock.midpoints, np.array([parameters.length]))[0]
        weight = weight_at_length(np.array(parameters.length), parameters.condition)
        self._biomass_shares = weight * biomass_shares(stock.midpoints, self._number_shares)
        self.spawned = np.zeros((parameters.age + 1, len(born)))
        self._own_law = OwnLaw(parameters) if parameters.has_own_law else None
        self._recruits(born * parameters.half_saturation, context.calendar.start_year)  # A trial.
        if parameters.earlier_spawners:
            first = context.calendar.start_year
            for year in range(first - parameters.age, first + 1):
                self.spawn(year, parameters.earlier_spawners * born)

    def year_class(self, year: int) -> Array:
        """A view of the recruits to come from one year's spawning, by area."""
        recruits: Array = self.spawned[year % len(self.spawned)]
        return recruits

    def spawn(
        self, year: int, spawners: Array, immature: float = 0.0, anomaly: float = 0.0
    ) -> None:
        """Fix a year class from the `spawners` in each area and the `immature` stock, in kt."""
        settings = self._parameters
        deviation = settings.temperature_effect * anomaly
        if year in settings.deviations:
            deviation += settings.deviations[year]
        elif settings.noise:
            random = self._context.random(f"{self._stock.name} recruitment", year)
            limit = settings.noise_limit or math.inf
            deviation += settings.noise * min(max(random.standard_normal(), -limit), limit)
        survival = laws.fry_survival(immature, settings.cannibalism_above, settings.cannibalism)
        self.year_class(year)[:] = self._recruits(spawners, year) * (survival * math.exp(deviation))

    def _recruits(self, spawners: Array, year: int) -> Array:
        """What the curve gives in each area."""
        settings = self._parameters
        maximum = settings.strong_maximum if year in self._strong_years else settings.maximum
        stock = spawners if settings.by_area else np.array(sum(spawners.tolist()))
        if law := self._own_law:
            recruits = law.checked(
                law.result(spawners=stock, maximum=maximum, year=year), stock.shape
            )
        else:
            recruits = _curve(settings, stock, maximum)
        return recruits if settings.by_area else recruits * (spawners / (float(stock) or 1.0))

    def release(self, date: Date, distribution: Array, classes: int = 1) -> None:
        """In the month of recruitment, add the year class to the stock.

        Larvae enter where they were spawned, and older recruits where `distribution`
        [month, age, area] has their cohort.
        """
        if date.month == self._parameters.month:
            age = self._parameters.age
            recruits = self.year_class(date.year - age)
            placed = recruits.sum() * distribution[date.month - 1, age] if age else recruits
            by_area = placed[:, None]
            number, biomass = by_area * self._number_shares, by_area * self._biomass_shares
            self._stock.recruit(age, number, biomass, classes)
            recruits.fill(0.0)


def _curve(settings: Recruitment, spawners: Array, maximum: float) -> Array:
    match settings.law:
        case "beverton-holt":
            return laws.beverton_holt(spawners, maximum, settings.half_saturation)
        case "ricker":
            return laws.ricker(spawners, maximum, settings.half_saturation)
        case "shepherd":
            return laws.shepherd(spawners, maximum, settings.half_saturation, settings.shape)
        case "hockey-stick":
            return laws.hockey_stick(spawners, maximum, settings.half_saturation)
        case "constant":
            recruits: Array = maximum * np.sign(spawners)
            return recruits
        case "depensatory":
            return laws.depensatory(spawners, maximum, settings.steepness, settings.inflection)


def _strong_years(settings: Recruitment, context: Context) -> set[int]:
    first = context.calendar.start_year - _LEAD_YEARS
    last = context.calendar.start_year + context.calendar.years
    match settings.strong_years:
        case "none":
            return set()
        case "cycle":
            return {
                year
                for year in range(first, last + 1)
                if (year - settings.cycle_start) % settings.cycle_period < settings.cycle_strong
            }
        case "random":
            random = context.random("strong years")
            waits = laws.waits_between_strong_years(settings.strong_chance, random)
            return set(takewhile(lambda year: year <= last, accumulate(waits, initial=first)))
