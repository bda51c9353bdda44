"""The steps of a Gadget model, in the order of its user guide."""

from collections.abc import Collection, Mapping

import numpy as np

from ecomodels.gadget import kernels
from ecomodels.gadget.model import Model
from ecomodels.gadget.population import Population, normal_shares
from ecomodels.gadget.stocks import Offspring
from ecomodels.gadget.words import Positions, midpoints, overlap
from popdyn.ageing import one_year_older
from popdyn.arrays import Array

CENSUS = ("number", "mean_length", "mean_weight", "sd_length", "number_eaten", "biomass_eaten")
_COUNTS = {"numberfleet": 0, "totalfleet": 1}


class History:
    """What is kept of a run. Only the `steps` that are asked for are kept in full.

    Attributes:
        before, after: By stock, its cells before the deaths, and before the ageing.
        diet: By predator, as `Population.diet`.
        wanted: The share [fleet, area, prey group] that each fleet wants.
        granted: The share [area, prey group] of any demand that is met.
        excess: For every step, the kg [area] of demand that are not met.
        census: By stock, for every step, [area, age, `CENSUS`]. Empty unless asked for.
        wrong_migration: By stock, its shares outside 0 to 1, and its columns' sums that are not 1.
    """

    def __init__(self, simulation: "Simulation", steps: Collection[int], census: bool) -> None:
        model, stocks = simulation.model, simulation.populations.items()
        count, areas = model.frame.temperature.shape
        self.slot = np.full(count, -1)
        self.slot[sorted(steps)] = range(len(steps))
        self.values, self.switches = simulation.stated, simulation.switches
        self.before = {name: np.empty((len(steps), *fish.cells.shape)) for name, fish in stocks}
        self.after = {name: np.empty_like(cells) for name, cells in self.before.items()}
        self.diet = {name: np.empty((len(steps), *fish.diet.shape)) for name, fish in stocks}
        self.wanted = np.empty((len(steps), *simulation.wanted.shape))
        self.granted = np.empty((len(steps), *simulation.granted.shape))
        self.excess = np.zeros((count, areas))
        self.census = {
            name: np.zeros((count, *fish.cells.shape[1:3], len(CENSUS)))
            for name, fish in stocks
            if census
        }
        self.wrong_migration = {name: fish.wrong_migration for name, fish in stocks}


