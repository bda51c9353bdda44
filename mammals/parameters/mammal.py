"""The keys that the two mammals share. The defaults here are the minke whale's."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, ClassVar, Self, get_args

from pydantic import model_validator

from coupler import DataFile, InputError
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import (
    BadKeyError,
    Parameters,
    Word,
    assumed,
    inner_table,
    parameter,
    with_default,
    with_keys,
    with_tables,
)
from coupler.plausibility import table_if_readable
from fishstock.areas import BARENTS_AREAS, BARENTS_FISH, check_by_prey
from fishstock.handover import lacks_owner
from mammals.parameters.feeding import (
    KJ_PER_G,
    MEAN_PREY,
    PREY_KT,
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
from popdyn.functional_responses import ResponseLaw

_SUITABLE = "suitability diet.other_food"
_RESPONSE = f"{_SUITABLE} diet.reference_prey"
_KEYS_OF_DIETS = {
    "suitability": _SUITABLE,
    "feeding-level": (
        f"{_SUITABLE} diet.normal_density diet.normal_feeding_level diet.other_food_outside"
    ),
    "logit": "logit",
    "linear": _RESPONSE,
    **dict.fromkeys(("type-2", "saturating"), f"{_RESPONSE} diet.normal_feeding_level"),
    **dict.fromkeys(
        ("type-3", "switching"), f"{_RESPONSE} diet.normal_feeding_level diet.exponent"
    ),
}
_DEVIATIONS = (
    "energy.seasonal_rate_sd logit.intercept_sd logit.other_intercept_sd logit.slope_sd "
    "logit.log_slope_sd"
)
_OF_FEEDING = (
    "energy diet suitability energy_content logit feedback prey uncertain gompertz "
    "von_bertalanffy weight_curve"
)


class MammalParameters(Parameters):
    """A stock of mammals."""

    main_keys = "enabled"

    sea: ClassVar[Sea] = BARENTS_SEA
    is_own_stock: ClassVar[bool] = False
    bundled_animal: ClassVar[str] = "whale"
    """The stock of the Barents Sea whose numbers, migration and catches the defaults are."""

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
        {},
        "",
        "From each of these years on, births are multiplied by its value: { 2005 = 0.5 }.",
        plausible=(0, 5),
    )
    prey: DataFile = parameter(
        MEAN_PREY,
        "",
        "A table of the fish to feed on when no component gives any. Empty is none.",
        plausible=PREY_KT,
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
        animal = table.get("animal", cls.model_fields["animal"].default)
        is_own_stock = animal != cls.bundled_animal or sea.areas.labels != BARENTS_AREAS.labels
        return _in_sea(cls, sea, is_own_stock) if is_own_stock or sea != cls.sea else cls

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
    def _states_its_own(self) -> Self:
        if not self.is_own_stock:
            return self
        areas, prey, _ = self.sea
        for key, stated in (
            ("start.number", self.start.model_fields_set & {"number", "recorded"}),
            ("migration.distribution", self.migration.model_fields_set or areas.number == 1),
        ):
            if not stated:
                raise BadKeyError(key, "this key is needed.")
        if self.diet.law != "logit" and self.suitability.model_fields_set.isdisjoint(prey):
            cause = f"needs a value for each fish that it eats, out of {', '.join(prey)}."
            raise BadKeyError("suitability", cause)
        return self

    @model_validator(mode="after")
    def _suits_the_sea(self) -> Self:
        areas, prey, _ = self.sea
        self.migration.check("migration", areas.number)
        areas.check("diet.other_food", self.diet.other_food)
        if self.diet.law == "logit":
            check_by_prey("logit", self.logit, Logit.by_prey, prey)
        has_bundled_prey = areas.labels == BARENTS_AREAS.labels and set(prey) <= set(BARENTS_FISH)
        is_response = self.diet.law in get_args(ResponseLaw)
        if is_response and self.diet.reference_prey == MEAN_PREY and not has_bundled_prey:
            cause = f'the law "{self.diet.law}" needs a table of {", ".join(prey)}.'
            raise BadKeyError("diet.reference_prey", cause)
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of processes that are switched off, of other diets, and of absent prey."""
        yield from self._doubts_of_processes()
        yield from unchosen("diet.law", self.diet.law, _KEYS_OF_DIETS)
        if not self.uncertain:
            yield idle(_DEVIATIONS, "`uncertain` is false", "uncertain")
        if self.energy.law != "seasonal" and self.diet.law != "logit":
            yield idle("uncertain", '`energy.law` is not "seasonal", nor `diet.law` "logit"')
        if self.start.recorded:
            yield idle("start.number start.ages", "`start.recorded` replaces it", "start.recorded")
        if (ages := len(self.start.ages)) > self.age_groups:
            cause = (
                f"the ages up to {ages - 1} are summed into the plus group, {self.age_groups - 1}."
            )
            yield Doubt("start.ages", cause)
        years = run.years()
        if strays := [
            year for year in self.birth_factors if not years[0] - 200 <= year <= years[-1]
        ]:
            cause = f"{strays[0]} is outside the run's years, {years[0]}-{years[-1]}."
            yield Doubt(f"birth_factors.{strays[0]}", cause)
        yield from self._doubts_of_prey(run)

    def _doubts_of_processes(self) -> Iterator[Doubt]:
        switches = self.processes
        for name, keys in (
            ("catch", "hunt rmp"),
            ("feeding", _OF_FEEDING),
            ("feedback", "feedback diet.other_food_outside"),
            ("births", "birth_factors"),
            ("mortality", "invasions.mortality"),
            ("migration", "invasions.distribution invasions.moves"),
        ):
            if not getattr(switches, name):
                yield idle(keys, f"`processes.{name}` is false", f"processes.{name}")
        for name, keys in (
            ("births", "rates.birth_rates rates.birth_month ices.fecundity ices.maturity"),
            (
                "mortality",
                "rates.mortality rates.young_mortality ices.mortality ices.young_mortality",
            ),
            ("migration", "migration"),
        ):
            if not getattr(switches, name):
                cause = f"`processes.{name}` is false"
                yield Doubt(keys, f"has no effect, but on how the stock starts, since {cause}.")

    def _doubts_of_prey(self, run: Surroundings) -> Iterator[Doubt]:
        for name in type(self.suitability).model_fields:
            if name != "other" and (name not in self.sea.prey or lacks_owner(name, run)):
                yield idle(f"suitability.{name} energy_content.{name}", f"the run has no {name}")
        if (fish := run.givers.get(self.prey_input)) is not None:
            yield idle("prey", f"{fish} gives the fish")
            if f"{self.animal}_demand" not in run.takers and self.processes.feeding:
                cause = (
                    f"'{self.animal}' is not among {fish}.predators, so the fish lose "
                    "nothing to it."
                )
                yield Doubt(f"animal model {fish}.predators", cause)
        elif table := table_if_readable(self.prey, "year"):
            with suppress(InputError):
                years = table.integers("year")
                if set(years).isdisjoint(run.years()):
                    span = (
                        f"{min(years)}-{max(years)}, and the run {run.years()[0]}-{run.years()[-1]}"
                    )
                    yield Doubt(
                        "prey",
                        f"{table.path} has the years {span}. Its nearest year holds throughout.",
                    )


