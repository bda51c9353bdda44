"""The keys that the two mammals share. The defaults here are the minke whale's."""

from typing import Self

from pydantic import model_validator

from coupler import DataFile
from coupler.parameters import BadKeyError, Parameters, parameter
from mammals.parameters.feeding import (
    MEAN_PREY,
    Diet,
    Energy,
    EnergyContent,
    Feedback,
    Gompertz,
    Logit,
    Suitability,
)
from mammals.parameters.population import ConstantRates, Migration, Processes, Start


class MammalParameters(Parameters):
    """A stock of mammals."""

    steps_per_month: int = parameter(
        1, "1", "Steps of feeding, growth and natural mortality in a month.", ge=1, le=744
    )
    uncertain: bool = parameter(
        False, "", 'Draw the "seasonal" energy need and the "logit" diet anew for each replicate.'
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
