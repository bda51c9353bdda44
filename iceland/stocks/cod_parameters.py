"""The parameters of the Icelandic cod. A list has a value for each age, from 1 to 14+."""

from typing import Any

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
from iceland.stocks.base import StockParameters, paper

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


def _by_age(values: list[float], unit: str, meaning: str, source: Source) -> Any:
    return parameter(values, unit, meaning, source, min_length=len(AGES), max_length=len(AGES))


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


class CodParameters(StockParameters):
    """The cod stock. Weights below age 3 are assumed, since no such cod are landed."""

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
    )
    recruitment: Recruitment = Recruitment()
    growth: Growth = Growth()
    minke: MinkePredation = MinkePredation()
    fishery: Fishery = Fishery()
