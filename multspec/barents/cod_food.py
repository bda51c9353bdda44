"""What cod eat in the Barents Sea, and how in Scenario C their growth follows it."""

from collections.abc import Mapping, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from coupler import Array, DataFile
from coupler.parameters import Month, NonNegative, Parameters, assumed, parameter, restated
from fishstock.areas import Areas
from fishstock.growth import SeasonalGrower
from fishstock.sources import APPENDIX_1, APPENDIX_2, scenario_c
from fishstock.stock import Stock
from multspec.diets import Feeding
from multspec.stocks import SEXES, OgiveStock
from multspec.suitability import PreySuitability, Suitability

_SMALL_CAPELIN = 10.0
Coefficients = Annotated[list[float], Field(min_length=7, max_length=7)]


class CapelinSuitability(PreySuitability):
    """Capelin as food for cod."""

    prey_lengths: list[NonNegative] = restated([5.0, 10.0, 15.0, 20.0], APPENDIX_2)
    predator_lengths: list[NonNegative] = restated([10.0, 20.0, 30.0, 40.0, 50.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.1, 0.5, 1.0, 1.0, 1.0],
            [0.0, 0.1, 1.0, 1.0, 1.0],
            [0.0, 0.0, 1.0, 1.0, 1.0],
            [0.0, 0.0, 1.0, 1.0, 1.0],
        ],
        APPENDIX_2,
    )
    smallest_predator: float = restated(30.0, scenario_c("Table 14"))
    length_ratio: float = restated(2.0, scenario_c("Table 17"), symbol="k")


class HerringSuitability(PreySuitability):
    """Herring as food for cod."""

    prey_lengths: list[NonNegative] = restated([5.0, 15.0, 25.0, 35.0], APPENDIX_2)
    predator_lengths: list[NonNegative] = restated([12.0, 25.0, 40.0, 55.0, 70.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.0, 0.2, 0.2, 0.2, 0.2],
            [0.0, 0.0, 0.2, 0.2, 0.2],
            [0.0, 0.0, 0.0, 0.2, 0.2],
            [0.0, 0.0, 0.0, 0.0, 0.2],
        ],
        APPENDIX_2,
    )
    smallest_predator: float = restated(35.0, scenario_c("Table 14"))
    length_ratio: float = restated(2.5, scenario_c("Table 17"), symbol="k")


class CodSuitability(PreySuitability):
    """Small cod as food for cod. Its size rule is a bell, so `length_ratio` only cuts that off."""

    prey_lengths: list[NonNegative] = restated([5.0, 15.0, 25.0, 40.0], APPENDIX_2)
    predator_lengths: list[NonNegative] = restated([15.0, 30.0, 40.0, 50.0, 70.0], APPENDIX_2)
    table: list[list[NonNegative]] = restated(
        [
            [0.0, 0.05, 0.15, 0.25, 0.25],
            [0.0, 0.0, 0.08, 0.25, 0.25],
            [0.0, 0.0, 0.0, 0.13, 0.25],
            [0.0, 0.0, 0.0, 0.0, 0.0],
        ],
        APPENDIX_2,
    )
    smallest_predator: float = restated(30.0, scenario_c("Table 14"))
    best_log_ratio: float = restated(1.12, scenario_c("Table 17"), symbol="p1")
    large_prey_width: float = restated(0.015, scenario_c("Table 17"), symbol="p2")
    small_prey_width: float = restated(0.228, scenario_c("Table 17"), symbol="p3")


class CodTaste(Suitability):
    """Cod's taste for its three prey."""

    capelin: CapelinSuitability = CapelinSuitability()
    herring: HerringSuitability = HerringSuitability()
    cod: CodSuitability = CodSuitability()


