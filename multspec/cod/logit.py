"""Scenario C's cod: a fixed ration by age, split among the foods by a logit."""

from typing import Any, Literal

import numpy as np

from coupler import Array, Context
from coupler.parameters import NonNegative, Parameters, assumed, parameter
from fishstock.sources import scenario_c
from fishstock.stock import Stock
from popdyn.diets import logit_odds, logit_shares
from popdyn.feeding import fixed_intake

_TABLE_15, _TABLE_16 = scenario_c("Table 15"), scenario_c("Table 16")
_PER_PREY: dict[str, Any] = {"min_length": 3, "max_length": 3}
_PER_KT = {"kg/nmi2": 1e6, "t/nmi2": 1e3}
_BY_PREY = (-1, 1, 1)


class LogitFeeding(Parameters):
    """Eq. 14. Lists by prey are for capelin, herring and cod."""

    ration: list[NonNegative] = parameter(
        [0.0, 0.192, 0.587, 1.383, 2.572, 3.968, 5.492, 8.008, 9.857, 11.582, 12.245, 12.373],
        "kg/year",
        "What a cod eats, from age 0 on. The last holds for older ages",
        _TABLE_15,
        min_length=1,
    )
    ration_sd: list[NonNegative] = parameter(
        [0.0, 0.076, 0.209, 0.412, 0.571, 0.787, 0.976, 1.642, 1.343, 1.667, 1.755, 1.767],
        "kg/year",
        "Its standard deviation",
        _TABLE_15,
        min_length=1,
    )
    intercept: list[float] = parameter(
        [-2.936, -5.125, -3.512], "1", "Log odds against other food", _TABLE_16, **_PER_PREY
    )
    intercept_sd: list[NonNegative] = parameter(
        [0.117, 0.137, 0.116], "1", "Their standard deviations", _TABLE_16, **_PER_PREY
    )
    slope: float = parameter(8e-6, "1", "Factor of the prey's density", _TABLE_16, symbol="β1")
    slope_sd: float = parameter(3e-6, "1", "Its standard deviation", _TABLE_16, ge=0)
    log_slope: float = parameter(0.328, "1", "Factor of its log", _TABLE_16, symbol="β4", ge=0)
    log_slope_sd: float = parameter(0.015, "1", "Its standard deviation", _TABLE_16, ge=0)
    refuge: list[NonNegative] = parameter(
        [0.3, 0.0, 0.3], "t/nmi2", "Density at which cod give a prey up", _TABLE_16, **_PER_PREY
    )
    scarce_below: list[NonNegative] = parameter(
        [0.0, 0.0, 0.0],
        "t/nmi2",
        "Below this density a prey's odds fall in proportion to it. 0 is off",
        assumed("else a scarce prey suffers a higher mortality the scarcer it gets"),
        **_PER_PREY,
    )
    prey_unit: Literal["kg/nmi2", "t/nmi2"] = parameter(
        "kg/nmi2",
        "",
        "The unit of density that the slopes are for",
        assumed("the note is unclear; this gives the diet shares of the 1997 paper's Table 3"),
    )
    uncertain: bool = parameter(False, "", "Whether each replicate draws from the deviations")


class LogitDiet:
    """The ration is always met. The odds of a prey follow the density of its suitable sizes."""

    def __init__(self, logit: LogitFeeding, cod: Stock, context: Context) -> None:
        self._cod = cod
        luck = context.random("cod diet").standard_normal(6) if logit.uncertain else np.zeros(6)
        # One draw for all ages, since the table's deviations are those of good and bad years.
        yearly = cod.grid.at_each_age(logit.ration) + luck[0] * cod.grid.at_each_age(
            logit.ration_sd
        )
        self._monthly_ration = np.maximum(yearly, 0.0) / 12
        self._unit = _PER_KT[logit.prey_unit]
        scarce = np.divide(logit.scarce_below, _PER_KT["t/nmi2"])
        self._scarce = np.maximum(scarce, 1e-100).reshape(_BY_PREY)
        self._coefficients = (
            np.reshape(logit.intercept + luck[1:4] * logit.intercept_sd, _BY_PREY),
            logit.slope + luck[4] * logit.slope_sd,
            max(logit.log_slope + luck[5] * logit.log_slope_sd, 0.0),
            np.reshape(logit.refuge, _BY_PREY) * self._unit / _PER_KT["t/nmi2"],
        )

    def intake(self, month: int, ration: Array, density: Array) -> Array:
        """[food, area, age, length] in kt. The maximum `ration` plays no part."""
        odds = logit_odds(density * self._unit, *self._coefficients)
        odds *= np.minimum(density / self._scarce, 1.0)
        shares = logit_shares(odds.transpose(1, 2, 0))
        return fixed_intake(self._cod.number, self._monthly_ration, shares)
