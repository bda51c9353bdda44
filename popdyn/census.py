"""Sums over a stock's cells.

`number` (millions) and `biomass` (kt) are [area, group, length]. A group is an age within a class,
such as mature females, so its age is its index modulo the number of ages. Most areas and groups are
empty at any time, so kernels visit only the `rows` that `occupied_rows` finds.
"""

import numpy as np

from popdyn.arrays import Array, Rows
from popdyn.kernel import kernel


@kernel
def occupied_rows(number: Array) -> Rows:
    """The (area, group) pairs that hold any fish, in order of group."""
    areas, groups, lengths = number.shape
    rows = np.empty((areas * groups, 2), dtype=np.uint32)
    found = 0
    for group in range(groups):
        for area in range(areas):
            occupied = False
            for length in range(lengths):
                occupied |= number[area, group, length] > 0
            rows[found, 0], rows[found, 1] = area, group
            found += occupied
    return rows[:found]


@kernel
def by_length(cells: Array, rows: Rows) -> Array:
    """The sum over groups, as [area, length]."""
    areas, _, lengths = cells.shape
    sums = np.zeros((areas, lengths))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            sums[area, length] += cells[area, group, length]
    return sums


@kernel
def mean_weights(number: Array, biomass: Array, rows: Rows) -> Array:
    """The weight of one fish in kg, as [row, length]. It is 1 in an empty cell."""
    weights = np.empty((len(rows), number.shape[2]))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(number.shape[2]):
            fish = number[area, group, length]
            weights[row, length] = biomass[area, group, length] / fish if fish > 0 else 1.0
    return weights


@kernel
def by_age(number: Array, biomass: Array, rows: Rows, midpoints: Array, ages: int) -> Array:
    """Number, biomass and summed length, as [measure, area, age].

    An extra last area is all areas together, and has the mean length in place of the sum.
    """
    areas, _, lengths = number.shape
    sums = np.zeros((3, areas + 1, ages))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        fish = tonnage = centimetres = 0.0
        for length in range(lengths):
            fish += number[area, group, length]
            tonnage += biomass[area, group, length]
            centimetres += number[area, group, length] * midpoints[length]
        for place in (np.int64(area), np.int64(areas)):
            sums[0, place, group % ages] += fish
            sums[1, place, group % ages] += tonnage
            sums[2, place, group % ages] += centimetres
    for age in range(ages):
        if sums[0, areas, age] > 0:
            sums[2, areas, age] /= sums[0, areas, age]
    return sums