class CodFeeding(Feeding):
    """What cod eat. The numbers are those of the 1997 paper's eq. 16 and 17."""

    other_food: list[NonNegative] = restated([0.007] * 7, APPENDIX_2, symbol="G23")
    other_food_per_age: float = restated(-0.0005, APPENDIX_2, symbol="G23(0)")
    herring_months_in_area_1: list[Month] = parameter(
        [2, 3, 4], "1", "When the wintering herring are out of the fjords", APPENDIX_1
    )
    reference_prey: DataFile = restated(
        "bundled:data/barents/prey_by_area.csv", assumed("the means of the reference run")
    )
    suitability: CodTaste = CodTaste()

    def within_reach(self, prey: Sequence[str], areas: Areas) -> Array:
        """All but the herring in the fjords of area 1."""
        reach = super().within_reach(prey, areas)
        if "herring" in prey:
            in_fjords = [month not in self.herring_months_in_area_1 for month in range(1, 13)]
            reach[in_fjords, prey.index("herring"), 0] = 0.0
        return reach


class DensityGrowth(Parameters):
    """Scenario C's eq. 8. G is the share of the way to the largest length covered in a year."""

    usual: list[NonNegative] = parameter(
        [
            *(0.08975, 0.08975, 0.07089, 0.07196, 0.09926, 0.09856, 0.09884, 0.09041),
            *(0.11498, 0.06092, 0.09419, 0.09498, 0.10204, 0.08551, 0.06837, 0.0),
        ],
        "1/year",
        "G from age 0 on, where age 0 repeats age 1. The last holds for older ages",
        scenario_c("Table 6"),
        min_length=1,
        plausible=(0.01, 1),
    )
    coefficients: list[Coefficients] = parameter(
        [
            [0.08734, -0.01360, -0.01490, -0.01590, 0.07001, 0.0, 0.0],
            [0.14007, -0.00797, -0.00424, -0.05939, -0.07979, 0.03693, 0.0],
            [0.09676, -0.01360, 0.01724, -0.03336, -0.00417, 0.06256, 0.0],
            [0.13136, -0.02029, -0.00161, -0.05857, 0.12456, 0.0, 0.0],
            [0.11909, 0.00066, -0.00821, -0.04298, 0.05229, 0.03552, 0.0],
            [0.12660, -0.01238, -0.02356, -0.03423, 0.00318, 0.08593, 0.0],
        ],
        "1/year",
        "From age 1 on, G's constant and its factors of cod aged 1, 2 and 3+ (in 10⁹) and of small "
        "immature capelin, other capelin and herring (in 10¹²). Ages with no row grow as usual",
        scenario_c("Table 7"),
        symbol="A0, A1, A2, A3, A4, A5, A6",
        plausible=(-2, 2),
    )
    most_departure: float = parameter(
        0.3, "1", "G stays within this share of the usual", scenario_c("section 4.2"), ge=0, le=1
    )


class DensityGrower(SeasonalGrower):
    """The seasonal law, with each month's G worked out from the three stocks."""

    def __init__(
        self, growth: DensityGrowth, fish: OgiveStock, stocks: Mapping[str, Stock]
    ) -> None:
        cod = stocks["cod"]
        mature = fish.maturity.at(cod.midpoints)
        super().__init__(fish.seasonal_growth, cod, mature, fish.spawning_month)
        capelin, herring = stocks["capelin"], stocks["herring"]
        is_small = np.zeros(capelin.number.shape[1:])
        is_small[: SEXES * capelin.ages] = capelin.midpoints < _SMALL_CAPELIN
        every = np.ones(herring.number.shape[1:])
        self._prey = (capelin, is_small), (capelin, 1 - is_small), (herring, every)
        usual = cod.grid.at_each_age(growth.usual)
        self._coefficients = np.zeros((cod.ages, 7))
        self._coefficients[:, 0] = usual
        rows = growth.coefficients[: cod.ages - 1]
        self._coefficients[1 : len(rows) + 1] = np.reshape(rows, (-1, 7))
        self._least = usual * (1 - growth.most_departure)
        self._most = usual * (1 + growth.most_departure)

    def monthly_approach(self) -> Array:
        """G / 12 for each age of cod."""
        cod = (self._stock.census()[2] / 1e3).tolist()
        prey = [stock.number_of(share) / 1e6 for stock, share in self._prey]
        yearly = self._coefficients.dot([1.0, cod[1], cod[2], sum(cod[3:]), *prey])
        approach: Array = np.minimum(np.maximum(yearly, self._least), self._most) / 12
        return approach

    def _increment(self, month: int) -> Array:
        increment: Array = self.monthly_approach()[:, None] * self._way_left[month - 1]
        return increment
