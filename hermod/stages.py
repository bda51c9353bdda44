"""Which herring are mature, and so which way they migrate."""

import numpy as np

from coupler import Array
from fishstock.maturity import Maturity
from fishstock.stock import Stock
from hermod.migration import AREAS, STAGES, HerringMigration
from popdyn.arrays import ratio
from popdyn.migration import follow_cohort, migrate_by_maturity
from popdyn.regrouping import age_and_mature

HATCHING_MONTH = 6


class LifeStages:
    """`mature_share` [area, age] is the state. It is the same at all lengths, as in eq. 13."""

    def __init__(self, migration: HerringMigration, maturity: Maturity, stock: Stock) -> None:
        self._stock = stock
        self._maturity = maturity
        self.mature_share = np.zeros((AREAS, stock.ages))
        matrices = migration.matrices()
        stage_of_age = np.minimum(np.arange(stock.ages), STAGES.index("coastal"))
        self._immature = np.ascontiguousarray(matrices[:, stage_of_age])
        self._adult = np.ascontiguousarray(matrices[:, STAGES.index("adult")])
        born = migration.spawning_grounds
        self.immature_whereabouts = follow_cohort(self._immature, born, HATCHING_MONTH)
        adult = follow_cohort(np.repeat(self._adult[:, None], 3, axis=1), born, HATCHING_MONTH)
        self._adult_whereabouts = adult[:, -1]

    def grow_older(self) -> None:
        """Age the stock and its mature shares by a year, and let more fish mature."""
        stock = self._stock
        last_year = stock.census()[0].copy()
        stock.grow_older()
        age_and_mature(self.mature_share, last_year, self._maturity.at(stock.census()[4]))

    def settle(self, age: int, month: int, mean_length: float) -> Array:
        """Set the maturity of an observed age, and return where it is in this month."""
        share = float(self._maturity.at(np.array(mean_length)))
        mature = share * self._adult_whereabouts[month - 1]
        whereabouts: Array = mature + (1 - share) * self.immature_whereabouts[month - 1, age]
        self.mature_share[:, age] = np.where(whereabouts > 0, ratio(mature, whereabouts), share)
        return whereabouts

    def migrate(self, month: int) -> None:
        """Move the mature fish as adults, and the others by the stage of their age."""
        immature, adult = self._immature[month - 1], self._adult[month - 1]
        migrate_by_maturity(*self._stock.cells, self.mature_share, immature, adult)
        self._stock.forget_rows()

    def mature_at_age(self) -> Array:
        """The mature share of each age in all areas."""
        number, _, total, _, _ = self._stock.census()
        return ratio((self.mature_share * number).sum(axis=0), total)
