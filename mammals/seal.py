"""A stock of seals as a component."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from coupler import Array, Context, Interface, Output, Variable
from mammals.component import Mammal, Species, mammal_interface, quota_input
from mammals.feeding.metabolism import gompertz_weights
from mammals.parameters.seal import IcesRates, SealParameters
from mammals.population.herd import Catch
from mammals.population.life_history import LifeHistory, constant_rates, young_and_older
from mammals.population.sealing import SealQuotas
from mammals.population.start import start_numbers

__all__ = ["Seal"]


class Seal(Mammal[SealParameters]):
    """Seals of any kind, whose pups and older animals are hunted apart."""

    parameter_class: ClassVar[type[SealParameters]] = SealParameters
    home = 1

    @classmethod
    def declare(cls, parameters: SealParameters) -> Interface:
        """The shared interface, the catch of pups, and what the quota rule remembers."""
        pups = Output((), "animals", "Pups among the seals caught", over_step="sum")
        memory = {
            "first_stock": Variable((), "animals", "Older seals at the first hunt for a level"),
            "hunts": Variable((), "1", "Hunts for a level so far"),
        }
        outputs = {f"{parameters.animal}_pup_catch": pups}
        quotas = {
            "quota": quota_input("The seals to be caught in a year", parameters.hunt.first_quota),
            "pup_quota": quota_input("The pups among them", optional=True),
        }
        takes = {f"{parameters.animal}_{name}": quota for name, quota in quotas.items()}
        return mammal_interface(
            parameters,
            takes=takes if parameters.hunt.rule == "quota" else {},
            outputs=outputs,
            state=memory,
            dimensions={},
        )

    def __init__(self, parameters: SealParameters, context: Context) -> None:
        if parameters.population == "ices":
            life = ices_rates(parameters.ices, parameters.rates.birth_month)
        else:
            life = constant_rates(parameters.rates)
        numbers = start_numbers(parameters.start, life, context)
        weights = gompertz_weights(parameters.gompertz, parameters.age_groups)
        home = min(self.home, parameters.sea.areas.number)
        species = Species(life, numbers, life.huntable, weights, home, parameters.hunt.month)
        super().__init__(parameters, context, species)
        if years := parameters.invasions.years:
            invasion = self._habits(parameters.invasions, parameters.invasions.mortality)
            self._unusual_years = dict.fromkeys(years, invasion)
        self._recorded = {year: Catch(*catch) for year, *catch in parameters.hunt.recorded}
        self._quotas = SealQuotas(self.animal, parameters.hunt, life, context)

    def hunt(self, year: int) -> dict[str, float]:
        """Take the recorded catch, or else the rule's."""
        by_age = self.herd.by_age()
        wanted = self._recorded.get(year) or self._quotas.quota(year, by_age, self._inputs)
        pups, older = self.herd.hunt(wanted)
        by_rule = "rate" if self.parameters.hunt.rule == "rate" else "rule"
        key = "recorded" if year in self._recorded else by_rule
        self._check.compare(key, f"{year}, of older seals,", wanted.older, older)
        key = "pup_rate" if key == "rate" else key
        self._check.compare(key, f"{year}, of pups,", wanted.young, pups)
        return {self._names.catch: pups + older, f"{self.animal}_pup_catch": pups}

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
        return {self._names.catch: 0.0, f"{self.animal}_pup_catch": 0.0}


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
