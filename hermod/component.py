"""The herring model as a component: one month of the whole stock."""

import numpy as np

from coupler import (
    Array,
    ArrayComponent,
    Context,
    Date,
    Dimension,
    Input,
    Inputs,
    Interface,
    Output,
    Outputs,
    Phase,
    Variable,
)
from fishstock.areas import BARENTS_AREAS
from fishstock.growth import Grower, OwnGrower, SeasonalGrower
from fishstock.handover import lent_inputs, lent_outputs
from fishstock.population import Population
from fishstock.recruitment import nursery_dimension
from fishstock.stock import Stock
from fishstock.survey import survey_outputs
from hermod.migration import AREAS, LifeStages
from hermod.parameters import HerringModelParameters
from popdyn.kernel import load_compiler
from popdyn.mortality import share_dying

__all__ = ["HerringModel"]

_CELLS = ("herring_area", "herring_age", "herring_length")
_STATE = {
    "cell_number": Variable(_CELLS, "millions", "Herring"),
    "cell_biomass": Variable(_CELLS, "kt", "Herring biomass"),
    "mature_share": Variable(_CELLS[:2], "1", "Mature share"),
    "spawned": Variable(("herring_nursery", "herring_area"), "millions", "Recruits to come"),
}
_DEATHS = "Natural deaths outside areas 1-7, and unreported catch and spawning deaths anywhere"
# This model has no food or temperature, and none of its laws of growth asks for them.
_UNKNOWN = np.zeros((AREAS.number, 1, 1)), np.zeros(AREAS.number)


class HerringModel(ArrayComponent[HerringModelParameters]):
    """HERMOD as Bogstad et al. (1997) describe it.

    It lends the herring in areas 1-7 to the fish model each month. Alone, it lets them grow and
    die there as they do outside.
    """

    parameter_class = HerringModelParameters
    brief = True
    required_step = "month"

    @classmethod
    def declare(cls, parameters: HerringModelParameters) -> Interface:
        """Phases 1 and 5 of a Barents Sea month."""
        before = parameters.fishing.inputs("herring")
        if parameters.recruitment.temperature_effect:
            anomaly = Input((), "K", "The year's anomaly", signed=True, lagged=True, optional=True)
            before["temperature_anomaly"] = anomaly
        month_end = parameters.outputs("herring", "herring_area") | survey_outputs("herring")
        deaths = Output(("herring_age",), "millions", _DEATHS, over_step="sum")
        month_end["herring_deaths_outside"] = deaths
        areas = Dimension(AREAS.labels, "Areas 1-7, the coast (8) and the Norwegian Sea (9)")
        dimensions = {
            "area": BARENTS_AREAS.dimension,
            "herring_area": areas,
            "herring_nursery": nursery_dimension(parameters.recruitment),
            **parameters.grid.dimensions("herring"),
        }
        phases = [
            Phase(1, "hand_over", takes=before, gives=lent_outputs("herring", "handed")),
            Phase(5, "take_back", takes=lent_inputs("herring", "returned"), gives=month_end),
        ]
        return Interface(phases, dimensions, _STATE)

    @classmethod
    def preload(cls) -> None:
        """Start numba."""
        load_compiler()

    def __init__(self, parameters: HerringModelParameters, context: Context) -> None:
        super().__init__(parameters, context)
        grid = parameters.grid
        self.stock = stock = Stock("herring", grid, AREAS, ("spawning", "unreported", "other"))
        stages = LifeStages(parameters.migration, parameters.maturity, stock)
        self._population = Population(parameters, stages, context, context.name)
        is_lending = "herring_returned_number" in context.connected
        self._lent_areas = lent = BARENTS_AREAS.number if is_lending else 0
        self._grower: Grower
        if parameters.growth.has_own_law:
            self._grower = OwnGrower(parameters.growth, stock, lent)
        else:
            linear = parameters.growth_law == "linear"
            growth = parameters.growth.as_seasonal() if linear else parameters.seasonal_growth
            mature = parameters.maturity.at(stock.midpoints)
            self._grower = SeasonalGrower(growth, stock, mature, parameters.spawning_month, lent)
        yearly = parameters.natural_mortality + grid.at_each_age(parameters.excess_mortality)
        self._dying = np.tile(share_dying(yearly / 12), (AREAS.number, 1))
        self._dying[:lent] = 0.0

    def hand_over(self, date: Date, inputs: Inputs) -> Outputs:
        """The events of the month's first day, then migration and fishing."""
        self._population.begin_month(date, inputs, float(inputs.get("temperature_anomaly", 0.0)))
        return {
            "herring_handed_number": self.stock.number[: BARENTS_AREAS.number],
            "herring_handed_biomass": self.stock.biomass[: BARENTS_AREAS.number],
        }

    def take_back(self, date: Date, inputs: Inputs) -> Outputs:
        """Take the survivors of areas 1-7, and let the rest die and grow."""
        stock = self.stock
        if self._lent_areas:
            stock.take_over(inputs["herring_returned_number"], inputs["herring_returned_biomass"])
        stock.die("other", self._dying)
        self._grower.grow(date.month, *_UNKNOWN)
        outputs = self._population.outputs(date)
        outputs["herring_deaths_outside"] = stock.deaths.sum(axis=0)
        return outputs

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the declared state."""
        return self._population.live_state()
