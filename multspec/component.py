"""The fish model as a component: one month of a food web."""

from typing import Any

import numpy as np

from coupler import Array, ArrayComponent, Context, Date, Inputs, Interface, Outputs
from fishstock.population import LifeCycle, Population
from fishstock.stock import Stock
from multspec import interface
from multspec.food_web import FoodWeb, LarvaEater
from multspec.life_cycles import MatureClasses, MatureShare
from multspec.parameters import FishModelParameters
from multspec.sea import Sea
from multspec.stocks import CLASSES, ClassedStock, OgiveStock, OwnedStock
from popdyn.kernel import load_compiler
from popdyn.mortality import share_dying

__all__ = ["FishModel"]


class FishModel(ArrayComponent[FishModelParameters]):
    """Bogstad et al. (1997): migration, fishing, predation and growth, in that order.

    Alone, it has no borrowed fish and no outside predators.
    """

    parameter_class = FishModelParameters
    brief = True
    required_step = "month"

    @classmethod
    def declare(cls, parameters: FishModelParameters) -> Interface:
        """Phases 2 and 4 of a month."""
        return interface.declare(parameters)

    @classmethod
    def shares(cls, parameters: FishModelParameters) -> dict[str, Any]:
        """The areas and the stocks, for the mammals and the assessment to follow."""
        labels, sizes = parameters.sea.layout
        ages = {name: fish.grid.oldest_age for name, fish in parameters.fish.items()}
        shared = {"areas": list(labels), "area_size": list(sizes), "oldest_ages": ages}
        return shared | {"with_own_prey": list(parameters.prey_lengths)}

    @classmethod
    def preload(cls) -> None:
        """Start numba."""
        load_compiler()

    def __init__(self, parameters: FishModelParameters, context: Context) -> None:
        super().__init__(parameters, context)
        areas, causes, owned = parameters.sea.layout, parameters.causes, parameters.owned
        self.sea = Sea(parameters.sea, context)
        self.stocks: dict[str, Stock] = {}
        self._dying = []
        for name, fish in parameters.fish.items():
            classes = len(CLASSES) if isinstance(fish, ClassedStock) else 1
            self.stocks[name] = stock = Stock(name, fish.grid, areas, causes, classes)
            mortality = fish.natural_mortality + fish.grid.at_each_age(fish.excess_mortality) / 12
            if mortality.any():
                self._dying.append((stock, np.tile(share_dying(mortality), (areas.number, 1))))
        stocks = self.stocks
        self._borrowed = [stock for name, stock in stocks.items() if name not in owned]
        self._populations = {
            name: Population(
                fish, _life_cycle(fish, stocks[name]), context, f"{context.name}.{name}"
            )
            for name, fish in owned.items()
        }
        self._larva_eaters = [
            LarvaEater(larvae, stocks[eaters], stocks[name], self._populations[name].nursery)
            for name, fish in owned.items()
            if (eaters := (larvae := fish.larval_predation).predator)
        ]
        self._web = FoodWeb(parameters, stocks, context)
        # Predators grow first, since a law may look at their prey as they met it.
        self._growers = [
            (parameters.fish[name].grower(stocks[name], stocks), level)
            for name, level in self._web.feeding_levels.items()
        ]
        self._filled_in_place = {f"{name}_deaths": stock.deaths for name, stock in stocks.items()}
        for stock in self._borrowed:
            self._filled_in_place[f"{stock.name}_returned_number"] = stock.number
            self._filled_in_place[f"{stock.name}_returned_biomass"] = stock.biomass

    def migrate_and_fish(self, date: Date, inputs: Inputs) -> Outputs:
        """Take the borrowed fish, move and fish the rest, and show the mammals their prey."""
        for stock in self._borrowed:
            stock.open_books()
            handed = f"{stock.name}_handed"
            stock.take_over(inputs[f"{handed}_number"], inputs[f"{handed}_biomass"])
        for eater in self._larva_eaters:
            eater.thin_year_class(date)
        anomaly = self.sea.anomaly(date.year)
        for population in self._populations.values():
            population.begin_month(date, inputs, anomaly)
        return self._web.show_prey()

    def feed_and_grow(self, date: Date, inputs: Inputs) -> Outputs:
        """Let fish and mammals eat, let the survivors grow, and give the borrowed fish back."""
        temperature = self.sea.temperature(date)
        self._web.feed(date, temperature, self.sea.plankton[date.month - 1], inputs)
        for stock, dying in self._dying:
            stock.die("other", dying)
        for eater in self._larva_eaters:
            eater.eat_larvae()
        for grower, feeding_level in self._growers:
            grower.grow(date.month, feeding_level, temperature)
        outputs: dict[str, Array | float] = {
            "temperature": temperature,
            "temperature_anomaly": self.sea.anomaly(date.year),
            **self._filled_in_place,
            **self._web.outputs,
        }
        for population in self._populations.values():
            outputs |= population.outputs(date)
        return outputs

    def live_state(self) -> dict[str, Array]:
        """The arrays that hold the declared state."""
        return {
            f"{name}_{part}": cells
            for name, population in self._populations.items()
            for part, cells in population.live_state().items()
        }


def _life_cycle(fish: OwnedStock, stock: Stock) -> LifeCycle:
    if isinstance(fish, OgiveStock):
        return MatureShare(fish, stock)
    assert isinstance(fish, ClassedStock)
    return MatureClasses(fish, stock)
