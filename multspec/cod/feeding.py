"""How much of each food a cod seeks to eat."""

import numpy as np

from coupler import Array, Context
from coupler.parameters import Month, NonNegative, Parameters, parameter
from fishstock.sources import APPENDIX_1, APPENDIX_2
from fishstock.stock import Stock
from multspec.cod.suitability import Suitability
from multspec.sea import AREAS
from popdyn import feeding as laws


class Feeding(Parameters):
    """Eq. 16 and 17."""

    half_saturation: float = parameter(
        0.0054, "kt/nmi2", "Food density at half feeding", APPENDIX_2, symbol="G3", gt=0
    )
    ration: float = parameter(
        0.27, "kg/month", "Most that a 1 kg cod eats at 0 °C", APPENDIX_2, symbol="G22(1)", ge=0
    )
    ration_exponent: float = parameter(
        0.802, "1", "Power of weight in that", APPENDIX_2, symbol="G22(2)", gt=0, le=2
    )
    other_food: list[NonNegative] = parameter(
        [0.007] * AREAS,
        "kt/nmi2",
        "Other food for age 0 in each area",
        APPENDIX_2,
        symbol="G23",
        min_length=AREAS,
        max_length=AREAS,
    )
    other_food_per_age: float = parameter(
        -0.0005, "kt/nmi2", "Its change with each year of age", APPENDIX_2, symbol="G23(0)"
    )
    herring_months_in_area_1: list[Month] = parameter(
        [2, 3, 4], "1", "When the wintering herring are out of the fjords", APPENDIX_1
    )
    suitability: Suitability = Suitability()


class Appetite:
    """Turns the food around a cod into what it seeks to eat."""

    def __init__(self, feeding: Feeding, cod: Stock, context: Context) -> None:
        self._feeding = feeding
        self._cod = cod
        by_age = feeding.other_food_per_age * np.arange(cod.ages)
        self._other_food = np.maximum(np.array(feeding.other_food)[:, None] + by_age, 0.0)

    def maximum_ration(self, temperature: Array) -> Array:
        """The most that each cell [area, age, length] can eat in a month, in kt."""
        cod, feeding = self._cod, self._feeding
        weight_power = cod.mean_weights() ** feeding.ration_exponent
        return laws.maximum_ration(cod.number, cod.rows, weight_power, feeding.ration, temperature)

    def intake(self, month: int, ration: Array, density: Array) -> Array:
        """[food, area, age, length] in kt, from the suitable `density` [prey, area, length]."""
        half_saturation = self._feeding.half_saturation
        return laws.saturating_intake(ration, density, self._other_food, half_saturation)
