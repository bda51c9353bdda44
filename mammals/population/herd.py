"""The animals of one stock, their migration, and the events of their year."""

from typing import NamedTuple

import numpy as np

from coupler import Array
from mammals.parameters.population import Migration
from mammals.population.life_history import LifeHistory
from popdyn.ageing import one_year_older


class Catch(NamedTuple):
    """Animals of age 0, and older ones."""

    young: float
    older: float


class Herd:
    """Numbers by area and group. Area 0 is outside. The groups are females by age, then males.

    Attributes:
        weight_factor: Weight over normal weight, by area and group, or None if it is always 1.
        huntable: By group, the share that has entered the hunt for older animals.
    """

    def __init__(self, life: LifeHistory, by_age: Array, by_area: Array, huntable: Array) -> None:
        self.life = life
        self.ages = len(by_age)
        self.number: Array = np.outer(by_area, np.tile(by_age / 2, 2))
        self.huntable: Array = np.tile(huntable, 2)
        self.weight_factor: Array | None = None
        self._all_areas = np.ones(len(by_area))
        self._both_sexes = np.ones(2 * len(by_area))
        still_out = 1 - life.huntable[:-1]
        self._staying_out = (1 - life.huntable[1:]) / np.where(still_out > 0, still_out, 1)

    def by_sex_and_age(self) -> Array:
        """Numbers summed over areas."""
        summed: Array = self._all_areas.dot(self.number).reshape(2, self.ages)
        return summed

    def by_age(self) -> Array:
        """Numbers summed over areas and sexes."""
        summed: Array = self._both_sexes.dot(self.number.reshape(-1, self.ages))
        return summed

    def mean_weight_factor(self) -> float:
        """The weight factor of the average animal."""
        factor = 1.0 if self.weight_factor is None else self.weight_factor
        return _mean(np.array((self.number * factor).sum()), np.array(self.number.sum())).item()

    def rescale(self, by_sex_and_age: Array) -> None:
        """Take these numbers, and keep where each group is. A new group goes with the rest."""
        spread = self.number + 1e-100 * (self.number.sum(axis=1, keepdims=True) + 1e-100)
        self.number = spread / spread.sum(axis=0) * by_sex_and_age.ravel()

    def migrate(self, matrix: Array) -> None:
        """Move the animals by a matrix of area reached and area left."""
        moved = matrix.dot(self.number)
        if self.weight_factor is not None:
            self.weight_factor = _mean(matrix.dot(self.number * self.weight_factor), moved)
        self.number = moved

    def grow_older(self) -> None:
        """Raise every age by one. Some of those not yet huntable enter the hunt."""
        aged = self._aged(self.number)
        if self.weight_factor is not None:
            self.weight_factor = _mean(self._aged(self.number * self.weight_factor), aged)
        self.number = aged
        huntable = self.huntable.reshape(2, self.ages)
        huntable[:, 1:] = 1 - (1 - huntable[:, :-1]) * self._staying_out

    def give_birth(self, factor: float = 1.0) -> float:
        """Add the year's young, half of each sex, where their mothers are. Return their number.

        N0 = sum(R_a N_females,a min(C, 1)): Bogstad, Hiis Hauge and Ulltang (1997), eq. 20, and
        Tjelta (1993), eq. 1 and 22. The young have their normal weight.
        """
        mothers = self.number[:, : self.ages]
        if self.weight_factor is not None:
            mothers = mothers * np.minimum(self.weight_factor[:, : self.ages], 1)
            self.weight_factor[:, :: self.ages] = 1
        born = mothers.dot(self.life.birth_rates) * self.life.density_effect(self.by_age())
        born *= factor
        young = self.number[:, :: self.ages]
        young += born[:, None] / 2
        return float(self._all_areas.dot(born))

    def hunt(self, wanted: Catch) -> Catch:
        """Take the catch from all areas but 0 in proportion to numbers, as far as they last."""
        inside, ages = self.number[1:], self.ages
        present = self._all_areas[1:].dot(inside)
        young, older = present.item(0) + present.item(ages), float(present.dot(self.huntable))
        taken = Catch(min(wanted.young, young), min(wanted.older, older))
        share = self.huntable * (taken.older / older if older else 0.0)
        share[0] = share[ages] = taken.young / young if young else 0.0
        unhuntable = self._all_areas.dot(self.number) * (1 - self.huntable)
        inside *= 1 - share
        left = self._all_areas.dot(self.number)
        np.divide(np.maximum(left - unhuntable, 0), left, out=self.huntable, where=left > 0)
        self.huntable[0] = self.huntable[ages] = 0
        return taken

    def _aged(self, number: Array) -> Array:
        return one_year_older(number.reshape(-1, 2, self.ages)).reshape(number.shape)


def _mean(weighted: Array, number: Array) -> Array:
    """The weight factor of merged groups. An empty group has the normal weight."""
    mean: Array = np.divide(weighted, number, out=np.ones(number.shape), where=number > 1e-200)
    return mean


def migration_matrices(migration: Migration, places: int) -> Array:
    """V by month, area reached and area left: Tjelta (1993), eq. 6. Every column sums to 1.

    A distribution says nothing of who goes where, so the whole stock is dealt out anew.
    """
    if not migration.moves:
        shares = np.array([[0.0] * (places - len(row)) + row for row in migration.distribution])
        shares /= shares.sum(axis=1, keepdims=True)
        return np.repeat(np.resize(shares, (12, places))[:, :, None], places, axis=2)
    matrices = np.zeros((12, places, places))
    for month, origin, target, share in migration.moves:
        matrices[month - 1, target, origin] = share
    staying = np.maximum(1 - matrices.sum(axis=1, keepdims=True), 0)
    matrices += staying * np.eye(places)
    matrices /= matrices.sum(axis=1, keepdims=True)
    return matrices


def settled_shares(matrices: Array, month: int, home: int) -> Array:
    """The shares by area after the moves of `month`, many years after all were in area `home`."""
    year = np.eye(len(matrices[0]))
    for passed in range(12):
        year = matrices[(month + passed) % 12] @ year
    shares = np.linalg.matrix_power(year, 256)[:, home]
    settled: Array = shares / shares.sum()
    return settled