_OF_NEW_PREY = {
    "suitability": (
        Amount,
        parameter(0.0, "1", "Of this prey. 0 leaves it alone.", plausible=(0, 50)),
    ),
    "energy_content": (
        Content,
        parameter(5.0, "kJ/g", "Of this prey.", assumed("a lean fish"), plausible=KJ_PER_G),
    ),
}
# A stock of the user's own has no past, and no hunt until one is stated.
_OF_OWN_STOCK = {
    "start.number": 0.0,
    "start.ages": [],
    "migration.distribution": [[1.0]],
    "invasions.distribution": [[1.0]],
    "hunt.rate": 0.0,
    "hunt.pup_rate": 0.0,
    "hunt.recorded": [],
    "catch_history": "",
    "rmp.survey_history": "",
}


@lru_cache(maxsize=64)
def _in_sea(mammal: type[MammalParameters], sea: Sea, is_own_stock: bool) -> Any:
    """A subclass whose tables by prey have a key for each prey of this sea."""
    new = [name for name in sea.prey if is_own_stock or name not in BARENTS_FISH]
    gone = dict.fromkeys(BARENTS_FISH if is_own_stock else ())
    tables = tuple(
        (name, with_keys(inner_table(mammal, name), gone | dict.fromkeys(new, key)))
        for name, key in _OF_NEW_PREY.items()
    )
    kind = with_tables(mammal, tables)
    if is_own_stock:
        other_food = inner_table(mammal, "diet").model_fields["other_food"].default[:1]
        for key, default in {**_OF_OWN_STOCK, "diet.other_food": other_food}.items():
            kind = with_default(kind, key, default)
    kind.sea, kind.is_own_stock = sea, is_own_stock
    return kind
