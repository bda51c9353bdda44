"""The minke whale component."""

from collections.abc import Mapping

import numpy as np

from coupler import (
    Array,
    Context,
    Dimension,
    InputError,
    Interface,
    Output,
    Variable,
    data_path,
)
from mammals.component import Mammal, Species, mammal_interface, quota_input
from mammals.feeding.metabolism import gompertz_weights, von_bertalanffy_weights
from mammals.parameters.whale import MANAGED_YEARS, MinkeParameters
from mammals.population.herd import Catch
from mammals.population.start import WhaleStart, whale_start
from mammals.rmp.management import Management
from mammals.rmp.records import read_surveys

__all__ = ["Minke"]

OUTSIDE = 0

_SURVEY = Output((), "animals", "Estimate of the whales aged 1 and over", occasional=True)
_OUTPUTS_BY_RULE = {
    "rate": {},
    "rmp": {
        "catch_limit": Output((), "animals", "The year's RMP catch limit", occasional=True),
        "survey": _SURVEY,
    },
    "quota": {
        "survey": _SURVEY,
        "survey_cv": Output((), "1", "The CV that the survey reports", occasional=True),
    },
}
_RMP_STATE = {
    "log": Variable(("rmp_year", "rmp_entry"), "1", "What the managers have recorded"),
    "limit": Variable((), "animals", "The standing catch limit, before phase-out"),
    "limit_year": Variable((), "1", "The year for which it was computed", signed=True),
}
_RMP_DIMENSIONS = {
    "rmp_year": Dimension(range(MANAGED_YEARS), "Years since the first hunt", "years"),
    "rmp_entry": Dimension(["catch", "estimate", "cv"], "Entry in the managers' log"),
}


class Minke(Mammal[MinkeParameters]):
    """The minke whales of the Northeast Atlantic, which feed in the Barents Sea in summer."""

    parameter_class = MinkeParameters
    animal = "whale"

    @classmethod
    def declare(cls, parameters: MinkeParameters) -> Interface:
        """The shared interface and, under management, its quotas, surveys and records."""
        animal, hunt = parameters.animal, parameters.hunt
        managed = hunt.rule != "rate"
        quota = quota_input("The whales to be caught in a year", hunt.first_quota)
        return mammal_interface(
            parameters,
            takes={f"{animal}_quota": quota} if hunt.rule == "quota" else {},
            outputs={f"{animal}_{n}": each for n, each in _OUTPUTS_BY_RULE[hunt.rule].items()},
            state=_RMP_STATE if managed else {},
            dimensions=_RMP_DIMENSIONS if managed else {},
        )

    def __init__(self, parameters: MinkeParameters, context: Context) -> None:
        start, hunt = whale_start(parameters, context), parameters.hunt
        if parameters.weight_curve == "gompertz":
            weights = gompertz_weights(parameters.gompertz, parameters.age_groups)
        else:
            weights = von_bertalanffy_weights(parameters.von_bertalanffy, parameters.age_groups)
        species = Species(start.life, start.numbers, start.huntable, weights, OUTSIDE, hunt.month)
        super().__init__(parameters, context, species)
        self._recorded = dict(hunt.recorded)
        self._managers = self._new_managers(start) if hunt.rule != "rate" else None

    def hunt(self, year: int) -> dict[str, float]:
        """Take the recorded catch, or else the rule's."""
        by_age, managers = self.herd.by_age(), self._managers
        told = {}
        if managers is None:
            allowed = self.parameters.hunt.rate * float(by_age.sum())
        elif self.parameters.hunt.rule == "quota":
            allowed = float(self._inputs[f"{self.animal}_quota"])
        else:
            told[f"{self.animal}_catch_limit"] = allowed = managers.catch_limit(year)
        if managers and (survey := managers.survey_if_due(year, float(by_age[1:].sum()))):
            told[f"{self.animal}_survey"] = survey.estimate
            if self.parameters.hunt.rule == "quota":
                told[f"{self.animal}_survey_cv"] = survey.cv
        asked = self._recorded.get(year, allowed)
        catch = self.herd.hunt(Catch(0.0, asked)).older
        key = "recorded" if year in self._recorded else "rule" if managers else "rate"
        self._check.compare(key, year, asked, catch)
        if managers:
            managers.record_catch(year, catch)
        return {self._names.catch: catch, **told}

    def get_state(self) -> dict[str, Array]:
        """The herd and the managers' records."""
        names = _RMP_STATE if self._managers else {}
        records = {name: np.array(getattr(self._managers, name), dtype=float) for name in names}
        return super().get_state() | records

    def set_state(self, state: Mapping[str, Array]) -> None:
        """Go on from what `get_state` returned."""
        super().set_state(state)
        if self._managers and "log" in state:
            self._managers.log = state["log"].copy()
            self._managers.limit = float(state["limit"])
            self._managers.limit_year = int(state["limit_year"])

    def _new_managers(self, start: WhaleStart) -> Management:
        rules = self.parameters.rmp
        if self.context.calendar.years > MANAGED_YEARS:
            raise InputError(f"years: the RMP manages a stock for at most {MANAGED_YEARS} years.")
        managers = Management(rules, self.context, start.first_year, start.capacity, self.animal)
        surveys = read_surveys(data_path(rules.survey_history)) if rules.survey_history else []
        managers.inherit(start.catches, surveys, start.last_seen)
        return managers
