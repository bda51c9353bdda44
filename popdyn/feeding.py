"""Plankton, feeding levels, and predation by length.

Prey come as `biomass` [area, size] in kt, where `size` runs through the length groups of each prey
in turn: those of prey p are `edges[p]` to `edges[p + 1]`. `suitability` is [size, predator length].
"""

import numpy as np

from popdyn.arrays import Array, Indices, Rows
from popdyn.kernel import kernel

# Prey below this is not eaten, so that the last traces of a stock cannot overflow a share.
TRACE = 1e-100


def plankton(month: Array, peak: Array, peak_month: Array, duration: Array) -> Array:
    """F = peak exp(-4 ln 2 (peak_month - t)² / duration²), in the unit of `peak`.

    `duration` is the months spent above half the peak. Bogstad et al. (1997), eq. 2.
    """
    abundance: Array = peak * np.exp(-4 * np.log(2) * (peak_month - month) ** 2 / duration**2)
    return abundance


def feeding_level(food: Array, half_saturation: float) -> Array:
    """F = food / (half_saturation + food). Bogstad et al. (1997), eq. 16."""
    return food / (half_saturation + food)


def cannibal_suitability(
    prey_length: Array, predator_length: Array, best: float, large_width: float, small_width: float
) -> Array:
    """exp(-(ln(L / l) - best)² / width): a bell that falls fastest toward large prey.

    Hagen and Schweder (2005), eq. 16, with the exp that the print lacks.
    """
    miss = np.log(predator_length / prey_length) - best
    suitability: Array = np.exp(-(miss**2) / np.where(miss <= 0, large_width, small_width))
    return suitability


@kernel
def share_plankton(plankton: Array, biomass: Array, half_saturations: Array, levels: Array) -> None:
    """Put the feeding level of each plankton feeder into `levels` [feeder, area, 1, 1].

    f = φ / (half_saturation + φ), where φ is the `plankton` of an area over the `biomass`
    [area, feeder] of all its feeders. Bogstad et al. (1997), eq. 5 and 9.
    """
    for area in range(len(plankton)):
        feeders = TRACE
        for feeder in range(len(half_saturations)):
            feeders += biomass[area, feeder]
        food = plankton[area] / feeders
        for feeder, half_saturation in enumerate(half_saturations):
            levels[feeder, area, 0, 0] = food / (half_saturation + food)


@kernel
def maximum_ration(
    number: Array, rows: Rows, weight_power: Array, rate: float, temperature: Array, ration: Array
) -> None:
    """Put N H in kt into `ration`, where one fish eats H = rate exp(0.104 T - 0.000112 T³) W^b kg.

    `weight_power` is W^b as [row, length]. Bogstad et al. (1997), under eq. 17.
    """
    ration[:] = 0.0
    appetite = np.empty(len(temperature))
    for area, degrees in enumerate(temperature):
        appetite[area] = rate * np.exp(0.104 * degrees - 0.000112 * degrees**3)
    for row in range(len(rows)):
        area, age = rows[row, 0], rows[row, 1]
        for length in range(number.shape[2]):
            each = appetite[area] * weight_power[row, length]
            ration[area, age, length] = number[area, age, length] * each


@kernel
def suitable_density(biomass: Array, edges: Indices, suitability: Array, reach: Array) -> Array:
    """φ = Σ S N W / area size, as [prey, area, predator length] in kt/nmi². Eq. 16 of the same.

    `reach` [prey, area] is 1 / area size, or 0 where that prey is out of the predator's way.
    """
    preys, areas = reach.shape
    lengths = suitability.shape[1]
    density = np.zeros((preys, areas, lengths))
    for prey in range(preys):
        for area in range(areas):
            for size in range(edges[prey], edges[prey + 1]):
                there = biomass[area, size] * reach[prey, area]
                if there > 0:
                    for length in range(lengths):
                        density[prey, area, length] += suitability[size, length] * there
    return density


@kernel
def saturating_intake(
    ration: Array, density: Array, other_food: Array, half_saturation: float
) -> Array:
    """R = H f(φ) φ_prey / φ, as [food, area, age, length] in kt. Eq. 16 and 17 of the same.

    φ is all `density` plus `other_food` [area, age], which comes last among the foods.
    """
    preys = len(density)
    areas, ages, lengths = ration.shape
    intake = np.empty((preys + 1, areas, ages, lengths))
    fish_food, per_food = np.empty(lengths), np.empty(lengths)
    for area in range(areas):
        fish_food[:] = 0.0
        for prey in range(preys):
            for length in range(lengths):
                fish_food[length] += density[prey, area, length]
        for age in range(ages):
            other = other_food[area, age]
            for length in range(lengths):
                food = fish_food[length] + other
                per_food[length] = ration[area, age, length] / (half_saturation + food)
                intake[preys, area, age, length] = per_food[length] * other
            for prey in range(preys):
                for length in range(lengths):
                    intake[prey, area, age, length] = per_food[length] * density[prey, area, length]
    return intake


