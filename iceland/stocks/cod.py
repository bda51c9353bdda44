"""Cod by age, with Ricker recruitment, cannibalism, and weights that follow the capelin.

A parameter that is a list has a value for each age, from 1 to 14+.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from coupler import Context, Date, Dimension, Inputs, Interface, Output, Outputs, Phase, Variable
from coupler.doubts import (
    FROM_CHECKPOINT,
    Doubt,
    Surroundings,
    idle,
)
from coupler.parameters import (
    NonNegative,
    Parameters,
    Positive,
    Share,
    Source,
    assumed,
    fitted,
    observed,
    parameter,
)
from iceland.stocks.base import (
    WHALE,
    WHALES,
    Stock,
    StockParameters,
    first_catch_doubts,
    given,
    paper,
    taken,
)
from popdyn.ageing import one_year_older
from popdyn.arrays import Array
from popdyn.baranov import fishing_mortality_for, share_taken
from popdyn.recruitment import ricker

__all__ = ["Cod"]

AGES = range(1, 15)
RECRUIT_AGE = 3
FISHABLE_AGE = 4
FISHED_AGES = range(5, 11)
"""The ages over which a fishing mortality is the mean."""

RECRUITS = fitted("to the year classes of 1955-1992, by `iceland estimate`")
WEIGHTS = fitted("to weights in the catch and capelin of 1979-1995, by `iceland estimate`")
IN_1995 = observed("1995 in the ICES assessment of 2018")
MEANS = observed("Mean of 1980-1995 in the ICES assessment of 2018, by `iceland estimate`")
RULE = paper("Harvesting strategies")

# fmt: off
START_NUMBER = [
    133.07, 202.71, 152.66, 58.972, 62.457, 43.341, 10.854,
    4.269, 0.931, 0.653, 0.562, 0.21, 0.037, 0.019,
]
START_WEIGHT = [
    0.05, 0.3, 1.348, 1.959, 2.92, 3.625, 5.176,
    6.416, 7.916, 10.273, 11.022, 11.407, 13.098, 15.182,
]
WEIGHT = [
    0.05, 0.3, 1.3024, 1.8233, 2.5602, 3.4918, 4.6854,
    6.1037, 7.5791, 9.4316, 11.194, 13.378, 14.839, 16.495,
]
SPAWNING_WEIGHT = [
    0.05, 0.3, 0.84513, 1.4119, 2.2107, 3.1, 4.1888,
    5.8447, 7.8462, 9.4316, 11.194, 13.378, 14.839, 16.495,
]
MATURITY = [
    0.0, 0.0, 0.0091875, 0.042875, 0.16037, 0.34244, 0.56194,
    0.75156, 0.77744, 0.88881, 0.99638, 0.9945, 1.0, 1.0,
]
FLEET_SELECTION = [
    0.0, 0.0, 0.081615, 0.3326, 0.62835, 0.89337, 1.0636,
    1.2277, 1.1479, 1.0391, 0.90742, 0.81878, 0.61167, 0.61167,
]
# fmt: on
_BY_AGE = ("cod_age",)
_MINKE = WHALES.index("minke")


def _by_age(values: list[float], unit: str, meaning: str, source: Source) -> Any:
    plausible = (0.001, 100) if unit == "kg" else None
    return parameter(
        values,
        unit,
        meaning,
        source,
        plausible=plausible,
        min_length=len(AGES),
        max_length=len(AGES),
    )


class Recruitment(Parameters):
    """Ricker's curve for 3-year-olds, times exp(-cannibalism (J - reference_immature))."""

    maximum: float = parameter(232.9, "millions", "The top of the curve.", RECRUITS, ge=0, le=1e6)
    half_saturation: float = parameter(139.01, "kt", "Spawners for half of that.", RECRUITS, gt=0)
    cannibalism: float = parameter(
        0.00029916,
        "1/kt",
        "Mortality at age 1 for each kt of J.",
        RECRUITS,
        symbol="zeta",
        ge=0,
        le=0.01,
    )
    reference_immature: float = parameter(
        847.19, "kt", "The mean J: immature cod of age 2 and older.", RECRUITS, ge=0, le=1e4
    )
    noise: float = parameter(
        0.36451, "1", "Standard deviation of log recruits.", RECRUITS, ge=0, le=3
    )


class Growth(Parameters):
    """ln(weight / mean) carries over within a year class, and moves with last autumn's capelin."""

    carry_over: float = parameter(
        0.25636, "1", "The share kept from last year.", WEIGHTS, ge=0, le=1
    )
    capelin_effect: float = parameter(
        0.00011553, "1/kt", "Its rise with the capelin biomass.", WEIGHTS, ge=0, le=0.001
    )
    reference_capelin: float = parameter(
        1256.8, "kt", "The capelin biomass that gives mean weights.", WEIGHTS, ge=0, le=1e4
    )
    noise: float = parameter(
        0.038035, "1", "Its yearly error, shared by all ages.", WEIGHTS, ge=0, le=1
    )
    oldest_age: int = parameter(
        8,
        "years",
        "Older cod keep their mean weight.",
        assumed("Their weights hardly follow the capelin"),
        ge=RECRUIT_AGE,
        le=AGES[-1],
    )


