"""Removals from a stock, in place, with a tally of what was removed.

`number` (millions) and `biomass` (kt) are [area, group, length]. A group is an age within a class,
such as mature females, so its age is its index modulo the number of ages. Tallies are by age.
"""

import numpy as np

from popdyn.arrays import Array, Values
from popdyn.kernel import kernel


def share_dying(mortality: Values) -> Values:
    """1 - exp(-Z): the share that an instantaneous mortality Z kills in its time unit."""
    share: Values = -np.expm1(-mortality)
    return share


@kernel
def take(
    number: Array, biomass: Array, share: Array, taken_number: Array, taken_biomass: Array
) -> None:
    """Remove `share` [group, length] in every area, as a fishery does."""
    areas, groups, lengths = number.shape
    for group in range(groups):
        age = group % len(taken_number)
        for length in range(lengths):
            taken = share[group, length]
            if taken > 0:
                fish = tonnage = 0.0
                for area in range(areas):
                    fish += number[area, group, length]
                    tonnage += biomass[area, group, length]
                    number[area, group, length] *= 1 - taken
                    biomass[area, group, length] *= 1 - taken
                taken_number[age] += taken * fish
                taken_biomass[age] += taken * tonnage


@kernel
def die(number: Array, biomass: Array, share: Array, deaths: Array) -> None:
    """Remove `share` [area, age] at every length."""
    areas, groups, lengths = number.shape
    for area in range(areas):
        for group in range(groups):
            age = group % len(deaths)
            dying = share[area, age]
            if dying > 0:
                fish = 0.0
                for length in range(lengths):
                    fish += number[area, group, length]
                    number[area, group, length] *= 1 - dying
                    biomass[area, group, length] *= 1 - dying
                deaths[age] += dying * fish


@kernel
def be_eaten(number: Array, biomass: Array, shares: Array, deaths: Array) -> None:
    """Remove `shares` [predator, area, length] at every age. `deaths` is [predator, age]."""
    areas, groups, lengths = number.shape
    predators, ages = len(shares), deaths.shape[1]
    spared = np.empty(lengths)
    eaten = np.zeros((predators, ages, lengths))
    for area in range(areas):
        spared[:] = 1.0
        for predator in range(predators):
            for length in range(lengths):
                spared[length] -= shares[predator, area, length]
        for group in range(groups):
            age = group % ages
            for predator in range(predators):
                for length in range(lengths):
                    share = shares[predator, area, length]
                    eaten[predator, age, length] += share * number[area, group, length]
            for length in range(lengths):
                number[area, group, length] *= spared[length]
                biomass[area, group, length] *= spared[length]
    for predator in range(predators):
        for age in range(ages):
            deaths[predator, age] += eaten[predator, age].sum()