@kernel
def fixed_intake(number: Array, ration: Array, shares: Array) -> Array:
    """N times a fixed `ration` [age] in kg, as [food, area, age, length] in kt.

    `shares` [area, length, prey] are those of the diet. The rest is other food, which comes last.
    """
    areas, ages, lengths = number.shape
    preys = shares.shape[2]
    intake, share = np.empty((preys + 1, areas, ages, lengths)), np.empty((preys + 1, lengths))
    for area in range(areas):
        for length in range(lengths):
            of_fish = 0.0
            for prey in range(preys):
                share[prey, length] = shares[area, length, prey]
                of_fish += share[prey, length]
            share[preys, length] = max(1 - of_fish, 0.0)
        for food in range(preys + 1):
            for age in range(ages):
                for length in range(lengths):
                    wanted = number[area, age, length] * ration[age]
                    intake[food, area, age, length] = share[food, length] * wanted
    return intake


@kernel
def share_sought(
    intake: Array, density: Array, edges: Indices, suitability: Array, reach: Array
) -> Array:
    """The share of each prey size that an `intake` asks for, as [area, size].

    What a predator eats of one prey is spread over its sizes as S N W is.
    """
    preys, areas, lengths = density.shape
    share = np.zeros((areas, len(suitability)))
    by_length = suitability.T.copy()
    pressure = np.empty(lengths)
    for prey in range(preys):
        for area in range(areas):
            pressure[:] = 0.0
            for age in range(intake.shape[2]):
                for length in range(lengths):
                    pressure[length] += intake[prey, area, age, length]
            for length in range(lengths):
                there = density[prey, area, length]
                if there > TRACE:
                    per_suitability = pressure[length] * (reach[prey, area] / there)
                    for size in range(edges[prey], edges[prey + 1]):
                        share[area, size] += per_suitability * by_length[length, size]
    return share


@kernel
def divide_prey(
    biomass: Array,
    edges: Indices,
    sought: Array,
    demands: Array,
    most: float,
    shares: Array,
    eaten: Array,
) -> Array:
    """Divide the prey between a predator that picks sizes and others that do not.

    The first has `sought` [area, size]; the others' `demands` [predator, area, prey] are in kt.
    Where all ask for more than the share `most` of a size, each is cut back alike.

    Fills the `shares` eaten [predator, area, size] and the kt `eaten` [predator, area, prey], and
    returns the share of the wishes that was granted [area, size].
    """
    others, areas, preys = demands.shape
    shares[:] = 0.0
    eaten[:] = 0.0
    granted = np.ones(biomass.shape)
    for area in range(areas):
        for prey in range(preys):
            there = 0.0
            for size in range(edges[prey], edges[prey + 1]):
                there += biomass[area, size]
            if there <= TRACE:
                continue
            by_others = 0.0
            for other in range(others):
                by_others += demands[other, area, prey] / there
            first_got = others_got = 0.0
            for size in range(edges[prey], edges[prey + 1]):
                asked = sought[area, size] + by_others
                if asked > most:
                    granted[area, size] = most / asked
                shares[0, area, size] = sought[area, size] * granted[area, size]
                first_got += shares[0, area, size] * biomass[area, size]
                others_got += granted[area, size] * biomass[area, size]
            eaten[0, area, prey] = first_got
            for other in range(others):
                share = demands[other, area, prey] / there
                eaten[other + 1, area, prey] = share * others_got
                for size in range(edges[prey], edges[prey + 1]):
                    shares[other + 1, area, size] = share * granted[area, size]
    return granted


@kernel
def share_out(
    biomass: Array,
    edges: Indices,
    suitability: Array,
    reach: Array,
    density: Array,
    intake: Array,
    demands: Array,
    most: float,
    shares: Array,
    eaten: Array,
) -> None:
    """Divide the prey as `divide_prey` does, and cut `intake` back to what was really obtained."""
    sought = share_sought(intake, density, edges, suitability, reach)
    granted = divide_prey(biomass, edges, sought, demands, most, shares, eaten)
    short_sizes = 0
    for share in granted.ravel():
        short_sizes += int(share < 1)
    if not short_sizes:
        return
    obtained = suitable_density(biomass * granted, edges, suitability, reach)
    preys, areas, lengths = density.shape
    kept = np.empty(lengths)
    for prey in range(preys):
        for area in range(areas):
            for length in range(lengths):
                there = density[prey, area, length]
                kept[length] = obtained[prey, area, length] / there if there else 1
            for age in range(intake.shape[2]):
                for length in range(lengths):
                    intake[prey, area, age, length] *= kept[length]


@kernel
def level_reached(intake: Array, ration: Array, level: Array, other_food: Array) -> None:
    """Put each cell's intake over its maximum `ration`, at most 1, into its feeding `level`.

    The last food is also summed into `other_food` [area].
    """
    foods, areas, ages, lengths = intake.shape
    by_food = intake.reshape(foods, level.size)
    most, reached = ration.reshape(level.size), level.reshape(level.size)
    for cell in range(level.size):
        reached[cell] = by_food[foods - 1, cell]
    other_food[:] = 0.0
    for cell in range(ages * lengths):
        for area in range(areas):
            other_food[area] += reached[np.uint64(area * ages * lengths + cell)]
    for food in range(foods - 1):
        for cell in range(level.size):
            reached[cell] += by_food[food, cell]
    for cell in range(level.size):
        reached[cell] = min(reached[cell] / most[cell], 1.0) if most[cell] > 0 else 0.0