class MinkePredation(Parameters):
    """The part of the natural mortality that follows the number of minke whales."""

    mortality: float = parameter(
        0.11, "1/year", "At the stock of 1995. 0 switches it off.", paper("Consumption"), ge=0, le=2
    )
    spread: float = parameter(
        1.0, "1", "Half the range of a uniform draw, over that.", paper("Consumption"), ge=0, le=1
    )
    selection: list[Share] = _by_age([1.0] * len(AGES), "1", "By age.", paper("Consumption"))


class Fishery(Parameters):
    """The catch rule."""

    harvest_rate: float = parameter(0.25, "1", "Share caught of ages 4+.", RULE, ge=0, le=1)
    highest_catch: float = parameter(450.0, "kt", "The cap on the catch.", RULE, ge=0)
    first_catches: list[NonNegative] = parameter(
        [168.59], "kt", "Catches of the first years, before the rule applies.", IN_1995
    )
    fixed_mortality: float | None = parameter(
        None, "1/year", "Fish at this mean F of ages 5-10, and not by the rule.", ge=0, le=5
    )
    highest_mortality: float = parameter(
        2.0,
        "1/year",
        "The fleet cannot exceed this F.",
        assumed("Twice the highest seen"),
        gt=0,
        le=10,
    )
    selection: list[NonNegative] = _by_age(FLEET_SELECTION, "1", "F at age over the mean F.", MEANS)

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """A fixed F replaces the rule."""
        yield from first_catch_doubts(
            self.first_catches, "harvest_rate highest_catch fixed_mortality", run
        )
        if self.fixed_mortality is not None:
            yield idle("harvest_rate highest_catch", "`fixed_mortality` is set", "fixed_mortality")


