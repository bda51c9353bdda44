"""Cod and mammals meet their prey."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from coupler import Array, Context
from fishstock.stock import Stock
from multspec.cod.feeding import PREY, chosen_diet
from multspec.parameters import FishModelParameters
from multspec.sea import AREAS
from popdyn import feeding as laws
from popdyn.arrays import ratio
from popdyn.census import by_length


class Predation:
    """Works out who eats what. All predators see the prey as it is after migration and fishing.

    Its arrays are filled anew each month. Cod is the first predator.

    Attributes:
        prey_biomass: [area, prey] in kt.
        demands: What the other predators ask for, as [predator, area, prey] in kt.
        shares: The share that is eaten, as [predator, area, size].
        first_sizes: Where each prey's length groups begin among the sizes.
        eaten: [predator, area, prey] in kt.
        cod_other_food: [area] in kt.
        cod_feeding_level: [area, age, length]. 0 if neither diet nor growth has a use for it.
    """

    def __init__(
        self,
        parameters: FishModelParameters,
        stocks: Sequence[Stock],
        area_size: Array,
        context: Context,
    ) -> None:
        self._feeding = feeding = parameters.cod.feeding
        self._needs_ration = feeding.law != "logit" or parameters.cod.growth_law == "feeding"
        self._most_eaten = parameters.most_eaten
        self._stocks, self._cod = stocks, stocks[-1]
        edges = np.cumsum([0, *(len(stock.midpoints) for stock in stocks)], dtype=np.uint32)
        self._sizes = [slice(*pair) for pair in pairwise(edges.tolist())]
        self._biomass = np.zeros((AREAS, edges[-1]))
        suitability = feeding.suitability.matrix([stock.midpoints for stock in stocks])
        reach = np.tile(1 / area_size, (12, len(PREY), 1))
        in_fjords = [month not in feeding.herring_months_in_area_1 for month in range(1, 13)]
        reach[in_fjords, PREY.index("herring"), 0] = 0.0
        self._lookups = [(edges, suitability, in_month) for in_month in reach]

        predators = 1 + len(parameters.predators)
        self.prey_biomass = np.zeros((AREAS, len(PREY)))
        self.demands = np.zeros((predators - 1, AREAS, len(PREY)))
        self.shares = np.zeros((predators, *self._biomass.shape))
        self.first_sizes = [sizes.start for sizes in self._sizes]
        self.eaten = np.zeros((predators, AREAS, len(PREY)))
        self.cod_other_food = np.zeros(AREAS)
        self.cod_feeding_level = np.zeros_like(self._cod.number)
        self._ration = np.zeros_like(self._cod.number)
        self._intake = np.zeros((len(PREY) + 1, *self._ration.shape))
        self._diet = chosen_diet(feeding, self._cod, self.prey_biomass, context)
        self._prey_sums = [
            (stock, self._biomass[:, sizes], total)
            for stock, sizes, total in zip(stocks, self._sizes, self.prey_biomass.T, strict=True)
        ]

    def find_prey(self) -> None:
        """Note this month's prey."""
        for stock, sizes, total in self._prey_sums:
            _, biomass, rows = stock.cells
            by_length(biomass, rows, sizes, total)

    def feed(self, month: int, temperature: Array) -> None:
        """Find what cod eat, and what the others get of their `demands`."""
        edges, suitability, reach = self._lookups[month - 1]
        if self._needs_ration:
            number, _, rows = self._cod.cells
            weight_power = self._cod.weight_powers(self._feeding.ration_exponent)
            rate = self._feeding.ration
            laws.maximum_ration(number, rows, weight_power, rate, temperature, self._ration)
        density = laws.suitable_density(self._biomass, edges, suitability, reach)
        self._intake = intake = self._diet.intake(month, self._ration, density)
        wishes = density, intake, self.demands, self._most_eaten
        laws.share_out(self._biomass, edges, suitability, reach, *wishes, self.shares, self.eaten)
        laws.level_reached(intake, self._ration, self.cod_feeding_level, self.cod_other_food)

    def cod_diet(self, month: int) -> dict[str, Array]:
        """What each age of cod ate of each age of each prey, in kt. Call before the prey dies."""
        lookup = self._lookups[month - 1]
        density = laws.suitable_density(self._biomass, *lookup)
        ages = np.split(self._intake, self._cod.ages, axis=2)
        sought = np.array([laws.share_sought(age.copy(), density, *lookup) for age in ages])
        # Scaled to what cod really got of each size, in case the prey ran short.
        part = ratio(sought, sought.sum(axis=0)) * self.shares[0]
        diet = {"cod_diet_other": self._intake[-1].sum(axis=(0, 2))}
        for stock, sizes in zip(self._stocks, self._sizes, strict=True):
            prey = stock.by_class()[1].sum(axis=1)
            diet[f"cod_diet_{stock.name}"] = np.einsum("cal,apl->cp", part[:, :, sizes], prey)
        return diet
