"""Plankton, feeding levels, and predation by length.

Prey come as `biomass` [area, size] in kt, where `size` runs through the length groups of each prey
in turn: those of prey p are `edges[p]` to `edges[p + 1]`. `suitability` is [size, predator length].
"""

import numpy as np

from popdyn.arrays import Array, Indices, Values
from popdyn.kernel import kernel


def plankton(month: Array, peak: Array, peak_month: Array, duration: Array) -> Array:
    """F = peak exp(-4 ln 2 (peak_month - t)² / duration²), in the unit of `peak`.

    `duration` is the months spent above half the peak. Bogstad et al. (1997), eq. 2.
    """
    abundance: Array = peak * np.exp(-4 * np.log(2) * (peak_month - month) ** 2 / duration**2)
    return abundance


def feeding_level(food: Values, half_saturation: Values) -> Values:
    """F = food / (half_saturation + food). Bogstad et al. (1997), eq. 5, 9 and 16."""
    return food / (half_saturation + food)


def appetite_for_warmth(temperature: Array) -> Array:
    """exp(0.104 T - 0.000112 T³), T in °C. Bogstad et al. (1997), under eq. 17."""
    factor: Array = np.exp(0.104 * temperature - 0.000112 * temperature**3)
    return factor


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
def maximum_ration(number: Array, biomass: Array, rate: Array, exponent: float) -> Array:
    """N H in kt for cells [area, age, length], where one fish eats H = rate[area] W^exponent kg.

    Bogstad et al. (1997), under eq. 17.
    """
    ration = np.zeros(number.shape)
    areas, ages, lengths = number.shape
    for area in range(areas):
        for age in range(ages):
            for length in range(lengths):
                fish = number[area, age, length]
                if fish > 0:
                    weight = biomass[area, age, length] / fish
                    ration[area, age, length] = fish * rate[area] * weight**exponent
    return ration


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
    for area in range(areas):
        for age in range(ages):
            for length in range(lengths):
                food = other_food[area, age]
                for prey in range(preys):
                    food += density[prey, area, length]
                per_food = ration[area, age, length] / (half_saturation + food)
                for prey in range(preys):
                    intake[prey, area, age, length] = per_food * density[prey, area, length]
                intake[preys, area, age, length] = per_food * other_food[area, age]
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
    for prey in range(preys):
        for area in range(areas):
            for length in range(lengths):
                eaten = 0.0
                for age in range(intake.shape[2]):
                    eaten += intake[prey, area, age, length]
                if eaten > 0 and density[prey, area, length] > 0:
                    pressure = eaten / density[prey, area, length] * reach[prey, area]
                    for size in range(edges[prey], edges[prey + 1]):
                        share[area, size] += pressure * suitability[size, length]
    return share


@kernel
def divide_prey(
    biomass: Array, edges: Indices, sought: Array, demands: Array, most: float
) -> tuple[Array, Array, Array]:
    """Divide the prey between a predator that picks sizes and others that do not.

    The first has `sought` [area, size]; the others' `demands` [predator, area, prey] are in kt.
    Where all ask for more than the share `most` of a size, each is cut back alike.

    Returns the shares eaten [predator, area, size], the kt eaten [predator, area, prey], and the
    share of the wishes that was granted [area, size].
    """
    others, areas, preys = demands.shape
    shares = np.zeros((others + 1, areas, biomass.shape[1]))
    eaten = np.zeros((others + 1, areas, preys))
    granted = np.ones(biomass.shape)
    for area in range(areas):
        for prey in range(preys):
            there = biomass[area, edges[prey] : edges[prey + 1]].sum()
            for size in range(edges[prey], edges[prey + 1]):
                if biomass[area, size] > 0:
                    asked = shares[0, area, size] = sought[area, size]
                    for other in range(others):
                        # The floor keeps the last traces of a stock from overflowing the share.
                        share = demands[other, area, prey] / max(there, 1e-100)
                        shares[other + 1, area, size] = share
                        asked += share
                    if asked > most:
                        granted[area, size] = most / asked
                    for predator in range(others + 1):
                        shares[predator, area, size] *= granted[area, size]
                        eaten[predator, area, prey] += (
                            shares[predator, area, size] * biomass[area, size]
                        )
    return shares, eaten, granted


@kernel
def level_reached(intake: Array, ration: Array) -> Array:
    """The feeding level of each cell: all that it ate over its maximum `ration`, at most 1."""
    foods, areas, ages, lengths = intake.shape
    level = np.zeros(ration.shape)
    for area in range(areas):
        for age in range(ages):
            for length in range(lengths):
                if ration[area, age, length] > 0:
                    eaten = 0.0
                    for food in range(foods):
                        eaten += intake[food, area, age, length]
                    level[area, age, length] = min(eaten / ration[area, age, length], 1.0)
    return level
