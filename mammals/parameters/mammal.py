"""The keys that the two mammals share. The defaults here are the minke whale's."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar, Self

from pydantic import model_validator

from coupler import DataFile
from coupler.parameters import (
    BadKeyError,
    Parameters,
    Word,
    assumed,
    parameter,
    with_keys,
    with_tables,
)
from mammals.parameters.feeding import (
    MEAN_PREY,
    Content,
    Diet,
    Energy,
    EnergyContent,
    Feedback,
    Gompertz,
    Logit,
    Suitability,
)
from mammals.parameters.population import ConstantRates, Migration, Processes, Start
from mammals.parameters.sources import Amount, Year
from mammals.sea import BARENTS_SEA, Sea, shared_sea


class MammalParameters(Parameters):
    """A stock of mammals."""

    sea: ClassVar[Sea] = BARENTS_SEA

    animal: Word = parameter(
        "whale", "", "Its name in the results, and among the fish model's `predators`."
    )
    steps_per_month: int = parameter(
        1, "1", "Steps of feeding, growth and natural mortality in a month.", ge=1, le=744
    )
    uncertain: bool = parameter(
        False, "", 'Draw the "seasonal" energy need and the "logit" diet anew for each replicate.'
    )
    birth_factors: dict[Year, Amount] = parameter(
        {}, "", "From each of these years on, births are multiplied by its value: { 2005 = 0.5 }."
    )
    prey: DataFile = parameter(
        MEAN_PREY, "", "A table of the fish to feed on when no component gives any. Empty is none."
    )
    original_files: DataFile = parameter(
        "", "", "A folder with the files of the 1993 program, which then give the keys not stated."
    )

    processes: Processes = Processes()
    start: Start = Start()
    rates: ConstantRates = ConstantRates()
    migration: Migration = Migration()
    gompertz: Gompertz = Gompertz()
    energy: Energy = Energy()
    diet: Diet = Diet()
    suitability: Suitability = Suitability()
    energy_content: EnergyContent = EnergyContent()
    logit: Logit = Logit()
    feedback: Feedback = Feedback()

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, for the areas and the prey of the run's fish model."""
        sea = shared_sea(shared)
        return cls if sea == cls.sea else _in_sea(cls, sea)

    @property
    def prey_input(self) -> str:
        """The name of the variable that tells it of its prey."""
        is_own = self.animal in self.sea.with_own_prey
        return f"{self.animal}_prey_biomass" if is_own else "prey_biomass"

    @property
    def age_groups(self) -> int:
        """The number of ages, from 0 to the plus group."""
        return len(self.rates.birth_rates)

    @model_validator(mode="after")
    def _start_fits_the_ages(self) -> Self:
        for row in self.start.recorded:
            if len(row) - 1 != self.age_groups:
                raise BadKeyError(
                    "start.recorded",
                    f"the row of {row[0]:g} has {len(row) - 1} ages, not {self.age_groups}.",
                )
        return self

    @model_validator(mode="after")
    def _suits_the_sea(self) -> Self:
        areas, prey, _ = self.sea
        self.migration.check("migration", areas.number)
        areas.check("diet.other_food", self.diet.other_food)
        for key in Logit.by_prey if self.diet.law == "logit" else ():
            if len(getattr(self.logit, key)) != len(prey):
                raise BadKeyError(f"logit.{key}", f"needs a value for each of {', '.join(prey)}.")
        return self


_OF_NEW_PREY = {
    "suitability": (Amount, parameter(0.0, "1", "Of this prey. 0 leaves it alone.")),
    "energy_content": (Content, parameter(5.0, "kJ/g", "Of this prey.", assumed("a lean fish"))),
}


@lru_cache(maxsize=64)
def _in_sea(mammal: type[MammalParameters], sea: Sea) -> Any:
    """A subclass whose tables by prey have a key for each prey of this sea."""
    new = [name for name in sea.prey if name not in mammal.sea.prey]
    # Another sea has no use for the keys of the Barents Sea's fish.
    is_other = sea.areas.labels != mammal.sea.areas.labels
    gone = dict.fromkeys(name for name in mammal.sea.prey if is_other and name not in sea.prey)
    tables: Any = tuple(
        (name, with_keys(type(mammal.model_fields[name].default), gone | dict.fromkeys(new, key)))
        for name, key in _OF_NEW_PREY.items()
    )
    kind = with_tables(mammal, tables)
    kind.sea = sea
    return kind
