"""Fish that change group where they are, as they age or mature. Cells as in `popdyn.census`."""

import numpy as np

from popdyn.arrays import Array, Indices, Rows
from popdyn.kernel import kernel


@kernel
def regroup(number: Array, biomass: Array, rows: Rows, share: Array, destination: Indices) -> None:
    """Move `share` [group, length] of each group into its `destination` group, all at once."""
    lengths = number.shape[2]
    leaving = np.empty((len(rows), lengths))
    for cells in (number, biomass):
        for row in range(len(rows)):
            area, group = rows[row, 0], rows[row, 1]
            for length in range(lengths):
                leaving[row, length] = cells[area, group, length] * share[group, length]
                cells[area, group, length] -= leaving[row, length]
        for row in range(len(rows)):
            area, group = rows[row, 0], destination[rows[row, 1]]
            for length in range(lengths):
                cells[area, group, length] += leaving[row, length]


@kernel
def age_and_mature(mature_share: Array, number: Array, ogive: Array) -> None:
    """Bring `mature_share` [area, age] into the new year, from the old year's `number` [area, age].

    The shares follow their cohorts. The `ogive` [age] of the new year then gives the mature share
    of a whole age, and immature fish anywhere make up the lack. Bogstad et al. (1997), eq. 13.
    """
    areas, ages = number.shape
    for age in range(ages - 1, -1, -1):
        all_fish = all_mature = 0.0
        for area in range(areas):
            fish = mature = 0.0
            # The plus group keeps its own fish too.
            for earlier in range(max(age - 1, 0), ages if age == ages - 1 else age):
                fish += number[area, earlier]
                mature += number[area, earlier] * mature_share[area, earlier]
            mature_share[area, age] = min(mature / fish, 1.0) if fish > 0 else 0.0
            all_fish, all_mature = all_fish + fish, all_mature + mature
        already = all_mature / all_fish if all_fish > 0 else 0.0
        if ogive[age] > already:
            maturing = (ogive[age] - already) / (1 - already)
            for area in range(areas):
                mature_share[area, age] += (1 - mature_share[area, age]) * maturing
