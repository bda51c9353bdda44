"""The harp seal component."""

from collections.abc import Mapping

import numpy as np

from coupler import Array, Context, Interface, Output, Variable
from mammals.component import Mammal, Species
from mammals.feeding.energy import gompertz_weights
from mammals.interface import mammal_interface
from mammals.parameters.seal import HarpSealParameters, IcesRates
from mammals.population.herd import Catch
from mammals.population.life_history import LifeHistory, constant_rates, young_and_older
from mammals.population.sealing import SealQuotas
from mammals.population.start import start_numbers

WHITE_SEA = 5


class HarpSeal(Mammal[HarpSealParameters]):
    """The harp seals that whelp in the White Sea, and stay in areas 1-7 all year."""

    parameter_class = HarpSealParameters
    animal = "seal"

    @classmethod
    def declare(cls, parameters: HarpSealParameters) -> Interface:
        """The shared interface, the catch of pups, and what the quota rule remembers."""
        pups = Output((), "animals", "Pups among the seals caught", over_step="sum")
        memory = {
            "first_stock": Variable((), "animals", "Older seals at the first hunt for a level"),
            "hunts": Variable((), "1", "Hunts for a level so far"),
        }
        return mammal_interface(
            cls.animal, parameters, outputs={"seal_pup_catch": pups}, state=memory, dimensions={}
        )

    def __init__(self, parameters: HarpSealParameters, context: Context) -> None:
        if parameters.population == "ices":
            life = ices_rates(parameters.ices, parameters.rates.birth_month)
        else:
            life = constant_rates(parameters.rates)
        numbers = start_numbers(parameters.start, life, context)
        weights = gompertz_weights(parameters.gompertz, parameters.age_groups)
        species = Species(life, numbers, life.huntable, weights, WHITE_SEA, parameters.hunt.month)
        super().__init__(parameters, context, species)
        invasion = self._habits(parameters.invasions, parameters.invasions.mortality)
        self._unusual_years = dict.fromkeys(parameters.invasions.years, invasion)
        self._recorded = {year: Catch(*catch) for year, *catch in parameters.hunt.recorded}
        self._quotas = SealQuotas(parameters.hunt, life, context)

    def hunt(self, year: int) -> dict[str, float]:
        """Take the recorded catch, or else the rule's."""
        wanted = self._recorded.get(year) or self._quotas.quota(year, self.herd.by_age())
        pups, older = self.herd.hunt(wanted)
        return {"seal_catch": pups + older, "seal_pup_catch": pups}

    def get_state(self) -> dict[str, Array]:
        """The herd and the quota rule's memory."""
        memory = {"first_stock": self._quotas.first_stock, "hunts": self._quotas.hunts}
        return super().get_state() | {name: np.array(value) for name, value in memory.items()}

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned."""
        super().set_state(state)
        if "hunts" in state:
            self._quotas.first_stock = float(state["first_stock"])
            self._quotas.hunts = float(state["hunts"])

    def _no_hunt(self) -> dict[str, float]:
        return {"seal_catch": 0.0, "seal_pup_catch": 0.0}


def ices_rates(ices: IcesRates, birth_month: int) -> LifeHistory:
    """The ICES model month by month. Its year, and so each age, runs from birth to birth."""
    ages = len(ices.maturity)
    return LifeHistory(
        mortality=young_and_older(ices.young_mortality, ices.mortality, ages) / 12,
        birth_rates=ices.fecundity * np.array(ices.maturity),
        huntable=young_and_older(0.0, 1.0, ages),
        birth_month=birth_month,
        ageing_month=birth_month,
    )
