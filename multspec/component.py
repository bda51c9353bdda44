"""The fish model as a component: one month in areas 1-7."""

import numpy as np

from coupler import Array, ArrayComponent, Context, Date, Inputs, Interface, Outputs
from multspec import interface
from multspec.capelin.life import Capelin
from multspec.cod.feeding import PREY
from multspec.cod.life import Cod
from multspec.herring import Herring
from multspec.parameters import FishModelParameters
from multspec.predation import Predation
from multspec.sea import AREAS, Sea
from popdyn.feeding import feeding_level
from popdyn.kernel import load_compiler


class FishModel(ArrayComponent[FishModelParameters]):
    """Bogstad et al. (1997): migration, fishing, predation and growth, in that order.

    Alone, it has no herring and no mammals.
    """

    parameter_class = FishModelParameters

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
        self._predation = Predation(
            parameters.cod.feeding, stocks, self.sea.area_size, parameters.most_eaten, context
        )
        self._demands = np.zeros((len(parameters.predators), AREAS, len(PREY)))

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
        temperature = self.sea.temperature(date)
        for index, predator in enumerate(self.parameters.predators):
            self._demands[index] = inputs[f"{predator}_demand"]
        meal = self._predation.meal(date.month, temperature, self._demands)
        diet = self._predation.cod_diet(date.month, meal) if self.parameters.record_diet else {}
        for fish, shares in zip(self._fish, meal.shares, strict=True):
            fish.die(shares)
        self.capelin.lose_larvae(self.herring.stock)
        self._grow(date.month, temperature, meal.cod_feeding_level)

        outputs = {
            "temperature": temperature,
            "temperature_anomaly": self.sea.anomaly(date.year),
            "cod_other_food": meal.cod_intake[-1].sum(axis=(1, 2)),
            "herring_returned_number": self.herring.stock.number,
            "herring_returned_biomass": self.herring.stock.biomass,
            **self.capelin.outputs(date),
            **self.cod.outputs(date),
            **diet,
        }
        for predator, eaten in zip(("cod", *self.parameters.predators), meal.eaten, strict=True):
            outputs[f"{predator}_consumption"] = eaten
        for prey, fish in zip(PREY, self._fish, strict=True):
            outputs[f"{prey}_deaths"] = fish.stock.deaths
        return outputs

    def _grow(self, month: int, temperature: Array, cod_feeding_level: Array) -> None:
        """Capelin and herring share the plankton: eq. 5 and 9 divide it by the two together."""
        prey = self._predation.prey_biomass
        feeders = prey[:, 0] + prey[:, 1]
        plankton_each = self.sea.plankton[month - 1] / np.maximum(feeders, 1e-12)
        self.cod.grow(month, cod_feeding_level, temperature, self.capelin.stock, self.herring.stock)
        capelin_level = feeding_level(plankton_each, self.parameters.capelin.half_saturation)
        self.capelin.grow(month, capelin_level, temperature)
        herring_level = feeding_level(plankton_each, self.parameters.herring.half_saturation)
        self.herring.grow(month, herring_level, temperature)

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the declared state."""
        capelin_number, capelin_biomass = self.capelin.stock.by_class()
        return {
            "capelin_cell_number": capelin_number,
            "capelin_cell_biomass": capelin_biomass,
            "capelin_spawned": self.capelin.nursery.spawned,
            "cod_cell_number": self.cod.stock.number,
            "cod_cell_biomass": self.cod.stock.biomass,
            "cod_spawned": self.cod.nursery.spawned,
            "cod_mature_share": self.cod.mature_share,
        }
