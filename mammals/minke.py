"""The minke whale component."""

from coupler import Context, Interface
from mammals.component import Mammal, Species
from mammals.feeding.energy import gompertz_weights, von_bertalanffy_weights
from mammals.interface import mammal_interface
from mammals.parameters.whale import MinkeParameters
from mammals.population.herd import Catch
from mammals.population.life_history import constant_rates
from mammals.population.start import start_numbers


class Minke(Mammal[MinkeParameters]):
    """The minke whales of the Northeast Atlantic, which feed in the Barents Sea in summer."""

    parameter_class = MinkeParameters
    animal = "whale"

    @classmethod
    def declare(cls, parameters: MinkeParameters) -> Interface:
        """The shared interface."""
        return mammal_interface(cls.animal, parameters, outputs={}, state={}, dimensions={})

    def __init__(self, parameters: MinkeParameters, context: Context) -> None:
        life = constant_rates(parameters.rates)
        if parameters.weight_curve == "gompertz":
            weights = gompertz_weights(parameters.gompertz, parameters.age_groups)
        else:
            weights = von_bertalanffy_weights(parameters.von_bertalanffy, parameters.age_groups)
        numbers = start_numbers(parameters.start, life, context)
        species = Species(life, numbers, life.huntable, weights, 0, parameters.hunt.month)
        super().__init__(parameters, context, species)
        self._recorded = dict(parameters.hunt.recorded)

    def hunt(self, year: int) -> dict[str, float]:
        """Take the recorded catch, or else the rule's."""
        wanted = self._recorded.get(year, self.parameters.hunt.rate * self.herd.number.sum())
        return {"whale_catch": self.herd.hunt(Catch(0.0, wanted)).older}
