"""The loops of a step. `cells` are as in `popdyn.length_jumps`: [layer, area, age, length].

The length groups of all preys lie on one axis, the prey group. `food` [2, area, prey group] holds
their numbers and kg. Other arrays that end in that axis are by prey group too.
"""

import numpy as np

from ecomodels.gadget.words import Positions
from popdyn.arrays import Array
from popdyn.kernel import kernel

MOST_EATEN = 0.95
"""Of a length group in one step."""


@kernel
def add_up_ages(
    cells: Array,
    prey_group: Positions,
    growth_group: Positions,
    food: Array,
    sizes: Array,
    weight: Array,
) -> None:
    """Add a stock to the `food`, and fill in its mean `weight` [area, length] over all ages.

    `sizes` [2, area, growth group] gets its numbers and mean weights. A stock that nothing eats
    has an empty `prey_group`.
    """
    _, areas, ages, lengths = cells.shape
    number = np.zeros((areas, lengths))
    sizes[:], weight[:] = 0.0, 0.0
    for area in range(areas):
        for age in range(ages):
            for length in range(lengths):
                number[area, length] += cells[0, area, age, length]
                weight[area, length] += cells[1, area, age, length]
        for length in range(len(prey_group)):
            food[0, area, prey_group[length]] += number[area, length]
            food[1, area, prey_group[length]] += weight[area, length]
        for length in range(lengths):
            if number[area, length] > 0:
                sizes[0, area, growth_group[length]] += number[area, length]
                sizes[1, area, growth_group[length]] += weight[area, length]
                weight[area, length] /= number[area, length]
        for group in range(sizes.shape[2]):
            if sizes[0, area, group] > 0:
                sizes[1, area, group] /= sizes[0, area, group]


@kernel
def fleets_demand(
    food: Array, counts: Positions, amounts: Array, suitability: Array, shares: Array, demand: Array
) -> None:
    """Fill `shares` [fleet, area, prey group] with what each fleet wants, and `demand` with the kg.

    `counts` says for each fleet which row of `food` its `amounts` [fleet, area] are in. With -1 the
    amount is itself the share of a fully suitable group.
    """
    fleets, areas, groups = shares.shape
    demand[:] = 0.0
    for fleet in range(fleets):
        for area in range(areas):
            rate = amounts[fleet, area]
            if rate != 0 and counts[fleet] >= 0:
                suitable = 0.0
                for group in range(groups):
                    suitable += suitability[fleet, group] * food[counts[fleet], area, group]
                rate = rate / suitable if suitable > 1e-20 else 0.0
            for group in range(groups):
                shares[fleet, area, group] = rate * suitability[fleet, group]
                demand[area, group] += shares[fleet, area, group] * food[1, area, group]


@kernel
def predator_demand(
    food: Array,
    energy: Array,
    suitability: Array,
    preference: Array,
    half_feeding: float,
    most: Array,
    diet: Array,
    demand: Array,
) -> Array:
    """Fill `diet` [area, predator group, prey group] with the kg wanted, and add it to `demand`.

        F = (suitability energy biomass)^preference,   feeding level = ΣF / (half_feeding + ΣF)

    The predators of a group want that level of the `most` kJ [area, predator group] that they can
    eat, shared as F is. Returns the level.
    """
    areas, predators, groups = diet.shape
    level = np.zeros((areas, predators))
    switches = (preference != 1).any()
    for area in range(areas):
        for predator in range(predators):
            sought = diet[area, predator]
            for group in range(groups):
                sought[group] = suitability[predator, group] * energy[group] * food[1, area, group]
            for group in range(groups if switches else 0):
                if sought[group] > 0:
                    sought[group] **= preference[group]
            total = sought.sum()
            level[area, predator] = total / (half_feeding + total) if total > 0 else 0.0
            per_unit = level[area, predator] * most[area, predator] / total if total > 0 else 0.0
            for group in range(groups):
                sought[group] *= per_unit / energy[group]
                demand[area, group] += sought[group]
    return level


