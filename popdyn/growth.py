"""Growth in length and weight, on cells that are as in `popdyn.census`.

No paper says how a cell's mean growth is spread over length groups. Here its fish go to the two
groups on either side of their new mean length, and share their biomass as the cubes of those
lengths. That keeps numbers, mean length and mean weight, and makes longer fish the heavier ones.
"""

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Array3D, Rows, Values
from popdyn.kernel import kernel

__all__ = [
    "grow_by_feeding",
    "length_growth",
    "von_bertalanffy_increment",
    "warmth",
    "weight_at_length",
    "weight_growth",
]

# Less than one fish keeps its length. Else each month would add a longer, ever thinner tail.
ONE_FISH = 1e-6


def von_bertalanffy_increment(length: Array, largest: float, approach: float | Array) -> Array:
    """Dl = (L∞ - l) G in cm, and never below 0. Hagen and Schweder (2005), eq. 5.

    `approach` G is the share of the way to the `largest` length that is covered in the step.
    """
    increment: Array = np.maximum(largest - length, 0.0) * approach
    return increment


def weight_at_length(length: Array, condition: float, exponent: float = 3.0) -> Array:
    """W = condition l^exponent / 10^5 in kg, l in cm. With exponent 3 it is Fulton's condition."""
    weight: Array = condition * length**exponent * 1e-5
    return weight


def warmth(temperature: float, warming: float, offset: float) -> float:
    """The factor a T + b in growth, with T in °C. It is 0 where the water is too cold."""
    return max(warming * temperature + offset, 0.0)


def length_growth(length_term: Values, feeding_level: Values, warmth: Values) -> Values:
    """A month's dl = rate l^exponent f warmth in cm, where `length_term` is rate l^exponent.

    Bogstad et al. (1997), eq. 6, 10 and 18.
    """
    return length_term * feeding_level * warmth


def weight_growth(
    rate: Values, weight_power: Values, feeding_level: Values, maintenance: float, warmth: Values
) -> Values:
    """A month's dW = rate W^exponent (f - maintenance) warmth in kg. `weight_power` is W^exponent.

    Bogstad et al. (1997), eq. 7, 11 and 19.
    """
    return weight_power * (feeding_level - maintenance) * (rate * warmth)


@kernel
def grow_by_feeding(
    number: Array3D,
    biomass: Array3D,
    rows: Rows,
    midpoints: Array1D,
    feeding_level: Array3D,
    temperature: Array1D,
    length_term: Array2D,
    weight_power: Array2D,
    weight_rate: Array1D,
    coefficients: Array1D,
) -> None:
    """Grow each cell for a month by `length_growth` and `weight_growth`.

    The `feeding_level` is by cell or [area, 1, 1], `length_term` [group, length] and `weight_power`
    [row, length]. `coefficients` are the a and b of the `warmth` in length, the maintenance level,
    and the a and b in weight. A starving fish loses at most half its weight in a month.
    """
    a, b, maintenance, c, d = coefficients
    by_cell = feeding_level.shape[2] > 1
    moves = np.empty((3, len(midpoints)))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        in_length, in_weight = warmth(temperature[area], a, b), warmth(temperature[area], c, d)
        rate = weight_rate[group]
        for length in range(len(midpoints)):
            level = feeding_level[area, group, length] if by_cell else feeding_level[area, 0, 0]
            each = weight_growth(rate, weight_power[row, length], level, maintenance, in_weight)
            gain = number[area, group, length] * each
            biomass[area, group, length] += max(gain, -biomass[area, group, length] / 2)
            moves[0, length] = length_growth(length_term[group, length], level, in_length)
        _lengthen(number, biomass, area, group, midpoints, moves)


@kernel
def grow_to_weight(
    number: Array3D,
    biomass: Array3D,
    rows: Rows,
    midpoints: Array1D,
    increment: Array2D,
    weight: Array1D,
    first_area: int,
) -> None:
    """From `first_area` on, grow by `increment` [group, length] cm to the `weight` [length] kg."""
    moves = np.empty((3, len(midpoints)))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        if area < first_area:
            continue
        is_growing = False
        for length in range(len(midpoints)):
            moves[0, length] = increment[group, length]
            is_growing |= increment[group, length] != 0
        if is_growing:
            _lengthen(number, biomass, area, group, midpoints, moves)
        for length in range(len(midpoints)):
            biomass[area, group, length] = number[area, group, length] * weight[length]


@kernel
def lengthen(number: Array, biomass: Array, rows: Rows, midpoints: Array, increment: Array) -> None:
    """Make the fish of each cell longer by its `increment` in cm."""
    moves = np.empty((3, len(midpoints)))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(len(midpoints)):
            moves[0, length] = increment[area, group, length]
        _lengthen(number, biomass, area, group, midpoints, moves)


@kernel
def _lengthen(
    number: Array, biomass: Array, area: int, group: int, midpoints: Array, moves: Array
) -> None:
    """Move the fish of one row up by `moves[0]` cm. The rest of `moves` is working space."""
    lengths, shortest, width = len(midpoints), midpoints[0], midpoints[1] - midpoints[0]
    # The arithmetic comes first, in a loop that the compiler can vectorise.
    for length in range(lengths):
        position = min(length + moves[0, length] * (1 / width), lengths - 1.0)
        lower = min(np.floor(position), lengths - 2.0)
        upper_share = position - lower
        lower_bulk = (1 - upper_share) * (shortest + width * lower) ** 3
        upper_bulk = upper_share * (shortest + width * (lower + 1)) ** 3
        moves[0, length], moves[1, length] = lower, upper_share
        moves[2, length] = upper_bulk / (lower_bulk + upper_bulk)
    # From the top down, so that fish arrive only in cells that have already been left.
    for from_top in range(lengths):
        source = np.uint64(lengths - 1 - from_top)
        fish, tonnage = number[area, group, source], biomass[area, group, source]
        if fish >= ONE_FISH:
            below = np.uint64(moves[0, source])
            above = below + np.uint64(1)
            number[area, group, source] = biomass[area, group, source] = 0.0
            number[area, group, below] += (1 - moves[1, source]) * fish
            number[area, group, above] += moves[1, source] * fish
            biomass[area, group, below] += (1 - moves[2, source]) * tonnage
            biomass[area, group, above] += moves[2, source] * tonnage
