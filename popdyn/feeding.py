"""Temperature, plankton, feeding levels, and predation by length.

Prey come as `biomass` [area, size] in kt, where `size` runs through the length groups of each prey
in turn: those of prey p are `edges[p]` to `edges[p + 1]`. `suitability` is [size, predator length].
"""

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Array3D, Array4D, Indices, Rows, Values
from popdyn.kernel import kernel, reordering_kernel

__all__ = [
    "appetite",
    "bell_suitability",
    "feeding_level",
    "meal",
    "plankton",
    "saturating_intake",
    "sea_temperature",
    "suitable_density",
]

# Prey below this is not eaten, so that the last traces of a stock cannot overflow a share.
TRACE = 1e-100
FREEZING = -1.9


def sea_temperature(climate: Array, anomaly: float) -> Array:
    """T = climate + the year's anomaly in °C, or else freezing. Bogstad et al. (1997), eq. 1."""
    temperature: Array = np.maximum(climate + anomaly, FREEZING)
    return temperature


def plankton(month: Array, peak: Array, peak_month: Array, duration: Array) -> Array:
    """F = peak exp(-4 ln 2 (peak_month - t)² / duration²), in the unit of `peak`.

    `duration` is the months spent above half the peak. Bogstad et al. (1997), eq. 2.
    """
    abundance: Array = peak * np.exp(-4 * np.log(2) * (peak_month - month) ** 2 / duration**2)
    return abundance


def feeding_level(food: Values, half_saturation: float) -> Values:
    """The feeding level f = φ / (half_saturation + φ), with both in one unit.

    Bogstad et al. (1997), eq. 5 and 9, where φ is plankton over plankton feeders, and eq. 16.
    """
    return food / (half_saturation + food)


def grazed_food(untouched: Array, grazers: float, halved_at: float) -> Array:
    """O = untouched / (1 + B / halved_at), with the biomass B of its `grazers` in kt.

    That is where a food settles that is renewed at a steady rate and eaten in proportion to O B.
    """
    return untouched / (1 + grazers / halved_at)


def interference(half_saturation: float, predators: float, doubled_at: float) -> float:
    """The half saturation h (1 + B / doubled_at) of `predators` B, in kt, that hinder each other.

    Beddington (1975), and DeAngelis, Goldstein and O'Neill (1975).
    """
    return half_saturation * (1 + predators / doubled_at)


def appetite(temperature: Values, rate: float) -> Values:
    """The most that a fish of 1 kg eats, rate exp(0.104 T - 0.000112 T³), with T in °C.

    A fish of W kg eats H = appetite W^b. Bogstad et al. (1997), under eq. 17.
    """
    most: Values = rate * np.exp(0.104 * temperature - 0.000112 * temperature**3)
    return most


def meal(ration: float, level: float, prey: float, food: float) -> float:
    """R = H f φ_prey / φ: what is eaten of one prey, in the unit of the maximum `ration` H.

    Bogstad et al. (1997), eq. 17. `food` φ includes the `prey`, and `level` is f.
    """
    return ration * level * prey / max(food, TRACE)


def bell_suitability(
    prey_length: Array, predator_length: Array, best: float, large_width: float, small_width: float
) -> Array:
    """exp(-(ln(L / l) - best)² / width): a bell that falls fastest toward large prey.

    Hagen and Schweder (2005), eq. 16, with the exp that the print lacks.
    """
    miss = np.log(predator_length / prey_length) - best
    suitability: Array = np.exp(-(miss**2) / np.where(miss <= 0, large_width, small_width))
    return suitability


@kernel
def share_plankton(
    plankton: Array1D,
    biomass: Array2D,
    feeders: Indices,
    half_saturations: Array1D,
    levels: Array4D,
) -> None:
    """Put the feeding level of each plankton feeder into `levels` [feeder, area, 1, 1].

    The `plankton` of an area is shared by the `feeders` among the prey in `biomass` [area, prey].
    """
    for area in range(len(plankton)):
        feeding = TRACE
        for prey in feeders:
            feeding += biomass[area, prey]
        for feeder, half_saturation in enumerate(half_saturations):
            levels[feeder, area, 0, 0] = feeding_level(plankton[area] / feeding, half_saturation)


@kernel
def fill_rations(
    number: Array3D,
    rows: Rows,
    weight_power: Array2D,
    rate: float,
    temperature: Array1D,
    ration: Array3D,
) -> None:
    """Put the most that each cell eats, in kt, into `ration`. `weight_power` is W^b by row."""
    ration[:] = 0.0
    appetites = np.empty(len(temperature))
    for area, degrees in enumerate(temperature):
        appetites[area] = appetite(degrees, rate)
    for row in range(len(rows)):
        area, age = rows[row, 0], rows[row, 1]
        for length in range(number.shape[2]):
            each = appetites[area] * weight_power[row, length]
            ration[area, age, length] = number[area, age, length] * each


@kernel
def suitable_density(
    biomass: Array2D, edges: Indices, suitability: Array2D, reach: Array2D
) -> Array:
    """φ = Σ S N W / area size, as [prey, area, predator length] in kt/nmi².

    Bogstad et al. (1997), eq. 16. `reach` [prey, area] is 1 / area size, or 0 where that prey is
    out of the predator's way.
    """
    preys, areas = reach.shape
    lengths = suitability.shape[1]
    density = np.zeros((preys, areas, lengths))
    for prey in range(preys):
        for size in range(edges[prey], edges[prey + 1]):
            for area in range(areas):
                there = biomass[area, size] * reach[prey, area]
                if there > 0:
                    for length in range(lengths):
                        density[prey, area, length] += suitability[size, length] * there
    return density