class Simulation:
    """A model with one set of switches, from its start.

    Attributes:
        amounts: [step, fleet, area]. They may be changed before a step.
        strength: By stock, what multiplies its recruits. It may be changed likewise.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        model: Model,
        switches: Mapping[str, float],
        kept_steps: Collection[int] = (),
        *,
        census: bool = False,
    ) -> None:
        self.model, self.frame, self.switches = model, model.frame, switches
        self.stated = values = model.frame.values.evaluate(switches)
        steps, areas = self.frame.temperature.shape
        self.populations = {name: Population(model, name, values) for name in model.stocks}
        self.strength = dict.fromkeys(model.stocks, 1.0)
        self._predators = [fish for fish in self.populations.values() if fish.stock.appetite]
        self.amounts = np.zeros((steps, len(model.fleets), areas))
        for at, fleet in enumerate(model.fleets.values()):
            duration = 1 if fleet.kind in _COUNTS else self.frame.months[:, None] / 12
            self.amounts[:, at] = values[fleet.amounts] * values[fleet.multiplier] * duration
        self._counts: Positions = np.array(
            [_COUNTS.get(fleet.kind, -1) for fleet in model.fleets.values()], np.intp
        )
        self._other_food = [
            (model.food_slices[name].start, values[kg]) for name, kg in model.other_food.items()
        ]
        self._energy = model.by_prey(
            {name: food.energy for name, food in model.foods.items()}, values
        )
        self.food = np.zeros((2, areas, model.food_groups))
        self._demand, self.granted, self._eaten = np.zeros((3, areas, model.food_groups))
        self.wanted = np.zeros((len(model.fleets), areas, model.food_groups))
        self._next_step = -1
        self.history = History(self, kept_steps, census)

    def _use_values_of(self, step: int) -> None:
        self._values = values = self.stated.copy()
        for since, changes in sorted(self.frame.values.changes.items()):
            for position, source in changes if since <= step else ():
                values[position] = values[source]
        for fish in self.populations.values():
            fish.use(values)
        self._suitability = np.zeros((len(self.model.fleets), self.model.food_groups))
        for at, fleet in enumerate(self.model.fleets.values()):
            # Gadget takes a fleet to be as long as the middle of its preys' range.
            ends = [self.model.foods[prey].edges[[0, -1]] for prey in fleet.suitability]
            length = np.array([np.min(ends) + np.max(ends)]) / 2
            suitability = self.model.suitability(fleet.suitability, length, values)
            self._suitability[at] = suitability * self.model.by_prey(fleet.catchability, values)

    @np.errstate(all="ignore")
    def advance(self, steps: range) -> None:
        """Run these steps. Values that make no sense give numbers that are not finite."""
        history, populations = self.history, self.populations
        for step in steps:
            if step != self._next_step or step in self.frame.values.changes:
                self._use_values_of(step)
            self._next_step, slot = step + 1, history.slot[step]
            self._tag(step)
            self._feed(step)
            if slot >= 0:
                history.wanted[slot], history.granted[slot] = self.wanted, self.granted
                for name, fish in populations.items():
                    history.before[name][slot], history.diet[name][slot] = fish.cells, fish.diet
            for name, census in history.census.items():
                fish = populations[name]
                kernels.count_eaten(fish.cells, fish.prey_group, self._eaten, census[step])
            self._live(step)
            if slot >= 0:
                for name, fish in populations.items():
                    history.after[name][slot] = fish.cells
            for name, census in history.census.items():
                fish = populations[name]
                kernels.count_alive(fish.cells, fish.stock.lengths, census[step])
            self._age(step)

    def _tag(self, step: int) -> None:
        for layer, tags in enumerate(self.model.taggings, 2):
            for row in np.flatnonzero(tags.step == step):
                fish = self.populations[tags.stock]
                fish.release(layer, tags.area, tags.length[row], tags.number[row])
            if self.frame.year[step] > tags.last_year:
                for fish in self.populations.values():
                    fish.cells[layer] = 0

    def _feed(self, step: int) -> None:
        """Migrate, and settle who gets what. All state their demand on the same stocks."""
        food, demand = self.food, self._demand
        food.fill(0)
        for group, kg in self._other_food:
            food[:, :, group] = kg[step]
        for fish in self.populations.values():
            fish.migrate(step)
            fish.offer(food)
        amounts = self.amounts[step]
        kernels.fleets_demand(food, self._counts, amounts, self._suitability, self.wanted, demand)
        for fish in self._predators:
            fish.seek_food(step, food, self._energy, demand)
        if kernels.share_out(food, demand, self.granted, self._eaten, self.history.excess[step]):
            for fish in self._predators:
                fish.go_short(self.granted, self._energy)

    def _live(self, step: int) -> None:
        """Die, grow and spawn. Only then do the newly mature and the recruits join their stocks."""
        matured, born = [], []
        for fish in self.populations.values():
            leaving, stock = fish.die_and_grow(step, self._eaten), fish.stock
            if leaving is not None and stock.maturation:
                matured.append((leaving, fish, stock.maturation.into))
            if stock.spawning and step in stock.spawning.steps:
                born.append((fish.spawn(stock.spawning), stock.spawning.offspring))
        for leaving, fish, into in matured:
            for name, share in self._shares(into):
                self.populations[name].receive(share * leaving, fish, fish.stock.ages[0])
        for recruits, offspring in born:
            if offspring:
                self._hatch(recruits, offspring)
        for name, fish in self.populations.items():
            fish.renew(step, self.strength[name])

    def _hatch(self, recruits: Array, offspring: Offspring) -> None:
        mean, deviation, condition, power = self._values[offspring.size]
        stocks = [self.model.stocks[name] for name in offspring.into]
        width = min(stock.edges[1] - stock.edges[0] for stock in stocks)
        shortest, longest = min(s.edges[0] for s in stocks), max(s.edges[-1] for s in stocks)
        edges = np.arange(shortest, longest + width / 2, width)
        number = recruits[:, None] * normal_shares(midpoints(edges), mean, deviation)
        young = np.stack([number, number * condition * midpoints(edges) ** power])
        for name, share in self._shares(offspring.into):
            fish = self.populations[name]
            added = share * self.strength[name] * young @ overlap(edges, fish.stock.edges)
            fish.cells[:2, :, 0] += added

    def _age(self, step: int) -> None:
        of_year, moving = self.frame.step_of_year[step], []
        new_year = of_year == self.frame.steps_per_year
        for fish in self.populations.values():
            if (transition := fish.stock.transition) and transition[1] == of_year:
                shortest = min(self.model.stocks[name].edges[0] for name in transition[0])
                share = np.zeros(fish.cells.shape[2:])
                share[-1] = fish.stock.lengths > shortest
                moving.append((fish.take(share)[:, :, -1:], fish, transition[0]))
            if new_year:
                by_age = fish.cells.swapaxes(2, 3)
                by_age[:] = one_year_older(by_age)
        for leaving, fish, into in moving:
            for name, ratio in self._shares(into):
                self.populations[name].receive(
                    ratio * leaving, fish, fish.stock.ages[-1] + new_year
                )

    def _shares(self, ratios: dict[str, int]) -> list[tuple[str, float]]:
        total = sum(self._values[position] for position in ratios.values())
        return [(name, self._values[position] / total) for name, position in ratios.items()]
