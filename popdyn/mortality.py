"""Removals from a stock, in place, with a tally by age. Cells are as in `popdyn.census`."""

import numpy as np

from popdyn.arrays import Array1D, Array2D, Array3D, Rows, Values
from popdyn.kernel import reordering_kernel

__all__ = ["share_dying", "take"]


def share_dying(mortality: Values) -> Values:
    """1 - exp(-Z): the share that an instantaneous mortality Z kills in its time unit."""
    share: Values = -np.expm1(-mortality)
    return share


@reordering_kernel
def take(
    number: Array3D,
    biomass: Array3D,
    rows: Rows,
    share: Array2D,
    taken_fish: Array1D,
    taken_kt: Array1D,
) -> None:
    """Remove `share` [group, length] in every area, as a fishery does."""
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        fish = tonnage = 0.0
        for length in range(number.shape[2]):
            taken = share[group, length]
            fish += taken * number[area, group, length]
            tonnage += taken * biomass[area, group, length]
            number[area, group, length] *= 1 - taken
            biomass[area, group, length] *= 1 - taken
        taken_fish[group % len(taken_fish)] += fish
        taken_kt[group % len(taken_kt)] += tonnage


@reordering_kernel
def die(number: Array3D, biomass: Array3D, rows: Rows, share: Array2D, deaths: Array1D) -> None:
    """Remove `share` [area, age] at every length."""
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        age = group % len(deaths)
        dying = share[area, age]
        if dying > 0:
            fish = 0.0
            for length in range(number.shape[2]):
                fish += number[area, group, length]
                number[area, group, length] *= 1 - dying
                biomass[area, group, length] *= 1 - dying
            deaths[age] += dying * fish


@reordering_kernel
def be_eaten(
    number: Array3D, biomass: Array3D, rows: Rows, eaten: Array3D, first_size: int, deaths: Array2D
) -> None:
    """Remove the shares `eaten` [predator, area, size] at every age. `deaths` is [predator, age].

    This stock's length groups are the sizes from `first_size` on.
    """
    lengths = number.shape[2]
    spared = np.empty(lengths)
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            spared[length] = 1.0
        for predator in range(len(eaten)):
            fish = 0.0
            for length in range(lengths):
                share = eaten[predator, area, np.uint64(first_size + length)]
                fish += share * number[area, group, length]
                spared[length] -= share
            deaths[predator, group % deaths.shape[1]] += fish
        for length in range(lengths):
            number[area, group, length] *= spared[length]
            biomass[area, group, length] *= spared[length]


@reordering_kernel
def larvae_lost(eaters: Array3D, rates: Array1D, share: Array2D) -> None:
    """Put the loss of age 0 at M = Σ rates[group] N[group] into `share` [area, age].

    Bogstad et al. (1997), eq. 8. N are the `eaters` in the same area, and `rates` are per million.
    """
    for area in range(len(eaters)):
        mortality = 0.0
        for group in range(len(rates)):
            for length in range(eaters.shape[2] if rates[group] else 0):
                mortality += rates[group] * eaters[area, group, length]
        share[area, 0] = share_dying(mortality)