@kernel
def share_out(food: Array, demand: Array, granted: Array, eaten: Array, excess: Array) -> bool:
    """Cut the `demand` on any group to `MOST_EATEN` of it, and tell whether any was cut.

    Fills in the share of the demand that is `granted`, the share of the group that is `eaten`, and
    the kg of `excess` in each area.
    """
    areas, groups = demand.shape
    for area in range(areas):
        excess[area] = 0.0
        for group in range(groups):
            biomass = food[1, area, group]
            wanted = demand[area, group] / biomass if biomass > 0 else 0.0
            eaten[area, group], granted[area, group] = wanted, 1.0
            if wanted > MOST_EATEN:
                eaten[area, group], granted[area, group] = MOST_EATEN, MOST_EATEN / wanted
                excess[area] += (wanted - MOST_EATEN) * biomass
    return bool(excess.any())


@kernel
def die(cells: Array, prey_group: Positions, eaten: Array, survival: Array) -> None:
    """Remove the share that is `eaten`, and keep `survival` [layer, age] of the rest."""
    layers, areas, ages, lengths = cells.shape
    spared = np.ones(lengths)
    for area in range(areas):
        for length in range(len(prey_group)):
            spared[length] = 1 - eaten[area, prey_group[length]]
        for layer in range(layers):
            for age in range(ages):
                surviving = survival[layer, age]
                for length in range(lengths):
                    cells[layer, area, age, length] *= spared[length] * surviving


@kernel
def interpolate(coarse: Array, position: Array, fine: Array) -> None:
    """Fill `fine` with the values [2, area, growth group] at fractional positions among those."""
    for length in range(len(position)):
        below = int(position[length])
        above, part = min(below + 1, coarse.shape[2] - 1), position[length] - below
        for row in range(2):
            for area in range(coarse.shape[1]):
                low, high = coarse[row, area, below], coarse[row, area, above]
                fine[row, area, length] = low + part * (high - low)


@kernel
def maturing_share(number: Array, shares: Array, chance: Array) -> Array:
    """Of the fish that will arrive in each cell [area, age, length], the share that matures.

    The `chance` of that is [age, jump, length reached]. For those that reach the last group Gadget
    takes the length that they left.
    """
    areas, ages, lengths = number.shape
    arriving, maturing = np.zeros(number.shape), np.zeros(number.shape)
    for area in range(areas):
        for age in range(ages):
            for j in range(shares.shape[1]):
                for length in range(lengths):
                    reached = min(length + j, lengths - 1)
                    fish = number[area, age, length] * shares[area, j, length]
                    arriving[area, age, reached] += fish
                    judged = reached if reached < lengths - 1 else length
                    maturing[area, age, reached] += fish * chance[age, j, judged]
            for length in range(lengths):
                if arriving[area, age, length] > 0:
                    maturing[area, age, length] /= arriving[area, age, length]
    return maturing


@kernel
def count_eaten(cells: Array, prey_group: Positions, eaten: Array, census: Array) -> None:
    """Put the number and the kg that are about to be eaten last in `census` [area, age, 6]."""
    for area in range(cells.shape[1]):
        for age in range(cells.shape[2]):
            number = biomass = 0.0
            for length in range(len(prey_group)):
                share = eaten[area, np.uint64(prey_group[length])]
                number += share * cells[0, area, age, length]
                biomass += share * cells[1, area, age, length]
            census[area, age, 4], census[area, age, 5] = number, biomass


@kernel
def count_alive(cells: Array, lengths: Array, census: Array) -> None:
    """Put first in `census` the number, mean length, mean weight and deviation of length."""
    for area in range(cells.shape[1]):
        for age in range(cells.shape[2]):
            number = biomass = length_sum = squares = 0.0
            for length in range(len(lengths)):
                number += cells[0, area, age, length]
                biomass += cells[1, area, age, length]
                length_sum += cells[0, area, age, length] * lengths[length]
            per_fish = 1 / number if number > 0 else 0.0
            mean = length_sum * per_fish
            for length in range(len(lengths)):
                squares += cells[0, area, age, length] * (lengths[length] - mean) ** 2
            census[area, age, 0], census[area, age, 1] = number, mean
            census[area, age, 2] = biomass * per_fish
            census[area, age, 3] = np.sqrt(squares * per_fish)