@kernel
def saturating_intake(
    ration: Array3D, density: Array3D, other_food: Array2D, half_saturation: float
) -> Array:
    """The `meal` of each cell, as [food, area, age, length] in kt.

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
                level = feeding_level(food, half_saturation)
                per_food[length] = meal(ration[area, age, length], level, 1.0, food)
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


@reordering_kernel
def share_sought(
    intake: Array4D, density: Array3D, edges: Indices, suitability: Array2D, reach: Array2D
) -> Array:
    """The share of each prey size that an `intake` asks for, as [area, size].

    What a predator eats of one prey is spread over its sizes as S N W is.
    """
    preys, areas, lengths = density.shape
    share = np.zeros((areas, len(suitability)))
    pressure = np.empty(lengths)
    for prey in range(preys):
        for area in range(areas):
            pressure[:] = 0.0
            for age in range(intake.shape[2]):
                for length in range(lengths):
                    pressure[length] += intake[prey, area, age, length]
            for length in range(lengths):
                there = density[prey, area, length]
                pressure[length] *= reach[prey, area] / there if there > TRACE else 0.0
            for size in range(edges[prey], edges[prey + 1]):
                sought = 0.0
                for length in range(lengths):
                    sought += pressure[length] * suitability[size, length]
                share[area, size] = sought
    return share


@reordering_kernel
def spread_demands(
    biomass: Array2D, edges: Indices, edible: Array2D, demands: Array3D, shares: Array3D
) -> None:
    """Turn `demands` [predator, area, prey] in kt into the last `shares` [predator, area, size].

    These predators take the same share of each size, as far as it is `edible` [predator, size].
    """
    predators, areas, preys = demands.shape
    for predator in range(predators):
        place = len(shares) - predators + predator
        for area in range(areas):
            for prey in range(preys):
                there = 0.0
                for size in range(edges[prey], edges[prey + 1]):
                    there += biomass[area, size] * edible[predator, size]
                share = demands[predator, area, prey] / there if there > TRACE else 0.0
                for size in range(edges[prey], edges[prey + 1]):
                    shares[place, area, size] = share * edible[predator, size]


@reordering_kernel
def divide_prey(
    biomass: Array2D, edges: Indices, most: float, shares: Array3D, granted: Array2D, eaten: Array3D
) -> bool:
    """Cut the `shares` [predator, area, size] alike where they add up to more than `most`.

    Fills the part of them that is `granted` [area, size], and the kt `eaten`
    [predator, area, prey]. Returns whether any was cut.
    """
    predators, areas, preys = eaten.shape
    is_short = False
    for area in range(areas):
        for size in range(biomass.shape[1]):
            asked = 0.0
            for predator in range(predators):
                asked += shares[predator, area, size]
            granted[area, size] = most / max(asked, most)
            is_short |= asked > most
        for predator in range(predators):
            for prey in range(preys):
                got = 0.0
                for size in range(edges[prey], edges[prey + 1]):
                    shares[predator, area, size] *= granted[area, size]
                    got += shares[predator, area, size] * biomass[area, size]
                eaten[predator, area, prey] = got
    return is_short


@kernel
def cut_intake(intake: Array4D, sought: Array3D, obtained: Array3D) -> None:
    """Cut `intake` by the suitable density that was `obtained` over that which was `sought`."""
    preys, areas, lengths = sought.shape
    kept = np.empty(lengths)
    for prey in range(preys):
        for area in range(areas):
            for length in range(lengths):
                there = sought[prey, area, length]
                kept[length] = obtained[prey, area, length] / there if there else 1
            for age in range(intake.shape[2]):
                for length in range(lengths):
                    intake[prey, area, age, length] *= kept[length]


@reordering_kernel
def digest(
    intake: Array4D,
    ration: Array3D,
    rows: Rows,
    other_food: Array1D,
    level: Array3D,
    mean_level: Array2D,
) -> None:
    """Put each cell's `intake` over its maximum `ration`, at most 1, into its feeding `level`.

    `mean_level` [area, age] gets all that an age eats over the most that it could, and
    `other_food` [area] the sum of the last food.
    """
    foods, areas, _, lengths = intake.shape
    ages = mean_level.shape[1]
    most = np.zeros((areas, ages))
    level[:] = mean_level[:] = other_food[:] = 0.0
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for food in range(foods - 1):
            for length in range(lengths):
                level[area, group, length] += intake[food, area, group, length]
        other = eaten = could = 0.0
        for length in range(lengths):
            full, of_other = ration[area, group, length], intake[foods - 1, area, group, length]
            got = min(level[area, group, length] + of_other, full)
            level[area, group, length] = got / full if full > 0 else 0.0
            other, eaten, could = other + of_other, eaten + got, could + full
        other_food[area] += other
        mean_level[area, group % ages] += eaten
        most[area, group % ages] += could
    for area in range(areas):
        for age in range(ages):
            mean_level[area, age] /= max(most[area, age], TRACE)
