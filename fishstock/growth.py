"""The laws of growth: by feeding, toward a largest length, and the user's own."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Literal, Protocol

import numpy as np

from coupler import Array
from coupler.doubts import (
    Doubt,
    Surroundings,
)
from coupler.parameters import Parameters, Share, assumed, parameter, restated
from fishstock.observed import FULTON
from fishstock.own_laws import LawTable, OwnLaw
from fishstock.sources import APPENDIX_2, HERRING_CONDITION, scenario_c
from fishstock.stock import Stock
from popdyn.arrays import ratio
from popdyn.growth import (
    grow_by_feeding,
    grow_to_weight,
    lengthen,
    von_bertalanffy_increment,
    weight_at_length,
)


class Grower(Protocol):
    """A law of growth, bound to its stock."""

    def grow(self, month: int, feeding_level: Array, temperature: Array) -> None:
        """Grow for a month. `feeding_level` is [area, group, length], or [area, 1, 1]."""


class Growth(LawTable):
    """A table that may name the user's own law of growth."""

    given: ClassVar[tuple[str, ...]] = (
        "length",
        "weight",
        "age",
        "feeding_level",
        "temperature",
        "month",
    )

    law: Literal[""] = parameter("", "", 'Empty leaves it to `growth_law`, or "file.py:function"')

    def keys_of_laws(self) -> tuple[str, dict[str, str]]:
        """For `unchosen` in the table around: the built-in law's keys, and those of an own law."""
        known = type(self).model_fields
        own = {
            law: " ".join(f"growth.{key}" if key in known else key for key in keys.split())
            for law, keys in self.own_choice.items()
        }
        return " ".join(f"growth.{key}" for key in known if key != "law"), own


class OwnGrower:
    """Grows a stock by a function that returns a month's gains in length (cm) and weight (kg)."""

    def __init__(self, growth: Growth, stock: Stock, first_area: int = 0) -> None:
        self._law = OwnLaw(growth)
        self._stock = stock
        areas, groups, _ = stock.number.shape
        self._ages = (np.arange(groups) % stock.ages)[:, None]
        self._is_here = (np.arange(areas) >= first_area)[:, None, None]
        self._gains(1, np.full((areas, 1, 1), 0.5), np.full(areas, 5.0))  # A trial.

    def grow(self, month: int, feeding_level: Array, temperature: Array) -> None:
        """As `Grower.grow`. As in the other laws, a fish loses at most half its weight."""
        longer, heavier = self._gains(month, feeding_level, temperature)
        number, biomass, rows = self._stock.cells
        biomass += np.maximum(number * heavier, -biomass / 2)
        lengthen(number, biomass, rows, self._stock.midpoints, longer)

    def _gains(self, month: int, feeding_level: Array, temperature: Array) -> tuple[Array, Array]:
        law, stock = self._law, self._stock
        # An empty cell gets a usual weight, so that the law need not guard against 0.
        usual = weight_at_length(stock.midpoints, 1.0)
        gains = law.result(
            length=stock.midpoints.copy(),
            weight=np.where(stock.biomass > 0, ratio(stock.biomass, stock.number), usual),
            age=self._ages.copy(),
            feeding_level=feeding_level.copy(),
            temperature=temperature[:, None, None].copy(),
            month=month,
        )
        if not (isinstance(gains, tuple) and len(gains) == 2):
            raise law.error("must return two things: the gains in length and in weight")
        longer = law.checked(gains[0], stock.number.shape)
        heavier = law.checked(gains[1], stock.number.shape, low=-np.inf)
        return longer * self._is_here, heavier * self._is_here


class FeedingGrowth(Growth):
    """Eq. 6-7, 10-11 and 18-19, a month's growth at feeding level f and temperature T.

    dl = length_rate l^length_exponent f (length_warming T + length_offset)
    dW = weight_rate W^weight_exponent (f - maintenance) (weight_warming T + weight_offset)
    """

    length_rate: float = parameter(
        0.0, "1", "Factor of length growth, in cm", ge=0, le=100, plausible=(0, 20)
    )
    length_exponent: float = parameter(0.0, "1", "Power of length in length growth", ge=-3, le=3)
    length_warming: float = parameter(
        1.0, "1", "Factor of temperature in length growth", APPENDIX_2, plausible=(-10, 10)
    )
    length_offset: float = parameter(
        1.9,
        "1",
        "Added to the temperature term of length growth",
        APPENDIX_2,
        plausible=(-200, 200),
    )
    weight_rate: float = parameter(
        0.0, "1", "Factor of weight growth, in kg", ge=0, le=10, plausible=(0, 1)
    )
    weight_exponent: float = parameter(1.0, "1", "Power of weight in weight growth", gt=0, le=1)
    maintenance: float = parameter(0.0, "1", "Feeding level that just keeps the weight", ge=0, le=1)
    weight_warming: float = parameter(
        1.0, "1", "Factor of temperature in weight growth", APPENDIX_2, plausible=(-10, 10)
    )
    weight_offset: float = parameter(
        1.9,
        "1",
        "Added to the temperature term of weight growth",
        APPENDIX_2,
        plausible=(-200, 200),
    )


