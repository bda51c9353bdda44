"""Cod and mammals meet their prey."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coupler import Array, Context
from fishstock.stock import Stock
from multspec.cod.feeding import PREY, Feeding, chosen_diet
from multspec.sea import AREAS
from popdyn import feeding as laws
from popdyn.arrays import ratio
from popdyn.census import by_length


class Meal(NamedTuple):
    """One month's predation. Cod is the first predator, and other food the last food."""

    shares: list[Array]
    """For each prey, the share of it that is eaten, as [predator, area, length]."""
    eaten: Array
    """[predator, area, prey] in kt."""
    cod_intake: Array
    """[food, area, age, length] in kt."""
    cod_feeding_level: Array
    """[area, age, length]."""


class Predation:
    """Works out who eats what. All predators see the prey as it is after migration and fishing."""

    def __init__(
        self,
        feeding: Feeding,
        stocks: Sequence[Stock],
        area_size: Array,
        most_eaten: float,
        context: Context,
    ) -> None:
        self._stocks = stocks
        self._most_eaten = most_eaten
        self._feeding = feeding
        self.prey_biomass = np.zeros((AREAS, len(PREY)))
        self._diet = chosen_diet(feeding, stocks[-1], self.prey_biomass, context)
        self._suitability = feeding.suitability.matrix([stock.midpoints for stock in stocks])
        self._edges = np.cumsum([0, *(len(stock.midpoints) for stock in stocks)], dtype=np.uint32)
        self._sizes = [slice(*pair) for pair in pairwise(self._edges.tolist())]
        self._reach = np.tile(1 / area_size, (12, len(PREY), 1))
        in_fjords = [month not in feeding.herring_months_in_area_1 for month in range(1, 13)]
        self._reach[in_fjords, PREY.index("herring"), 0] = 0.0
        self._biomass = np.zeros((AREAS, self._edges[-1]))

    def find_prey(self) -> None:
        """Note this month's prey. `prey_biomass` is then its biomass as [area, prey] in kt."""
        for stock, sizes in zip(self._stocks, self._sizes, strict=True):
            self._biomass[:, sizes] = by_length(stock.biomass, stock.rows)
        np.add.reduceat(self._biomass, self._edges[:-1], axis=1, out=self.prey_biomass)

    def meal(self, month: int, temperature: Array, demands: Array) -> Meal:
        """What cod eat, and what the mammals get of their `demands` [predator, area, prey]."""
        lookup = self._edges, self._suitability, self._reach[month - 1]
        cod, feeding = self._stocks[-1], self._feeding
        weight_power = cod.mean_weights() ** feeding.ration_exponent
        ration = laws.maximum_ration(
            cod.number, cod.rows, weight_power, feeding.ration, temperature
        )
        density = laws.suitable_density(self._biomass, *lookup)
        intake = self._diet.intake(month, ration, density)
        sought = laws.share_sought(intake, density, *lookup)
        shares, eaten, granted = laws.divide_prey(
            self._biomass, self._edges, sought, demands, self._most_eaten
        )
        if granted.min() < 1:
            obtained = laws.suitable_density(self._biomass * granted, *lookup)
            intake[:-1] *= ratio(obtained, density)[:, :, None]
        by_prey = [np.ascontiguousarray(shares[:, :, sizes]) for sizes in self._sizes]
        return Meal(by_prey, eaten, intake, laws.level_reached(intake, ration))

    def cod_diet(self, month: int, meal: Meal) -> dict[str, Array]:
        """What each age of cod ate of each age of each prey, in kt. Call before the prey dies."""
        lookup = self._edges, self._suitability, self._reach[month - 1]
        density = laws.suitable_density(self._biomass, *lookup)
        ages = np.split(meal.cod_intake, meal.cod_intake.shape[2], axis=2)
        sought = np.array([laws.share_sought(age.copy(), density, *lookup) for age in ages])
        diet = {"cod_diet_other": meal.cod_intake[-1].sum(axis=(0, 2))}
        for stock, sizes, shares in zip(self._stocks, self._sizes, meal.shares, strict=True):
            # Scaled to what cod really got of each size, in case the prey ran short.
            part = ratio(sought[:, :, sizes], sought[:, :, sizes].sum(axis=0)) * shares[0]
            prey = stock.by_class()[1].sum(axis=1)
            diet[f"cod_diet_{stock.name}"] = np.einsum("cal,apl->cp", part, prey)
        return diet
