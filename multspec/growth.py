"""Growth that follows the feeding level and the temperature."""

from collections.abc import Sequence

import numpy as np

from coupler import Array
from coupler.parameters import Parameters, parameter
from fishstock.sources import APPENDIX_2
from fishstock.stock import Stock
from popdyn.growth import grow_by_feeding


class FeedingGrowth(Parameters):
    """Eq. 6-7, 10-11 and 18-19, a month's growth at feeding level f and temperature T.

    dl = length_rate l^length_exponent f (length_warming T + length_offset)
    dW = weight_rate W^weight_exponent (f - maintenance) (weight_warming T + weight_offset)
    """

    length_rate: float = parameter(0.0, "1", "Factor of length growth, in cm", ge=0, le=100)
    length_exponent: float = parameter(0.0, "1", "Power of length in it", ge=-3, le=3)
    length_warming: float = parameter(
        1.0, "1", "Factor of T in it", APPENDIX_2, symbol="C6, H6, G6"
    )
    length_offset: float = parameter(1.9, "1", "Added to T in it", APPENDIX_2, symbol="C7, H7, G7")
    weight_rate: float = parameter(0.0, "1", "Factor of weight growth, in kg", ge=0, le=10)
    weight_exponent: float = parameter(1.0, "1", "Power of weight in it", gt=0, le=1)
    maintenance: float = parameter(0.0, "1", "Feeding level that just keeps the weight", ge=0, le=1)
    weight_warming: float = parameter(
        1.0, "1", "Factor of T in weight growth", APPENDIX_2, symbol="C11, H11, G11"
    )
    weight_offset: float = parameter(
        1.9, "1", "Added to T in weight growth", APPENDIX_2, symbol="C12, H12, G12"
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
        self._weight_exponent = np.array([[growth.weight_exponent] for growth in by_group])
        self._one_exponent = len({growth.weight_exponent for growth in by_class}) == 1
        common = by_class[0]
        in_length = (common.length_warming, common.length_offset)
        in_weight = (common.maintenance, common.weight_warming, common.weight_offset)
        self._coefficients = np.array([*in_length, *in_weight])

    def grow(self, feeding_level: Array, temperature: Array) -> None:
        """Grow for a month. `feeding_level` is [area, group, length], or [area, 1, 1]."""
        stock = self._stock
        number, biomass, rows = stock.cells
        exponent = self._weight_exponent
        grow_by_feeding(
            number,
            biomass,
            rows,
            stock.midpoints,
            feeding_level,
            temperature,
            self._length_term,
            stock.weight_powers(exponent.item(0) if self._one_exponent else exponent[rows[:, 1]]),
            self._weight_rate,
            self._coefficients,
        )
