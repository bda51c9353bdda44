"""Fish that enter a group, or change it as they age or mature. Cells as in `popdyn.census`."""

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Array3D, Indices, Rows
from popdyn.kernel import kernel


@kernel
def add_cohort(
    number: Array3D,
    biomass: Array3D,
    groups: Indices,
    added_number: Array2D,
    added_biomass: Array2D,
) -> float:
    """Add fish [area, length] in equal parts to the `groups`, and return how many they are."""
    areas, _, lengths = number.shape
    if not added_number.shape == added_biomass.shape == (areas, lengths):
        raise ValueError("the added fish must be by area and length")
    added = 0.0
    for area in range(areas):
        for length in range(lengths):
            added += added_number[area, length]
            for group in groups:
                number[area, group, length] += added_number[area, length] / len(groups)
                biomass[area, group, length] += added_biomass[area, length] / len(groups)
    return added


def regroup(number: Array, biomass: Array, rows: Rows, share: Array, destination: Indices) -> None:
    """Move `share` [group, length] of each group into its `destination` group, all at once."""
    _move(number, rows, share, destination)
    _move(biomass, rows, share, destination)


@kernel
def _move(cells: Array3D, rows: Rows, share: Array2D, destination: Indices) -> None:
    lengths = cells.shape[2]
    leaving = np.empty((len(rows), lengths))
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
def age_and_mature(mature_share: Array2D, number: Array2D, ogive: Array1D) -> None:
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
