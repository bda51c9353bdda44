"""Cod growth that depends on the numbers of prey and of competitors."""

from typing import Annotated

import numpy as np
from pydantic import Field

from coupler import Array
from coupler.parameters import NonNegative, Parameters, parameter
from fishstock.sources import scenario_c
from fishstock.stock import Stock
from multspec.capelin.life import SEXES

SMALL_CAPELIN = 10.0
Coefficients = Annotated[list[float], Field(min_length=7, max_length=7)]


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
    )
    most_departure: float = parameter(
        0.3, "1", "G stays within this share of the usual", scenario_c("section 4.2"), ge=0, le=1
    )


class DensityGrower:
    """Works out each month's G from the three stocks."""

    def __init__(self, growth: DensityGrowth, cod: Stock) -> None:
        self._cod = cod
        self._usual = cod.grid.at_each_age(growth.usual)
        self._coefficients = np.zeros((cod.ages, 7))
        self._coefficients[:, 0] = self._usual
        rows = growth.coefficients[: cod.ages - 1]
        self._coefficients[1 : len(rows) + 1] = np.reshape(rows, (-1, 7))
        self._least = self._usual * (1 - growth.most_departure)
        self._most = self._usual * (1 + growth.most_departure)

    def monthly_approach(self, capelin: Stock, herring: Stock) -> Array:
        """G / 12 for each age of cod."""
        cod = (self._cod.census()[2] / 1e3).tolist()
        small_groups = int(capelin.midpoints.searchsorted(SMALL_CAPELIN))
        small = capelin.number[:, : SEXES * capelin.ages, :small_groups].sum() / 1e6
        other = capelin.number.sum() / 1e6 - small
        abundance = [1.0, cod[1], cod[2], sum(cod[3:]), small, other, herring.number.sum() / 1e6]
        yearly = self._coefficients.dot(abundance)
        approach: Array = np.minimum(np.maximum(yearly, self._least), self._most) / 12
        return approach
