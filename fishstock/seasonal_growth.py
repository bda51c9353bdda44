"""Growth toward a largest length, with a fixed weight at each length."""

import numpy as np

from coupler import Array
from coupler.parameters import Parameters, Share, assumed, parameter, restated
from fishstock.sources import HERRING_CONDITION, scenario_c
from fishstock.stock import Stock
from popdyn.growth import grow_to_weight, von_bertalanffy_increment, weight_at_length


class SeasonalGrowth(Parameters):
    """Hagen and Schweder (2005), section 4."""

    largest: float = parameter(40.0, "cm", "The length that growth tends to", symbol="L∞", gt=0)
    rate: float = parameter(0.0, "1/year", "How fast it gets there", symbol="a", ge=0)
    season: list[Share] = parameter(
        [1.0] * 12, "1", "Share of full growth in each month", min_length=12, max_length=12
    )
    condition: float = parameter(
        0.8, "g/cm3/100", "Weight at length is this times l^exponent", gt=0
    )
    exponent: float = parameter(3.0, "1", "Power of length in weight", ge=2, le=4)
    spawning_loss: float = parameter(
        0.0,
        "1",
        "Share of a mature fish's weight lost at spawning, and regained in a year",
        assumed("Scenario C has such a loss, but gives no figure"),
        ge=0,
        lt=1,
    )

    @property
    def monthly_approach(self) -> float:
        """G = 1 - exp(-rate / 12): the share of the way left that a full month covers (eq. 7)."""
        return float(-np.expm1(-self.rate / 12))


class HerringSeasonalGrowth(SeasonalGrowth):
    """Herring grow from May to October."""

    largest: float = restated(40.0, scenario_c("Table 5"), symbol="L∞")
    rate: float = restated(0.55, scenario_c("Table 5"), symbol="a")
    season: list[Share] = restated(
        [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.25, 0.0, 0.0], scenario_c("Table 4")
    )
    condition: float = restated(0.78, HERRING_CONDITION)


class SeasonalGrower:
    """Grows a stock by that law. `mature` [length] is the share that loses weight by spawning."""

    def __init__(
        self, growth: SeasonalGrowth, stock: Stock, mature: Array, spawning_month: int
    ) -> None:
        self._stock = stock
        season = np.array(growth.season)[:, None]
        self._way_left = von_bertalanffy_increment(stock.midpoints, growth.largest, season)
        approach = np.full((stock.number.shape[1], 1), growth.monthly_approach)
        self._increments = approach * self._way_left[:, None]
        still_lost = 1 - ((np.arange(1, 13) - spawning_month) % 12 + 1) / 12
        normal = weight_at_length(stock.midpoints, growth.condition, growth.exponent)
        self._weights = normal * (1 - growth.spawning_loss * still_lost[:, None] * mature)

    def grow(self, month: int, approach: Array | None = None, first_area: int = 0) -> None:
        """Grow in the areas from `first_area` on, by another `approach` [group] if given."""
        if approach is None:
            increment = self._increments[month - 1]
        else:
            increment = approach[:, None] * self._way_left[month - 1]
        stock, weight = self._stock, self._weights[month - 1]
        grow_to_weight(*stock.cells, stock.midpoints, increment, weight, first_area)
