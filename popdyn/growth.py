"""Growth in length and weight, on cells that are [area, group, length] as in `popdyn.mortality`.

No paper says how a cell's mean growth is spread over length groups. Here its fish go to the two
groups on either side of their new mean length, and share their biomass as the cubes of those
lengths. That keeps numbers, mean length and mean weight, and makes longer fish the heavier ones.
"""

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel

# Less than one fish stays as it is. Else each month would add a longer, ever thinner tail.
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


@kernel
def grow_by_feeding(
    number: Array,
    biomass: Array,
    midpoints: Array,
    feeding_level: Array,
    length_scale: Array,
    length_warmth: Array,
    weight_rate: Array,
    weight_exponent: Array,
    maintenance: float,
    weight_warmth: Array,
) -> None:
    """One month's growth. Bogstad et al. (1997), eq. 6-7, 10-11 and 18-19.

        dl = length_scale[group, length] f length_warmth[area]                               (cm)
        dW = weight_rate[group] W^weight_exponent[group] (f - maintenance) weight_warmth[area] (kg)

    f is the `feeding_level` of the cell. A starving fish loses at most half its weight in a month.
    """
    areas, groups, lengths = number.shape
    width = midpoints[1] - midpoints[0]
    for area in range(areas):
        for group in range(groups):
            # From the top down, so that fish arrive only in cells that have already grown.
            for length in range(lengths - 1, -1, -1):
                fish = number[area, group, length]
                if fish >= ONE_FISH:
                    level = feeding_level[area, group, length]
                    weight = biomass[area, group, length] / fish
                    gain = weight_rate[group] * weight ** weight_exponent[group]
                    gain *= (level - maintenance) * weight_warmth[area]
                    biomass[area, group, length] = fish * max(weight + gain, weight / 2)
                    increment = length_scale[group, length] * level * length_warmth[area]
                    _move_up(number, biomass, midpoints, area, group, length, increment / width)


@kernel
def grow_to_weight(
    number: Array, biomass: Array, midpoints: Array, increment: Array, weight: Array
) -> None:
    """Grow by `increment` [group, length] cm in every area, to the fixed `weight` [length] kg."""
    areas, groups, lengths = number.shape
    width = midpoints[1] - midpoints[0]
    for area in range(areas):
        for group in range(groups):
            for length in range(lengths - 1, -1, -1):
                if number[area, group, length] >= ONE_FISH:
                    steps = increment[group, length] / width
                    _move_up(number, biomass, midpoints, area, group, length, steps)
            for length in range(lengths):
                biomass[area, group, length] = number[area, group, length] * weight[length]


@kernel
def _move_up(
    number: Array,
    biomass: Array,
    midpoints: Array,
    area: int,
    group: int,
    length: int,
    steps: float,
) -> None:
    """Move the fish of one cell up by `steps` length groups on average."""
    top = len(midpoints) - 1
    position = min(length + max(steps, 0.0), top)
    lower = min(int(position), top - 1)
    upper_share = position - lower
    upper_bulk = upper_share * midpoints[lower + 1] ** 3
    upper_biomass_share = upper_bulk / (upper_bulk + (1 - upper_share) * midpoints[lower] ** 3)
    fish, tonnage = number[area, group, length], biomass[area, group, length]
    number[area, group, length] = biomass[area, group, length] = 0.0
    number[area, group, lower] += (1 - upper_share) * fish
    number[area, group, lower + 1] += upper_share * fish
    biomass[area, group, lower] += (1 - upper_biomass_share) * tonnage
    biomass[area, group, lower + 1] += upper_biomass_share * tonnage
