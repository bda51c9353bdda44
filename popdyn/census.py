"""Sums over a stock's cells.

`number` (millions) and `biomass` (kt) are [area, group, length]. A group is an age within a class,
such as mature females, so its age is its index modulo the number of ages. Most areas and groups are
empty at any time, so kernels visit only the `rows` that `find_rows` lists. They write into arrays
that the caller keeps, since handing a new array to Python costs more than most of these sums.
"""

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Array3D, Rows
from popdyn.kernel import reordering_kernel


@reordering_kernel
def find_rows(number: Array3D, rows: Rows) -> int:
    """List the (area, group) pairs that hold any fish at the top of `rows`, and count them."""
    areas, groups, lengths = number.shape
    found = 0
    for group in range(groups):
        for area in range(areas):
            occupied = False
            for length in range(lengths):
                occupied |= number[area, group, length] > 0
            rows[found, 0], rows[found, 1] = area, group
            found += occupied
    return found


@reordering_kernel
def by_length(cells: Array, rows: Rows, sums: Array, totals: Array) -> None:
    """Sum over groups into `sums` [area, length], and over lengths too into `totals` [area]."""
    areas, _, lengths = cells.shape
    added = np.zeros((areas, lengths))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            added[area, length] += cells[area, group, length]
    for area in range(areas):
        totals[area] = 0.0
        for length in range(lengths):
            sums[area, length] = added[area, length]
            totals[area] += added[area, length]


@reordering_kernel
def by_area(cells: Array3D, rows: Rows, share: Array2D, sums: Array1D) -> float:
    """Sum the `share` [group, length] of the cells into `sums` [area], and return their total."""
    sums[:] = 0.0
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        counted = 0.0
        for length in range(cells.shape[2]):
            counted += cells[area, group, length] * share[group, length]
        sums[area] += counted
    total = 0.0
    for counted in sums:
        total += counted
    return total


@reordering_kernel
def by_age(
    number: Array3D, biomass: Array3D, rows: Rows, midpoints: Array1D, sums: Array3D
) -> None:
    """Put number, biomass and summed length into `sums` [measure, area, age].

    An extra last area is all areas together, and has the mean length in place of the sum.
    """
    areas, _, lengths = number.shape
    ages = sums.shape[2]
    sums[:] = 0.0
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
