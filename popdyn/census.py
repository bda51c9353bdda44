"""Sums over a stock's cells, which are [area, group, length] as in `popdyn.mortality`."""

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel


@kernel
def by_length(cells: Array) -> Array:
    """The sum over groups, as [area, length]."""
    areas, groups, lengths = cells.shape
    sums = np.zeros((areas, lengths))
    for area in range(areas):
        for group in range(groups):
            for length in range(lengths):
                sums[area, length] += cells[area, group, length]
    return sums


@kernel
def by_age(
    number: Array, biomass: Array, midpoints: Array, ages: int
) -> tuple[Array, Array, Array, Array, Array]:
    """Number and biomass as [area, age], the same as [age], and the mean length at age."""
    areas, groups, lengths = number.shape
    area_number, area_biomass = np.zeros((areas, ages)), np.zeros((areas, ages))
    total_number, total_biomass, mean_length = np.zeros(ages), np.zeros(ages), np.zeros(ages)
    for area in range(areas):
        for group in range(groups):
            fish = tonnage = centimetres = 0.0
            for length in range(lengths):
                fish += number[area, group, length]
                tonnage += biomass[area, group, length]
                centimetres += number[area, group, length] * midpoints[length]
            age = group % ages
            area_number[area, age] += fish
            area_biomass[area, age] += tonnage
            total_number[age] += fish
            total_biomass[age] += tonnage
            mean_length[age] += centimetres
    for age in range(ages):
        if total_number[age] > 0:
            mean_length[age] /= total_number[age]
    return area_number, area_biomass, total_number, total_biomass, mean_length
