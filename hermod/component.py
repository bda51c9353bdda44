"""The herring model as a component: one month of the whole stock."""

import numpy as np

from coupler import Array, ArrayComponent, Context, Date, Inputs, Interface, Outputs
from fishstock.fishing import Fishery
from fishstock.maturity import HERRING_SPAWNING_MONTH
from fishstock.observed import ObservedStocks
from fishstock.recruitment import Nursery
from fishstock.seasonal_growth import SeasonalGrower
from fishstock.stock import Stock
from hermod import interface
from hermod.migration import AREAS, BARENTS_AREAS
from hermod.parameters import HerringModelParameters
from hermod.stages import LifeStages
from popdyn.kernel import load_compiler
from popdyn.mortality import share_dying

SPAWNING_MONTH = HERRING_SPAWNING_MONTH
_BARENTS = slice(BARENTS_AREAS)


class HerringModel(ArrayComponent[HerringModelParameters]):
    """HERMOD as Bogstad et al. (1997) describe it.

    It lends the herring in areas 1-7 to the fish model each month. Alone, it lets them grow and
    die there as they do outside.
    """

    parameter_class = HerringModelParameters
    brief = True

    @classmethod
    def declare(cls, parameters: HerringModelParameters) -> Interface:
        """Phases 1 and 5 of a Barents Sea month."""
        return interface.declare(parameters)

    @classmethod
    def preload(cls) -> None:
        """Start numba."""
        load_compiler()

    def __init__(self, parameters: HerringModelParameters, context: Context) -> None:
        super().__init__(parameters, context)
        grid = parameters.grid
        self.stock = stock = Stock("herring", grid, AREAS, ("spawning", "unreported", "other"))
        self.stages = LifeStages(parameters.migration, parameters.maturity, stock)
        self._observed = ObservedStocks(parameters.start, stock, context.calendar)
        born = parameters.migration.spawning_grounds
        self.nursery = Nursery(parameters.recruitment, stock, context, born)
        self._fishery = Fishery(parameters.fishing, stock)
        linear = parameters.growth_law == "linear"
        growth = parameters.growth.as_seasonal() if linear else parameters.seasonal_growth
        mature = parameters.maturity.at(stock.midpoints)
        self._grower = SeasonalGrower(growth, stock, mature, SPAWNING_MONTH)
        self._lent_areas = BARENTS_AREAS if "herring_returned_number" in context.connected else 0
        yearly = parameters.natural_mortality + grid.at_each_age(parameters.excess_mortality)
        self._dying = np.tile(share_dying(yearly / 12), (AREAS, 1))
        self._dying[: self._lent_areas] = 0.0
        self._spawners = 0.0

    def hand_over(self, date: Date, inputs: Inputs) -> Outputs:
        """The events of the month's first day, then migration and fishing."""
        stock = self.stock
        stock.open_books()
        if date.month == 1:
            self.stages.grow_older()
        self.nursery.release(date, self.stages.immature_whereabouts)
        for age, cohort in self._observed.at(date).items():
            whereabouts = self.stages.settle(age, date.month, cohort.mean_length(stock.midpoints))
            stock.replace(age, *cohort.placed(whereabouts))
        if date.month == SPAWNING_MONTH:
            self._spawn(date.year, float(inputs.get("temperature_anomaly", 0.0)))
        self.stages.migrate(date.month)
        self._fishery.fish(date, inputs)
        return {
            "herring_handed_number": stock.number[_BARENTS],
            "herring_handed_biomass": stock.biomass[_BARENTS],
        }

    def take_back(self, date: Date, inputs: Inputs) -> Outputs:
        """Take the survivors of areas 1-7, and let the rest die and grow."""
        stock = self.stock
        if self._lent_areas:
            stock.take_over(inputs["herring_returned_number"], inputs["herring_returned_biomass"])
        stock.die("other", self._dying)
        self._grower.grow(date.month, first_area=self._lent_areas)
        outputs = stock.outputs()
        outputs["herring_deaths_outside"] = stock.deaths.sum(axis=0)
        if date.month == SPAWNING_MONTH:
            outputs["herring_spawning_biomass"] = self._spawners
        survey = self.parameters.survey
        if date.month == survey.month:
            outputs.update(survey.at_age(stock, self.stages.mature_at_age(), self.context, date))
        return outputs

    def _spawn(self, year: int, anomaly: float) -> None:
        share, biomass = self.stages.mature_share, self.stock.census()[1]
        spawners = (share * biomass).sum(axis=1)
        self._spawners = float(spawners.sum())
        self.nursery.spawn(year, spawners, float(biomass.sum()) - self._spawners, anomaly)
        if dying := self.parameters.spawning_mortality:
            self.stock.die("spawning", dying * share)
            share *= (1 - dying) / np.maximum(1 - dying * share, 1e-12)

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the declared state."""
        self.stock.forget_rows()
        return {
            "cell_number": self.stock.number,
            "cell_biomass": self.stock.biomass,
            "mature_share": self.stages.mature_share,
            "spawned": self.nursery.spawned,
        }
