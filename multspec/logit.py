"""Scenario C's diet: a fixed ration by age, split among the foods by a logit."""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np

from coupler import Array, Context
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
)
from coupler.parameters import NonNegative, Parameters, assumed, parameter
from fishstock.sources import scenario_c
from fishstock.stock import Stock
from popdyn.diets import fill_odds, logit_shares
from popdyn.feeding import fixed_intake

_TABLE_15, _TABLE_16 = scenario_c("Table 15"), scenario_c("Table 16")
_PER_KT = {"kg/nmi2": 1e6, "t/nmi2": 1e3}


class LogitFeeding(Parameters):
    """Eq. 14. The defaults are for cod that eat capelin, herring and cod."""

    by_prey: ClassVar = ("intercept", "intercept_sd", "refuge", "scarce_below")

    ration: list[NonNegative] = parameter(
        [0.0, 0.192, 0.587, 1.383, 2.572, 3.968, 5.492, 8.008, 9.857, 11.582, 12.245, 12.373],
        "kg/year",
        "What a fish eats, from age 0 on. The last holds for older ages",
        _TABLE_15,
        min_length=1,
        plausible=(0, 200),
    )
    ration_sd: list[NonNegative] = parameter(
        [0.0, 0.076, 0.209, 0.412, 0.571, 0.787, 0.976, 1.642, 1.343, 1.667, 1.755, 1.767],
        "kg/year",
        "Its standard deviation, from age 0 on",
        _TABLE_15,
        min_length=1,
        plausible=(0, 100),
    )
    intercept: list[float] = parameter(
        [-2.936, -5.125, -3.512], "1", "Log odds against other food", _TABLE_16, plausible=(-30, 30)
    )
    intercept_sd: list[NonNegative] = parameter(
        [0.117, 0.137, 0.116], "1", "Their standard deviations", _TABLE_16, plausible=(0, 5)
    )
    slope: float = parameter(
        8e-6, "1", "Factor of the prey's density", _TABLE_16, symbol="β1", plausible=(-1, 1)
    )
    slope_sd: float = parameter(3e-6, "1", "Its standard deviation", _TABLE_16, ge=0)
    log_slope: float = parameter(0.328, "1", "Factor of its log", _TABLE_16, symbol="β4", ge=0)
    log_slope_sd: float = parameter(0.015, "1", "Its standard deviation", _TABLE_16, ge=0)
    refuge: list[NonNegative] = parameter(
        [0.3, 0.0, 0.3],
        "t/nmi2",
        "Density at which a prey is given up",
        _TABLE_16,
        plausible=(0, 1000),
    )
    scarce_below: list[NonNegative] = parameter(
        [0.0, 0.0, 0.0],
        "t/nmi2",
        "Below this density a prey's odds fall in proportion to it. 0 is off",
        assumed("else a scarce prey suffers a higher mortality the scarcer it gets"),
        plausible=(0, 1000),
    )
    prey_unit: Literal["kg/nmi2", "t/nmi2"] = parameter(
        "kg/nmi2",
        "",
        "The unit of density that the slopes are for",
        assumed("the note is unclear; this gives the diet shares of the 1997 paper's Table 3"),
    )
    uncertain: bool = parameter(False, "", "Whether each replicate draws from the deviations")

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The deviations are for drawing from."""
        if not self.uncertain:
            keys = "ration_sd intercept_sd slope_sd log_slope_sd"
            yield idle(keys, "`uncertain` is false", "uncertain")


class LogitDiet:
    """The ration is always met. The odds of a prey follow the density of its suitable sizes."""

    def __init__(self, logit: LogitFeeding, stock: Stock, context: Context) -> None:
        self._stock = stock
        drawn = np.zeros(len(logit.intercept) + 3)
        if logit.uncertain:
            drawn = context.random(f"{stock.name} diet").standard_normal(len(drawn))
        # One draw for all ages, since the table's deviations are those of good and bad years.
        by_age = stock.grid.at_each_age
        yearly = by_age(logit.ration) + drawn[0] * by_age(logit.ration_sd)
        self._monthly_ration = np.resize(np.maximum(yearly, 0.0) / 12, stock.number.shape[1])
        areas, _, lengths = stock.number.shape
        unit, places = _PER_KT[logit.prey_unit], areas * lengths
        self._unit = np.full(places, unit)
        self._scarce = np.tile(logit.scarce_below, (places, 1)) / _PER_KT["t/nmi2"]
        self._coefficients = (
            logit.intercept + drawn[1:-2] * logit.intercept_sd,
            logit.slope + drawn[-2] * logit.slope_sd,
            np.full(len(logit.refuge), max(logit.log_slope + drawn[-1] * logit.log_slope_sd, 0.0)),
            np.array(logit.refuge) * unit / _PER_KT["t/nmi2"],
        )

    def intake(self, month: int, temperature: Array, ration: Array, density: Array) -> Array:
        """[food, area, age, length] in kt. The maximum `ration` plays no part."""
        preys, areas, lengths = density.shape
        by_place = density.reshape(preys, -1).T
        odds = np.empty_like(by_place)
        fill_odds(by_place, self._unit, self._scarce, *self._coefficients, odds)
        shares = logit_shares(odds).reshape(areas, lengths, preys)
        return fixed_intake(self._stock.cells[0], self._monthly_ration, shares)