class CodParameters(StockParameters):
    """The cod stock. Weights below age 3 are assumed, since no such cod are landed."""

    main_keys = "natural_mortality minke.mortality fishery.harvest_rate fishery.highest_catch"
    drawn_keys = "start_cv recruitment.noise growth.noise minke.spread"

    start_number: list[NonNegative] = _by_age(START_NUMBER, "millions", "On 1 January.", IN_1995)
    start_cv: float = parameter(
        0.15, "1", "Error of the whole start stock.", assumed("Usual for an assessment"), ge=0, le=2
    )
    start_weight: list[Positive] = _by_age(START_WEIGHT, "kg", "Weight in the catch.", IN_1995)
    weight: list[Positive] = _by_age(WEIGHT, "kg", "Mean weight in the catch.", MEANS)
    spawning_weight: list[Positive] = _by_age(
        SPAWNING_WEIGHT, "kg", "Mean weight of spawners.", MEANS
    )
    maturity: list[Share] = _by_age(MATURITY, "1", "The share that is mature.", MEANS)
    natural_mortality: float = parameter(
        0.2,
        "1/year",
        "In 1995, the minke whales' part included.",
        paper("Methods"),
        symbol="M",
        ge=0,
        le=2,
        plausible=(0.03, 1),
    )
    recruitment: Recruitment = Recruitment()
    growth: Growth = Growth()
    minke: MinkePredation = MinkePredation()
    fishery: Fishery = Fishery()

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of predators and prey that the run lacks."""
        yield from super().doubts(run)
        if run.is_branch:
            yield idle("start_number start_weight start_cv", FROM_CHECKPOINT)
        if "whale_pressure" not in run.givers:
            yield idle("minke", "the run has no whales", "natural_mortality")
        if not self.minke.mortality:
            yield idle("minke.spread minke.selection", "`minke.mortality` is 0", "minke.mortality")
        if "capelin_fishable_biomass" not in run.givers:
            yield idle("growth.capelin_effect growth.reference_capelin", "the run has no capelin")


def immature_biomass(biomass: Array, maturity: Array) -> Array:
    """J: the immature cod of age 2 and older. Age is the last axis."""
    return np.asarray((biomass * (1 - maturity))[..., AGES.index(2) :].sum(axis=-1))


def fishable_biomass(biomass: Array) -> Array:
    """The cod of age 4 and older. Age is the last axis."""
    return np.asarray(biomass[..., AGES.index(FISHABLE_AGE) :].sum(axis=-1))


class Cod(Stock[CodParameters]):
    """Counted, fished and eaten before the capelin's turn; grown after it."""

    parameter_class = CodParameters

    @classmethod
    def declare(cls, parameters: CodParameters) -> Interface:
        """Two phases, around those of its prey."""
        gives = {
            "cod_number": Output(
                _BY_AGE, "millions", "Cod on 1 January", extinct_below=1e-6, moment=0
            ),
            "cod_weight": Output(_BY_AGE, "kg", "Weight of a cod in the catch"),
            **given("cod_fishable_biomass", "cod_spawning_biomass", "cod_immature_biomass"),
            "cod_natural_mortality": Output(
                _BY_AGE, "1/year", "Natural mortality, cannibalism included", over_step="mean"
            ),
            "cod_fishing_mortality": Output((), "1/year", "F of ages 5-10", over_step="mean"),
            "cod_catch": Output((), "kt", "Cod caught", over_step="sum"),
            "cod_eaten_by_minke": Output((), "kt", "Cod eaten by minke whales", over_step="sum"),
        }
        capelin = taken("capelin_fishable_biomass", parameters.growth.reference_capelin)
        return Interface(
            dimensions={**WHALE, "cod_age": Dimension(AGES, "Age; the last is open", "years")},
            state={
                "number": Variable(_BY_AGE, "millions", "Cod on 1 January"),
                "condition": Variable(_BY_AGE, "1", "ln(weight / mean weight)", signed=True),
                "cannibals": Variable((), "kt", "Immature cod when the 1-group was born"),
            },
            phases=[
                Phase(2, "live", taken("whale_pressure") | taken("whale_increase"), gives),
                Phase(4, "grow", capelin),
            ],
        )

    def __init__(self, parameters: CodParameters, context: Context) -> None:
        super().__init__(parameters, context)
        minke = parameters.minke
        self._weight, self._maturity = np.array(parameters.weight), np.array(parameters.maturity)
        self._spawning_weight = np.array(parameters.spawning_weight)
        self._selection = np.array(parameters.fishery.selection)
        stomachs = 1 + minke.spread * self.spread("cod in minke stomachs", 1)[0]
        self._by_minke = minke.mortality * stomachs * np.array(minke.selection)
        self._follows_capelin = np.isin(AGES, range(RECRUIT_AGE, parameters.growth.oldest_age + 1))
        error = self.factors("cod start", [parameters.start_cv])
        self.number = np.array(parameters.start_number) * error
        self.condition = np.log(parameters.start_weight / self._weight)
        # An assessment counts its 1-group back from older ages, so it is net of cannibalism.
        self.cannibals = 0.0

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Give the stock of 1 January and the year's losses, and step to next year's numbers."""
        parameters, number = self.parameters, self.number
        plumpness = np.exp(self.condition)
        weight = self._weight * plumpness
        biomass = number * weight
        # Gear picks the largest of the young, so weights in the catch would overstate the immature.
        in_sea = number * self._spawning_weight * plumpness
        spawners = float(in_sea @ self._maturity)
        fishable = float(fishable_biomass(biomass))
        immature = float(immature_biomass(in_sea, self._maturity))

        change = self._by_minke * inputs["whale_increase"][_MINKE]
        natural = np.maximum(parameters.natural_mortality + change, 0.0)
        by_minke = np.minimum(self._by_minke * inputs["whale_pressure"][_MINKE], natural)
        natural[0] += parameters.recruitment.cannibalism * self.cannibals
        level = self._fishing_mortality(date, biomass, fishable, natural)
        total = natural + level * self._selection

        self.number = one_year_older(number * np.exp(-total))
        self.number[0] = self._one_group(spawners, date.year)
        self.cannibals = immature
        return {
            "cod_number": number,
            "cod_weight": weight,
            "cod_fishable_biomass": fishable,
            "cod_spawning_biomass": spawners,
            "cod_immature_biomass": immature,
            "cod_natural_mortality": natural,
            "cod_fishing_mortality": level,
            "cod_catch": biomass @ share_taken(level * self._selection, total),
            "cod_eaten_by_minke": in_sea @ share_taken(by_minke, total),
        }

    def grow(self, date: Date, inputs: Inputs) -> Outputs:
        """Set next year's weights from this autumn's capelin."""
        growth = self.parameters.growth
        food = growth.capelin_effect * (
            inputs["capelin_fishable_biomass"] - growth.reference_capelin
        )
        noise = growth.noise * self.deviates("cod growth", 1, date.year)[0]
        carried = growth.carry_over * np.concatenate([[0.0], self.condition[:-1]])
        self.condition = np.where(self._follows_capelin, carried + food + noise, 0.0)
        return {}

    def _one_group(self, spawners: float, year: int) -> float:
        """The curve is for age 3, so add back what dies on the way there in a reference year."""
        law = self.parameters.recruitment
        losses = (RECRUIT_AGE - AGES[0]) * self.parameters.natural_mortality
        losses += law.cannibalism * law.reference_immature
        noise = float(self.factors("cod recruits", [law.noise], year)[0])
        return ricker(spawners, law.maximum, law.half_saturation) * math.exp(losses) * noise

    def _fishing_mortality(
        self, date: Date, biomass: Array, fishable: float, natural: Array
    ) -> float:
        fishery = self.parameters.fishery
        if date.step < len(fishery.first_catches):
            quota = fishery.first_catches[date.step]
        elif fishery.fixed_mortality is not None:
            return fishery.fixed_mortality
        else:
            quota = min(fishery.harvest_rate * fishable, fishery.highest_catch)
        highest = fishery.highest_mortality
        level = fishing_mortality_for(quota, biomass, self._selection, natural, highest)
        if level >= highest:
            fished = level * self._selection
            key = "first_catches" if date.step < len(fishery.first_catches) else "harvest_rate"
            taken = float(biomass @ share_taken(fished, natural + fished))
            self.check.compare(f"fishery.{key}", date.year, quota, taken)
        return level
