"""Powers of the weight of every cell, which rations and growth need each month.

The C library takes one power at a time. Written out as series, the compiler takes four or more at
once. The result is within a few parts in 10^15 of the library's.
"""

import math

import numpy as np

from popdyn.arrays import Array1D, Array2D, Array3D, Rows
from popdyn.kernel import reordering_kernel

_LN_2 = math.log(2)
# A float64 is a sign, a power of 2 that is stored with a bias, and then the bits of a fraction.
_FRACTION_BITS, _BIAS = 52, 1023
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ARTANH_SERIES = tuple(1 / n for n in range(19, 0, -2))
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))


@reordering_kernel
def weight_powers(
    number: Array3D, biomass: Array3D, rows: Rows, exponents: Array1D, powers: Array2D
) -> None:
    """Put W^b into `powers` [row, length], with W in kg and b the `exponents` [group].

    The cells are as in `popdyn.census`. An empty one counts as 1 kg.
    """
    lengths = number.shape[2]
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            fish = number[area, group, length]
            powers[row, length] = biomass[area, group, length] / fish if fish > 0 else 1.0
    cells = powers.reshape(powers.size)
    for cell in range(len(rows) * lengths):
        cells[cell] = _log(cells[cell])
    for row in range(len(rows)):
        exponent = exponents[rows[row, 1]]
        for length in range(lengths):
            powers[row, length] *= exponent
    for cell in range(len(rows) * lengths):
        cells[cell] = _exp(cells[cell])


def _log(x: float) -> float:
    """ln(2^k m) = k ln 2 + 2 artanh((m - 1) / (m + 1)), with m near 1. That of 0 is -709."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF) >> _FRACTION_BITS
    m = np.int64(bits - (k << _FRACTION_BITS)).view(np.float64)
    s = (m - 1) / (m + 1)
    series = 0.0
    for coefficient in _ARTANH_SERIES:
        series = series * (s * s) + coefficient
    return float(np.int32(k) * _LN_2 + 2 * s * series)


def _exp(x: float) -> float:
    """exp(k ln 2 + r) = 2^k exp(r), with r near 0. x is held within ±700."""
    x = min(max(x, -700.0), 700.0)
    k = np.floor(x * (1 / _LN_2) + 0.5)
    r = x - k * _LN_2
    series = 0.0
    for coefficient in _EXP_SERIES:
        series = series * r + coefficient
    return float(series * np.int64((np.int32(k) + _BIAS) << _FRACTION_BITS).view(np.float64))