class FeedingGrower:
    """Grows a stock by that law, with one set of parameters for each class of the stock."""

    def __init__(self, by_class: Sequence[FeedingGrowth], stock: Stock) -> None:
        self._stock = stock
        by_group = [growth for growth in by_class for _ in range(stock.ages)]
        self._length_term = np.array(
            [growth.length_rate * stock.midpoints**growth.length_exponent for growth in by_group]
        )
        self._weight_rate = np.array([growth.weight_rate for growth in by_group])
        self._weight_exponent = np.array([growth.weight_exponent for growth in by_group])
        common = by_class[0]
        in_length = (common.length_warming, common.length_offset)
        in_weight = (common.maintenance, common.weight_warming, common.weight_offset)
        self._coefficients = np.array([*in_length, *in_weight])

    def grow(self, month: int, feeding_level: Array, temperature: Array) -> None:
        """As `Grower.grow`."""
        stock = self._stock
        number, biomass, rows = stock.cells
        grow_by_feeding(
            number,
            biomass,
            rows,
            stock.midpoints,
            feeding_level,
            temperature,
            self._length_term,
            stock.weight_powers(self._weight_exponent),
            self._weight_rate,
            self._coefficients,
        )


class SeasonalGrowth(Parameters):
    """Hagen and Schweder (2005), section 4."""

    largest: float = parameter(
        40.0, "cm", "The length that growth tends to", symbol="L∞", gt=0, plausible=(2, 500)
    )
    rate: float = parameter(
        0.0, "1/year", "How fast it gets there", symbol="a", ge=0, plausible=(0.03, 5)
    )
    season: list[Share] = parameter(
        [1.0] * 12, "1", "Share of full growth in each month", min_length=12, max_length=12
    )
    condition: float = parameter(
        0.8, "g/cm3/100", "Weight at length is this times l^exponent", gt=0, plausible=(0.01, 10)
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

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """A weight at length that no fish has."""
        length = self.largest / 2
        fulton = self.condition * length ** (self.exponent - 3)
        if not FULTON[0] <= fulton <= FULTON[1]:
            weight = f"a fish of {length:g} cm would weigh {fulton * length**3 / 100:.3g} g"
            yield Doubt("condition exponent", f"{weight}, by `condition` and `exponent`.")


class HerringSeasonalGrowth(SeasonalGrowth):
    """Herring grow from May to October."""

    largest: float = restated(40.0, scenario_c("Table 5"), symbol="L∞")
    rate: float = restated(0.55, scenario_c("Table 5"), symbol="a")
    season: list[Share] = restated(
        [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.5, 0.25, 0.0, 0.0], scenario_c("Table 4")
    )
    condition: float = restated(0.78, HERRING_CONDITION)


class SeasonalGrower:
    """Grows a stock by that law. `mature` [length] is the share that loses weight by spawning.

    Fish in the areas before `first_area` are left to another model.
    """

    def __init__(
        self,
        growth: SeasonalGrowth,
        stock: Stock,
        mature: Array,
        spawning_month: int,
        first_area: int = 0,
    ) -> None:
        self._stock = stock
        self._first_area = first_area
        season = np.array(growth.season)[:, None]
        self._way_left = von_bertalanffy_increment(stock.midpoints, growth.largest, season)
        approach = np.full((stock.number.shape[1], 1), growth.monthly_approach)
        self._increments = approach * self._way_left[:, None]
        still_lost = 1 - ((np.arange(1, 13) - spawning_month) % 12 + 1) / 12
        normal = weight_at_length(stock.midpoints, growth.condition, growth.exponent)
        self._weights = normal * (1 - growth.spawning_loss * still_lost[:, None] * mature)

    def grow(self, month: int, feeding_level: Array, temperature: Array) -> None:
        """As `Grower.grow`. Food and temperature play no part."""
        stock, weight = self._stock, self._weights[month - 1]
        increment = self._increment(month)
        grow_to_weight(*stock.cells, stock.midpoints, increment, weight, self._first_area)

    def _increment(self, month: int) -> Array:
        """[group, length] in cm."""
        increment: Array = self._increments[month - 1]
        return increment
