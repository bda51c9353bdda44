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
    predators, (areas, _, lengths) = len(eaten), number.shape
    shares, spared = np.empty((predators, areas, lengths)), np.ones((areas, lengths))
    is_eating = np.zeros((predators, areas), np.bool_)
    for predator in range(predators):
        for area in range(areas):
            is_any = False
            for length in range(lengths):
                share = eaten[predator, area, np.uint64(first_size + length)]
                shares[predator, area, length] = share
                spared[area, length] -= share
                is_any |= share != 0
            is_eating[predator, area] = is_any
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for predator in range(predators):
            if is_eating[predator, area]:
                fish = 0.0
                for length in range(lengths):
                    fish += shares[predator, area, length] * number[area, group, length]
                deaths[predator, group % deaths.shape[1]] += fish
        for length in range(lengths):
            number[area, group, length] *= spared[area, length]
            biomass[area, group, length] *= spared[area, length]


@reordering_kernel
def lose_larvae(
    number: Array3D, biomass: Array3D, rows: Rows, eaters: Array3D, rates: Array1D, deaths: Array1D
) -> None:
    """Remove age 0 at M = Σ rates[group] N[group], with N the `eaters` in the same area.

    Bogstad et al. (1997), eq. 8. `eaters` are cells of another stock, and `rates` per million.
    """
    share = np.zeros((len(number), len(deaths)))
    for area in range(len(number)):
        mortality = 0.0
        for group, rate in enumerate(rates):
            for length in range(eaters.shape[2] if rate else 0):
                mortality += rate * eaters[area, group, length]
        share[area, 0] = share_dying(mortality)
    die(number, biomass, rows, share, deaths)
