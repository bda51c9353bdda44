"""Predators meet their prey."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from coupler import Array, Context, Date, Inputs
from fishstock.recruitment import Nursery
from fishstock.stock import Stock
from multspec.diets import chosen_diet
from multspec.parameters import FishModelParameters
from multspec.stocks import FishEater, LarvalPredation, PlanktonFeeder
from popdyn import feeding as laws
from popdyn.arrays import ratio
from popdyn.census import by_length
from popdyn.mortality import be_eaten, larvae_lost
from popdyn.recruitment import after_larval_predation


class Prey:
    """All the fish as predators find them, after migration and fishing.

    Attributes:
        edges: Where each stock's length groups begin among the sizes.
        by_size: [area, size] in kt.
        by_stock: [area, prey] in kt.
    """

    def __init__(self, stocks: Mapping[str, Stock], areas: int) -> None:
        self.stocks = stocks
        lengths = [len(stock.midpoints) for stock in stocks.values()]
        self.edges = np.cumsum([0, *lengths], dtype=np.uint32)
        self.sizes = [slice(*pair) for pair in pairwise(self.edges.tolist())]
        self.by_size = np.zeros((areas, sum(lengths)))
        self.by_stock = np.zeros((areas, len(stocks)))
        self._sums = [
            (stock, self.by_size[:, sizes], total)
            for stock, sizes, total in zip(
                stocks.values(), self.sizes, self.by_stock.T, strict=True
            )
        ]

    def count(self) -> None:
        """Note this month's fish."""
        for stock, by_size, total in self._sums:
            _, biomass, rows = stock.cells
            by_length(biomass, rows, by_size, total)


class FishPredator:
    """A stock that eats fish.

    Attributes:
        other_food: What else it ate this month, as [area] in kt.
        feeding_level: [area, group, length]. 0 if neither diet nor growth has a use for it.
        level_by_age: Its mean as [area, age], weighted by the maximum ration.
    """

    def __init__(self, parameters: FishEater, stock: Stock, prey: Prey, context: Context) -> None:
        self._feeding = feeding = parameters.feeding
        self._stock, self._prey = stock, prey
        self._needs_ration = parameters.has_feeding_level
        self._ration_exponents = np.full(stock.number.shape[1], feeding.ration_exponent)
        lengths = {name: each.midpoints for name, each in prey.stocks.items()}
        suitability = feeding.suitability.matrix(lengths, stock.midpoints)
        reach = feeding.within_reach(list(lengths), stock.areas) / np.array(stock.areas.sizes)
        self._tastes = [(prey.edges, suitability, in_month) for in_month in reach]
        self._diet = chosen_diet(feeding, stock, list(lengths), prey.by_stock, context)
        self.other_food = np.zeros(stock.areas.number)
        self.feeding_level, self._ration = np.zeros((2, *stock.number.shape))
        self.level_by_age = np.zeros((stock.areas.number, stock.ages))
        self._density = self._intake = np.zeros(0)

    def seek(self, month: int, temperature: Array) -> Array:
        """The share of each size that it would eat, as [area, size]."""
        feeding, taste = self._feeding, self._tastes[month - 1]
        if self._needs_ration:
            number, _, rows = self._stock.cells
            weight_power = self._stock.weight_powers(self._ration_exponents)
            laws.fill_rations(number, rows, weight_power, feeding.ration, temperature, self._ration)
        self._density = laws.suitable_density(self._prey.by_size, *taste)
        self._intake = self._diet.intake(month, temperature, self._ration, self._density)
        return laws.share_sought(self._intake, self._density, *taste)

    def eat(self, month: int, granted: Array | None) -> None:
        """Eat what it sought, or the share of that which is `granted` [area, size]."""
        if granted is not None:
            there = self._prey.by_size * granted
            obtained = laws.suitable_density(there, *self._tastes[month - 1])
            laws.cut_intake(self._intake, self._density, obtained)
        levels = self.feeding_level, self.level_by_age
        laws.digest(self._intake, self._ration, self._stock.cells[2], self.other_food, *levels)

    def diet_by_age(self, month: int, shares: Array) -> dict[str, Array]:
        """What each of its ages ate of each age of each prey, in kt. Call before the prey dies."""
        stock, taste = self._stock, self._tastes[month - 1]
        ages = (self._intake[:, :, age :: stock.ages].copy() for age in range(stock.ages))
        sought = np.array([laws.share_sought(age, self._density, *taste) for age in ages])
        # Scaled to what it really got of each size, in case the prey ran short.
        part = ratio(sought, sought.sum(axis=0)) * shares
        diet = {f"{stock.name}_diet_other": stock.by_class(self._intake[-1]).sum(axis=(0, 1, 3))}
        for (name, prey), sizes in zip(self._prey.stocks.items(), self._prey.sizes, strict=True):
            biomass = prey.by_class(prey.biomass).sum(axis=1)
            diet[f"{stock.name}_diet_{name}"] = np.einsum("cal,apl->cp", part[..., sizes], biomass)
        return diet


