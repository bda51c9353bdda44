"""The IWC's single-stock trials: what a century under the RMP does to a stock and its catch.

They use the stock and the managers of the `minke` component, with the hunt on 1 January.
"""

from typing import NamedTuple

import numpy as np

from coupler import Array, Calendar, Context
from mammals.parameters.whale import DensityDependence, Rmp
from mammals.population.density_dependence import begin_year, depleted_stock, end_year
from mammals.rmp.management import Management

JANUARY = 1
FIRST_YEAR = 2000


class Trial(NamedTuple):
    """By replicate and year, as shares of the unexploited mature stock.

    `mature` is the stock as each year begins, and has one more year than `catch`.
    """

    mature: Array
    catch: Array

    def statistics(self) -> dict[str, Array]:
        """The IWC's statistics for each replicate."""
        return {
            "total_catch": self.catch.sum(axis=1),
            "final_stock": self.mature[:, -1],
            "lowest_stock": self.mature.min(axis=1),
        }

    def catch_variation(self) -> float:
        """AAV: the summed change in catch from year to year over the summed catch."""
        caught = self.catch[:, :-1].sum()
        return float(np.abs(np.diff(self.catch)).sum() / caught) if caught else 0.0


def run_replicate(law: DensityDependence, rules: Rmp, years: int, seed: int, number: int) -> Trial:
    """One replicate, as a trial with one row."""
    stock = depleted_stock(law, JANUARY)
    life, herd = stock.life, stock.herd()
    context = Context("trial", Calendar(FIRST_YEAR, JANUARY, 1, years), seed, number)
    managers = Management(rules, context, FIRST_YEAR, float(life.unexploited[1:].sum()))
    past = dict(enumerate(stock.catches, FIRST_YEAR - len(stock.catches)))
    managers.inherit(past, [], stock.last_seen)
    mature, catches = [], []
    for year in range(FIRST_YEAR, FIRST_YEAR + years):
        begin_year(herd, JANUARY)
        by_age = herd.by_age()
        mature.append(life.mature(by_age))
        managers.survey_if_due(year, float(by_age[1:].sum()))
        catches.append(end_year(herd, JANUARY, managers.catch_limit(year)))
        managers.record_catch(year, catches[-1])
    herd.grow_older()
    mature.append(life.mature(herd.by_age()))
    return Trial(np.array([mature]), np.array([catches]) / life.huntable.dot(life.unexploited))


def joined(replicates: list[Trial]) -> Trial:
    """The replicates as one trial."""
    return Trial(*(np.concatenate(rows) for rows in zip(*replicates, strict=True)))
