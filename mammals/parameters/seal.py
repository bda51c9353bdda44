"""The keys of the `harp-seal` component, and of other seals."""

from collections.abc import Iterator
from typing import Any, Literal, Self

from pydantic import model_validator

from coupler.doubts import (
    FROM_CHECKPOINT,
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import (
    Month,
    Parameters,
    Share,
    Word,
    assumed,
    observed,
    parameter,
    published,
    restated,
)
from fishstock.sources import scenario_c
from mammals.parameters import seal_tables as tables
from mammals.parameters.mammal import MammalParameters
from mammals.parameters.original_files import SEAL_FILES, with_original_files
from mammals.parameters.population import recorded_doubts, require_distinct_years
from mammals.parameters.sources import MAX_AGES, Animals, Year, multspec_1997

_ICES = published("ICES WGHARP, the assessment of the White Sea/Barents Sea stock for 2017")


class IcesRates(Parameters):
    """The ICES population model, with the rates that it projects with."""

    young_mortality: float = parameter(
        0.2689173,
        "1/year",
        "Natural mortality in the first year.",
        _ICES,
        symbol="M0",
        ge=0,
        le=9,
        plausible=(0.03, 2.5),
    )
    mortality: float = parameter(
        0.1282427,
        "1/year",
        "Natural mortality from age 1.",
        _ICES,
        symbol="M",
        ge=0,
        le=9,
        plausible=(0.02, 0.6),
    )
    fecundity: Share = parameter(0.81333, "1/year", "Mature females that give birth.", _ICES)
    maturity: list[Share] = parameter(
        [0.0, 0.0, 0.01, 0.02, 0.05, 0.11, 0.25, 0.55, 0.90, 0.99] + [1.0] * 11,
        "1",
        "Mature females at each age from 0. The last age is the plus group.",
        observed("ICES WGHARP, samples of 2006"),
        min_length=2,
        max_length=MAX_AGES,
    )


class SealHunt(Parameters):
    """Sealing."""

    main_keys = "rate pup_rate target proportion"

    rule: Literal["rate", "level", "proportion", "quota"] = parameter(
        "rate",
        "",
        'What sets the catch where none is recorded: a "rate" for pups and one for older seals, '
        'a "level" stock of older seals, a total that is a "proportion" of that stock, or another '
        'component\'s "quota".',
    )
    first_quota: Animals = parameter(
        0.0, "animals", 'Under "quota", the catch until one is given.', plausible=(0, 1e7)
    )
    month: Month = parameter(3, "", "The month of the hunt.", multspec_1997("Appendix 1"))
    pup_rate: Share = parameter(0.215, "1/year", 'Pups caught under "rate".', multspec_1997())
    rate: Share = parameter(
        0.018, "1/year", 'Older seals caught under "rate".', multspec_1997(), plausible=(0, 0.5)
    )
    pups_per_adult: float = parameter(
        4.0, "1", 'In the catch, under all rules but "rate".', scenario_c("7.4"), ge=0, le=1e6
    )
    proportion: Share = parameter(
        0.025,
        "1/year",
        'Under "proportion", the whole catch as a share of the older seals.',
        assumed("near what holds the ICES model level with four pups per adult"),
        plausible=(0, 0.5),
    )
    target: float = parameter(
        1.0,
        "1",
        'The "level", as a share of the older seals at the first hunt.',
        ge=0,
        le=100,
        plausible=(0, 5),
    )
    years_to_target: int = parameter(
        20,
        "years",
        "The level goes in even steps to the target in this time.",
        ge=1,
        le=10_000,
        plausible=(1, 200),
    )
    quota_cv: float = parameter(
        0.0,
        "1",
        'Yearly error of the "level" and "proportion" quotas, from surveys.',
        ge=0,
        le=3,
        plausible=(0, 1),
    )
    recorded: list[tuple[Year, Animals, Animals]] = parameter(
        [], "", "Rows of a year and its catches of pups and of older seals, which replace the rule."
    )

    @model_validator(mode="after")
    def _one_catch_a_year(self) -> Self:
        require_distinct_years("recorded", [row[0] for row in self.recorded])
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other rules. Recorded catches come before any."""
        rules = {
            "rate": "rate pup_rate",
            "level": "target years_to_target pups_per_adult quota_cv",
            "proportion": "proportion pups_per_adult quota_cv",
            "quota": "first_quota pups_per_adult",
        }
        yield from unchosen(
            "rule", self.rule, {r: f"{keys} processes.catch" for r, keys in rules.items()}
        )
        yield from recorded_doubts(
            self.recorded, self.month, " ".join(["rule", *rules.values()]), run
        )
        if self.rule == "level" and self.target == 1:
            yield idle("years_to_target", "`target` is 1", "target")


class SealParameters(MammalParameters):
    """A stock of seals. Its rates, weights and needs are by default those of harp seals."""

    bundled_animal = ""

    animal: Word = restated("seal")
    population: Literal["constant-rates", "ices"] = parameter(
        "constant-rates", "", "Births and deaths by the table `rates` or by the table `ices`."
    )
    rates: tables.SealRates = tables.SealRates()
    ices: IcesRates = IcesRates()
    migration: tables.SealMigration = tables.SealMigration()
    invasions: tables.SealInvasions = tables.SealInvasions()
    hunt: SealHunt = SealHunt()
    gompertz: tables.SealGompertz = tables.SealGompertz()
    energy: tables.SealEnergy = tables.SealEnergy()
    diet: tables.SealDiet = tables.SealDiet()
    suitability: tables.SealSuitability = tables.SealSuitability()
    logit: tables.SealLogit = tables.SealLogit()

    @property
    def age_groups(self) -> int:
        """The number of ages, from 0 to the plus group."""
        return len(self.ices.maturity) if self.population == "ices" else super().age_groups

    @model_validator(mode="after")
    def _invasions_suit_the_sea(self) -> Self:
        if self.invasions.years:
            self.invasions.check("invasions", self.sea.areas.number)
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other population."""
        yield from super().doubts(run)
        if run.is_branch:
            yield idle("start", FROM_CHECKPOINT)
        rates = "rates.mortality rates.young_mortality rates.birth_rates"
        yield from unchosen(
            "population", self.population, {"constant-rates": rates, "ices": "ices"}
        )


class HarpSealHunt(SealHunt):
    """Sealing."""

    recorded: list[tuple[Year, Animals, Animals]] = restated(
        [(1993, 31_000.0, 9_368.0), (1994, 30_500.0, 11_500.0)],
        multspec_1997("Table 3, with the pups of ICES WGHARP's catch series"),
    )


class HarpSealParameters(SealParameters):
    """The harp seals of the White Sea and Barents Sea, with their stock and their catches."""

    bundled_animal = "seal"

    start: tables.SealStart = tables.SealStart()
    hunt: HarpSealHunt = HarpSealHunt()

    @model_validator(mode="before")
    @classmethod
    def _read_original_files(cls, table: Any) -> Any:
        return with_original_files(table, cls, SEAL_FILES)
