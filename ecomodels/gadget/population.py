"""One stock as it is simulated."""

import numpy as np

from ecomodels.gadget import kernels
from ecomodels.gadget.functions import COUNTING_UNIT, Curve, Spawners
from ecomodels.gadget.growth import Jumps
from ecomodels.gadget.model import Model
from ecomodels.gadget.stocks import Cohorts, Maturation, Spawning
from ecomodels.gadget.words import Positions, midpoints, overlap
from popdyn.arrays import Array, ratio
from popdyn.functional_responses import gadget_maximum_ration
from popdyn.length_jumps import jump
from popdyn.maturity import ogive


class Population:
    """The fish of a stock, and the rates that hold for them until `use` is given other values.

    Attributes:
        cells: [layer, area, age, length]. The layers are the number, the kg, and the number that
            bear the tags of each experiment.
        diet: The kg [area, growth group, prey group] that the stock ate in the last step.
    """

    def __init__(self, model: Model, name: str, values: Array) -> None:
        self.model, self.frame, self.stock = model, model.frame, model.stocks[name]
        stock, areas = self.stock, len(model.frame.areas)
        self.cells = np.zeros((2 + len(model.taggings), areas, len(stock.ages), len(stock.lengths)))
        self._growth_group = np.searchsorted(stock.growth_edges, stock.lengths) - 1
        self.prey_group: Positions = model.prey_groups(name)
        self._sizes = np.zeros((2, areas, len(stock.growth_edges) - 1))
        self._number, self._weight = self._sizes
        self._fine_weight = np.zeros((areas, len(stock.lengths)))
        self._level = self._ration = np.zeros(self._weight.shape)
        self.diet = np.zeros((*self._weight.shape, model.food_groups if stock.appetite else 0))
        self._transfers: dict[str, Array] = {}
        start = stock.start
        np.add.at(
            self.cells[:2].transpose(1, 2, 0, 3),
            (start.area, start.age),
            self._sized(start, values),
        )
        self._recruits: dict[int, list[tuple[int, int, Array]]] = {}
        if rows := stock.renewal:
            cohorts = zip(rows.area, rows.age, self._sized(rows, values), strict=True)
            for step, cohort in zip(rows.step.tolist(), cohorts, strict=True):
                self._recruits.setdefault(step, []).append(cohort)
        self._matrices, self.wrong_migration = np.zeros(0), np.zeros(0)
        if stock.migration:
            self._prepare_migration(values[stock.migration[1]])

    def _sized(self, cohorts: Cohorts, values: Array) -> Array:
        """Numbers and kg, as [cohort, 2, length]."""
        lengths, columns = midpoints(cohorts.edges), values[cohorts.values][..., None]
        if cohorts.form == "numberfile":
            number, weight = columns[0] * np.eye(len(lengths))[cohorts.length], columns[1]
        else:
            if cohorts.form == "normalparamfile":
                *factors, mean, deviation, condition, power = columns
                weight = condition * lengths**power
            else:
                *factors, mean, deviation, condition = columns
                weight = condition * self.stock.reference_weight(lengths)
            shares = normal_shares(lengths, mean, deviation * values[cohorts.scale])
            count = np.prod(factors, axis=0)
            count = np.abs(count) if cohorts is self.stock.start else np.maximum(count, 0)
            number = COUNTING_UNIT * count * shares
        transfer = overlap(cohorts.edges, self.stock.edges)
        return np.stack([number @ transfer, (number * weight) @ transfer], axis=1)

    def _prepare_migration(self, stated: Array) -> None:
        shares = np.clip(stated, 0, 1)
        sums = shares.sum(axis=1, keepdims=True)
        self.wrong_migration = np.append(stated[stated != shares], sums[np.abs(sums - 1) > 1e-10])
        self._matrices = np.zeros((len(stated), len(self.frame.areas), len(self.frame.areas)))
        to, source = np.ix_(self.stock.areas, self.stock.areas)
        self._matrices[:, to, source] = np.where(sums > 0, shares / sums, np.eye(len(to)))

    def use(self, values: Array) -> None:
        """Work out the rates for these values."""
        stock, frame = self.stock, self.frame
        self._values = values
        self._chances: dict[int, Array] = {}
        self._jumps = Jumps(stock, stock.growth, frame, values) if stock.growth else None
        loss = values[[frame.zero, frame.zero, *(tags.loss for tags in self.model.taggings)]]
        years = np.array(frame.step_months)[:, None, None] / 12
        self._survival = np.exp(-years * values[stock.mortality] - loss[:, None])
        if appetite := stock.appetite:
            lengths = midpoints(stock.growth_edges)
            self._suitability = self.model.suitability(appetite.suitability, lengths, values)
            self._preference = self.model.by_prey(appetite.preference, values)
            monthly = gadget_maximum_ration(
                lengths, frame.temperature[..., None], *values[appetite.largest_ration]
            )
            self._largest_ration = monthly * frame.months[:, None, None]
            self._half_feeding = values[appetite.half_feeding] * frame.months

    def release(self, layer: int, area: int, length: int, number: float) -> None:
        """Tag fish of one length, of each age as many as there are of it."""
        fish = self.cells[0, area, :, length]
        self.cells[layer, area, :, length] += ratio(number * fish, fish.sum())

    def migrate(self, step: int) -> None:
        """N' = M N, with the step's matrix."""
        if self.stock.migration and (matrix := self.stock.migration[0][step]) >= 0:
            by_area = self.cells.reshape(*self.cells.shape[:2], -1)
            by_area[:] = self._matrices[matrix] @ by_area

    def offer(self, food: Array) -> None:
        """Add the stock to the `food`, and note the weights from which it will grow."""
        kernels.add_up_ages(
            self.cells, self.prey_group, self._growth_group, food, self._sizes, self._fine_weight
        )

    def seek_food(self, step: int, food: Array, energy: Array, demand: Array) -> None:
        """Add what the stock wants to eat to the `demand`."""
        self._level = kernels.predator_demand(
            food,
            energy,
            self._suitability,
            self._preference,
            self._half_feeding[step],
            self._largest_ration[step] * self._number,
            self.diet,
            demand,
        )
        self._ration = self._level * self._largest_ration[step]

    def go_short(self, granted: Array, energy: Array) -> None:
        """Make do with the `granted` share of each prey group.

        Gadget sets the kg lacking against the kJ wanted, so the feeding level hardly falls.
        """
        lacking = ratio((self.diet * (1 - granted[:, None])).sum(axis=-1), self.diet @ energy)
        self.diet *= granted[:, None]
        self._level, self._ration = self._level * (1 - lacking), self._ration * (1 - lacking)

    def die_and_grow(self, step: int, eaten: Array) -> Array | None:
        """Lose the fish that are eaten or die, and grow the rest. Returns those that mature."""
        of_year = self.frame.step_of_year[step]
        kernels.die(self.cells, self.prey_group, eaten, self._survival[of_year - 1])
        if not (jumps := self._jumps):
            return None
        jumps.update(step, self._weight, self._fine_weight, self._level, self._ration)
        maturation = self.stock.maturation
        if not maturation or of_year not in maturation.steps:
            jump(self.cells, jumps.shares, jumps.gains)
            return None
        if of_year not in self._chances:
            self._chances[of_year] = self._chance(maturation, of_year, jumps.shares.shape[1])
        share = np.empty(self.cells.shape)
        for layer in (0, *range(2, len(share))):
            number = self.cells[layer]
            share[layer] = kernels.maturing_share(number, jumps.shares, self._chances[of_year])
        share[1] = share[0]
        jump(self.cells, jumps.shares, jumps.gains)
        return self.take(share)

    def _chance(self, maturation: Maturation, of_year: int, jumps: int) -> Array:
        """Of maturing, as [age, jump, length reached]."""
        stock, p = self.stock, self._values[maturation.coefficients]
        age, jumped = np.array(stock.ages)[:, None, None], np.arange(jumps)[:, None]
        chance = ogive(p[0] * (stock.lengths - p[1]) + p[2] * (age - p[3]), 0, 1 / 4)
        if maturation.law == "continuous":
            years = self.frame.step_months[of_year - 1] / 12
            chance = chance * (p[0] * jumped * (stock.edges[1] - stock.edges[0]) + p[2] * years)
        targets = [self.model.stocks[name] for name in maturation.into]
        old_enough = age >= min(target.ages[0] for target in targets)
        long_enough = stock.lengths > min(target.edges[0] for target in targets)
        return np.where(old_enough & long_enough, np.clip(chance, 0, 1) * np.ones((jumps, 1)), 0)

    def take(self, share: Array) -> Array:
        """Remove a share of each cell, and return those fish."""
        taken = self.cells * share
        self.cells -= taken
        return taken

    def receive(self, fish: Array, source: "Population", youngest: int) -> None:
        """Add fish of another stock, whose ages start at `youngest`."""
        if (name := source.stock.name) not in self._transfers:
            self._transfers[name] = overlap(source.stock.edges, self.stock.edges)
        ages = self.stock.ages
        first, stop = max(youngest, ages[0]), min(youngest + fish.shape[2], ages.stop)
        if first < stop:
            arriving = fish[:, :, first - youngest : stop - youngest] @ self._transfers[name]
            self.cells[:, :, first - ages[0] : stop - ages[0]] += arriving

    def spawn(self, spawning: Spawning) -> Array:
        """Let the spawners die and lose weight, and return the recruits by area."""
        stock = self.stock

        def by_length(curve: Curve) -> Array:
            return curve(self._values, stock.lengths)

        share = np.zeros(self.cells.shape[1:])
        share[spawning.areas] = np.clip(by_length(spawning.proportion), 0, 1)
        spawners, recruits = self.take(share), np.zeros(len(share))
        if spawning.offspring:
            fish = Spawners(spawners[0], spawners[1], np.array(stock.ages)[:, None], stock.lengths)
            recruits = spawning.offspring.recruitment(self._values, fish)
        spawners[1] *= 1 - np.clip(by_length(spawning.weight_loss), 0, 1)
        self.cells += spawners * np.exp(-by_length(spawning.mortality))
        return recruits

    def renew(self, step: int, strength: float) -> None:
        """Add the recruits of the stock's own file, times their `strength`."""
        for area, age, fish in self._recruits.get(step, ()):
            self.cells[:2, area, age] += strength * fish


def normal_shares(lengths: Array, mean: Array, deviation: Array) -> Array:
    """The normal density at the mid-lengths, scaled to sum to 1."""
    density = np.nan_to_num(np.exp(-0.5 * ((lengths - mean) / deviation) ** 2))
    return ratio(density, density.sum(axis=-1, keepdims=True))
