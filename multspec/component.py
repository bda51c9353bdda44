"""The fish model as a component: one month in areas 1-7."""

import numpy as np

from coupler import Array, ArrayComponent, Context, Date, Inputs, Interface, Outputs
from multspec import interface
from multspec.capelin.life import Capelin
from multspec.cod.life import Cod
from multspec.herring import Herring
from multspec.parameters import FishModelParameters
from multspec.predation import Predation
from multspec.sea import AREAS, Sea
from popdyn.feeding import share_plankton
from popdyn.kernel import load_compiler


class FishModel(ArrayComponent[FishModelParameters]):
    """Bogstad et al. (1997): migration, fishing, predation and growth, in that order.

    Alone, it has no herring and no mammals.
    """

    parameter_class = FishModelParameters
    brief = True

    @classmethod
    def declare(cls, parameters: FishModelParameters) -> Interface:
        """Phases 2 and 4 of a Barents Sea month."""
        return interface.declare(parameters)

    @classmethod
    def preload(cls) -> None:
        """Start numba."""
        load_compiler()

    def __init__(self, parameters: FishModelParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.sea = Sea(parameters.sea, context)
        self.capelin = Capelin(parameters.capelin, parameters.causes, context)
        self.herring = Herring(parameters.herring, parameters.causes)
        self.cod = Cod(parameters.cod, parameters.causes, context)
        self._fish = (self.capelin, self.herring, self.cod)
        stocks = [fish.stock for fish in self._fish]
        self._predation = predation = Predation(parameters, stocks, self.sea.area_size, context)
        self._demands = {
            f"{predator}_demand": demand
            for predator, demand in zip(parameters.predators, predation.demands, strict=True)
        }
        half_saturations = [parameters.capelin.half_saturation, parameters.herring.half_saturation]
        self._half_saturations = np.array(half_saturations)
        self._plankton_levels = np.zeros((2, AREAS, 1, 1))
        self._filled_in_place: dict[str, Array | float] = {
            "cod_other_food": predation.cod_other_food,
            "herring_returned_number": self.herring.stock.number,
            "herring_returned_biomass": self.herring.stock.biomass,
            **{f"{stock.name}_deaths": stock.deaths for stock in stocks},
        }
        for predator, eaten in zip(("cod", *parameters.predators), predation.eaten, strict=True):
            self._filled_in_place[f"{predator}_consumption"] = eaten

    def migrate_and_fish(self, date: Date, inputs: Inputs) -> Outputs:
        """Take the herring, move and fish the rest, and show the mammals their prey."""
        anomaly = self.sea.anomaly(date.year)
        self.herring.receive(inputs)
        self.capelin.begin_month(date, inputs, anomaly, self.herring.stock)
        self.cod.begin_month(date, inputs, anomaly)
        self._predation.find_prey()
        return {"prey_biomass": self._predation.prey_biomass}

    def feed_and_grow(self, date: Date, inputs: Inputs) -> Outputs:
        """Let cod and mammals eat, let the survivors grow, and give the herring back."""
        temperature, predation = self.sea.temperature(date), self._predation
        for name, demand in self._demands.items():
            demand[...] = inputs[name]
        predation.feed(date.month, temperature)
        diet = predation.cod_diet(date.month) if self.parameters.record_diet else {}
        for fish, first_size in zip(self._fish, predation.first_sizes, strict=True):
            fish.die(predation.shares, first_size)
        self.capelin.lose_larvae(self.herring.stock)
        self._grow(date.month, temperature)
        return {
            "temperature": temperature,
            "temperature_anomaly": self.sea.anomaly(date.year),
            **self._filled_in_place,
            **self.capelin.outputs(date),
            **self.cod.outputs(date),
            **diet,
        }

    def _grow(self, month: int, temperature: Array) -> None:
        predation, levels = self._predation, self._plankton_levels
        plankton = self.sea.plankton[month - 1]
        share_plankton(plankton, predation.prey_biomass, self._half_saturations, levels)
        cod_level = predation.cod_feeding_level
        self.cod.grow(month, cod_level, temperature, self.capelin.stock, self.herring.stock)
        self.capelin.grow(month, levels[0], temperature)
        self.herring.grow(month, levels[1], temperature)

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the declared state."""
        capelin_number, capelin_biomass = self.capelin.stock.by_class()
        self.cod.stock.forget_rows()
        return {
            "capelin_cell_number": capelin_number,
            "capelin_cell_biomass": capelin_biomass,
            "capelin_spawned": self.capelin.nursery.spawned,
            "cod_cell_number": self.cod.stock.number,
            "cod_cell_biomass": self.cod.stock.biomass,
            "cod_spawned": self.cod.nursery.spawned,
            "cod_mature_share": self.cod.mature_share,
        }
