"""The cod's year: spawn off Lofoten on 1 April, and feed in the Barents Sea."""

from collections.abc import Sequence

import numpy as np

from coupler import Array, Context, Date, Inputs
from fishstock.fishing import Fishery
from fishstock.observed import ObservedStocks
from fishstock.recruitment import Nursery
from fishstock.seasonal_growth import SeasonalGrower
from fishstock.stock import Stock
from multspec.cod.growth import DensityGrower
from multspec.cod.migration import LOFOTEN
from multspec.cod.parameters import CodParameters
from multspec.fish import Fish
from multspec.growth import FeedingGrower
from popdyn.arrays import ratio
from popdyn.migration import follow_cohort

SPAWNING_MONTH, HATCHING_MONTH = 4, 6


class Cod(Fish):
    """Cod. `mature_share` [age] is as at the last spawning, for the survey to report."""

    def __init__(self, parameters: CodParameters, causes: Sequence[str], context: Context) -> None:
        super().__init__("cod", parameters, causes)
        stock = self.stock
        self._parameters = parameters
        self._context = context
        self._matrices = parameters.migration.matrices(parameters.grid)
        self._whereabouts = follow_cohort(self._matrices, LOFOTEN, HATCHING_MONTH)
        # As in the paper, the mature cod of a January stock are all in area 1.
        spawning = parameters.grid.at_each_age(parameters.migration.spawning)[:, None]
        self._whereabouts[0] = spawning * LOFOTEN + (1 - spawning) * self._whereabouts[0]
        self._observed = ObservedStocks(parameters.start, stock, context.calendar)
        self.nursery = Nursery(parameters.recruitment, stock, context, LOFOTEN)
        self._fishery = Fishery(parameters.fishing, stock)
        self._ogive = parameters.maturity.at(stock.midpoints)
        self._grower: FeedingGrower | SeasonalGrower
        if parameters.growth_law == "feeding":
            self._grower = FeedingGrower([parameters.growth], stock)
        else:
            growth = parameters.seasonal_growth
            self._grower = SeasonalGrower(growth, stock, self._ogive, SPAWNING_MONTH)
        by_density = parameters.growth_law == "density"
        self._density = DensityGrower(parameters.density_growth, stock) if by_density else None
        self.mature_share = spawning.flatten()
        self._spawners = 0.0

    def begin_month(self, date: Date, inputs: Inputs, anomaly: float) -> None:
        """The events of the month's first day, then migration and fishing."""
        stock = self.stock
        stock.open_books()
        if date.month == 1:
            stock.grow_older()
        self.nursery.release(date, self._whereabouts)
        for age, cohort in self._observed.at(date).items():
            stock.replace(age, *cohort.placed(self._whereabouts[date.month - 1, age]))
        if date.month == SPAWNING_MONTH:
            self._spawn(date.year, anomaly)
        stock.migrate(self._matrices[date.month - 1])
        self._fishery.fish(date, inputs)

    def grow(
        self, month: int, feeding_level: Array, temperature: Array, capelin: Stock, herring: Stock
    ) -> None:
        """Grow for a month by the chosen law. `feeding_level` is [area, age, length]."""
        if isinstance(self._grower, FeedingGrower):
            self._grower.grow(feeding_level, temperature)
        elif self._density:
            self._grower.grow(month, self._density.monthly_approach(capelin, herring))
        else:
            self._grower.grow(month)

    def outputs(self, date: Date) -> dict[str, Array | float]:
        """The stock at the month's end, its books, and what was seen of it."""
        outputs = self.stock.outputs()
        if date.month == SPAWNING_MONTH:
            outputs["cod_spawning_biomass"] = self._spawners
        survey = self._parameters.survey
        outputs.update(survey.at_age(self.stock, self.mature_share, self._context, date))
        return outputs

    def _spawn(self, year: int, anomaly: float) -> None:
        stock, dying = self.stock, self._parameters.spawning_mortality
        number, biomass, all_number, all_biomass, _ = stock.census()
        by_area = self._parameters.maturity.law == "area"
        if by_area:
            mature_number = LOFOTEN.dot(number)
            self._spawners = float(LOFOTEN.dot(biomass).sum())
        else:
            mature_number = (stock.number.sum(axis=0) * self._ogive).sum(axis=1)
            self._spawners = float((stock.biomass.sum(axis=0) * self._ogive).sum())
        self.mature_share[:] = ratio(mature_number, all_number)
        immature = float(all_biomass.sum()) - self._spawners
        self.nursery.spawn(year, self._spawners * LOFOTEN, immature, anomaly)
        if dying and by_area:
            stock.die("spawning", np.outer(LOFOTEN, np.full(stock.ages, dying)))
        elif dying:
            stock.kill("spawning", np.outer(np.full(stock.ages, dying), self._ogive))