class LarvaEater:
    """A stock whose young harm the year classes of another, by one of two laws."""

    def __init__(self, law: LarvalPredation, eaters: Stock, stock: Stock, nursery: Nursery) -> None:
        self._law, self._eaters, self._stock, self._nursery = law, eaters, stock, nursery
        by_age = np.zeros(eaters.ages)
        by_age[: len(law.larval_mortality)] = law.larval_mortality
        self._rates = np.resize(by_age, eaters.number.shape[1])
        self._lost = np.zeros((stock.areas.number, stock.ages))

    def thin_year_class(self, date: Date) -> None:
        """Scenario C's eq. 3, on the year class that was spawned this year."""
        law = self._law
        if law.law == "ramp" and date.month == law.month:
            year_class = self._nursery.year_class(date.year)
            if recruits := float(year_class.sum()):
                eaters = float(self._eaters.biomass[law.first_area - 1 :].sum())
                left = after_larval_predation(recruits, eaters, law.harmless, law.worst, law.floor)
                year_class *= left / recruits

    def eat_larvae(self) -> None:
        """Eq. 8, on age 0 in each area."""
        if self._law.law == "larval-mortality":
            larvae_lost(self._eaters.cells[0], self._rates, self._lost)
            self._stock.die(self._eaters.name, self._lost)


class FoodWeb:
    """Works out who eats what. All predators see the same prey, and the fish come first among them.

    Attributes:
        feeding_levels: Of each stock, as [area, group, length] or [area, 1, 1].
        outputs: What was eaten, in arrays that are filled anew each month.
    """

    def __init__(
        self, parameters: FishModelParameters, stocks: Mapping[str, Stock], context: Context
    ) -> None:
        areas = parameters.sea.layout.number
        self._parameters = parameters
        self.prey = prey = Prey(stocks, areas)
        self._fish = {
            name: FishPredator(fish, stocks[name], prey, context)
            for name, fish in parameters.fish_eaters.items()
        }
        predators = [*self._fish, *parameters.predators]
        self._demand_names = [f"{name}_demand" for name in parameters.predators]
        self._demands = np.zeros((len(parameters.predators), areas, len(stocks)))
        self._edible = np.zeros((len(parameters.predators), prey.by_size.shape[1]))
        self._demand_factors = np.ones((len(parameters.predators), 1, len(stocks)))
        for place, name in enumerate(parameters.predators):
            self._edible[place] = parameters.seen_by(name)
            extra = parameters.extra_demand.get(name, {})
            self._demand_factors[place] += [extra.get(stock, 0.0) for stock in stocks]
        is_of_stock = np.repeat(np.eye(len(stocks)), np.diff(prey.edges), axis=0)
        viewers = {"prey_biomass": "", **{f"{n}_prey_biomass": n for n in parameters.prey_lengths}}
        self._views = {
            output: parameters.seen_by(name)[:, None] * is_of_stock
            for output, name in viewers.items()
        }
        self._shares = np.zeros((len(predators), *prey.by_size.shape))
        self._granted = np.ones(prey.by_size.shape)
        self._eaten = np.zeros((len(predators), areas, len(stocks)))

        feeders = {
            name: fish.half_saturation
            for name, fish in parameters.fish.items()
            if isinstance(fish, PlanktonFeeder)
        }
        self._feeders = np.array([parameters.stocks.index(name) for name in feeders], np.uint32)
        self._half_saturations = np.array(list(feeders.values()))
        self._plankton_levels = np.zeros((len(feeders), areas, 1, 1))
        self.feeding_levels = {name: fish.feeding_level for name, fish in self._fish.items()}
        self.feeding_levels |= zip(feeders, self._plankton_levels, strict=True)
        self.outputs: dict[str, Array] = {
            f"{name}_other_food": fish.other_food for name, fish in self._fish.items()
        }
        for name, fish in self._fish.items():
            if parameters.fish_eaters[name].has_feeding_level:
                self.outputs[f"{name}_feeding_level"] = fish.level_by_age
        self.outputs |= {
            f"{name}_feeding_level": self.feeding_levels[name][:, 0, 0] for name in feeders
        }
        self.outputs |= zip((f"{name}_consumption" for name in predators), self._eaten, strict=True)

    def show_prey(self) -> dict[str, Array]:
        """Note this month's prey, and return what the outside predators see of it."""
        self.prey.count()
        return {output: self.prey.by_size.dot(seen) for output, seen in self._views.items()}

    def feed(self, date: Date, temperature: Array, plankton: Array, inputs: Inputs) -> None:
        """Let the fish and the outside predators eat, and take the prey from its stocks."""
        prey, shares, granted, month = self.prey, self._shares, self._granted, date.month
        levels = self._feeders, self._half_saturations, self._plankton_levels
        laws.share_plankton(plankton, prey.by_stock, *levels)
        for place, fish in enumerate(self._fish.values()):
            shares[place] = fish.seek(month, temperature)
        for place, name in enumerate(self._demand_names):
            self._demands[place] = inputs[name]
        if self._parameters.extra_demand and date.year >= self._parameters.extra_demand_from:
            self._demands *= self._demand_factors
        laws.spread_demands(prey.by_size, prey.edges, self._edible, self._demands, shares)
        most = self._parameters.most_eaten
        is_short = laws.divide_prey(prey.by_size, prey.edges, most, shares, granted, self._eaten)
        for place, fish in enumerate(self._fish.values()):
            fish.eat(month, granted if is_short else None)
            if self._parameters.record_diet:
                self.outputs |= fish.diet_by_age(month, shares[place])
        for stock, sizes in zip(prey.stocks.values(), prey.sizes, strict=True):
            be_eaten(*stock.cells, shares, sizes.start, stock.deaths)
