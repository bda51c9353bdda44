"""The keys of the `minke` component."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from coupler import DataFile, InputError
from coupler.doubts import (
    FROM_CHECKPOINT,
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import (
    BadKeyError,
    Month,
    Parameters,
    Share,
    assumed,
    observed,
    parameter,
    published,
)
from coupler.plausibility import table_if_readable
from mammals.parameters.feeding import VonBertalanffy
from mammals.parameters.mammal import MammalParameters
from mammals.parameters.original_files import WHALE_FILES, with_original_files
from mammals.parameters.population import recorded_doubts, require_distinct_years
from mammals.parameters.sources import Animals, Year, multspec_1997
from mammals.rmp.tunings import SLOPE, tuned_quantile

WHALE_AGES = 21
MANAGED_YEARS = 1_000

_TRIALS = published("IWC, the single-stock trials of the RMP (program MANTST)")
_RMP = published("IWC (1994), Rep. int. Whal. Commn 44: 145-152")


def _known_tuning(tuning: float) -> float:
    tuned_quantile(tuning)
    return tuning


class DensityDependence(Parameters):
    """The stock of the IWC's trials. It has the ages 0-20, and calves in January."""

    msy_rate: float = parameter(
        0.01, "1/year", "The largest lasting catch over the stock.", _TRIALS, ge=0.001, le=0.1
    )
    msy_component: Literal["mature", "1+"] = parameter(
        "1+", "", "The stock that `msy_rate`, `msy_level` and density refer to.", _TRIALS
    )
    msy_level: float = parameter(
        0.6, "1", "The stock at that catch, over the unexploited stock.", _TRIALS, ge=0.5, le=0.9
    )
    young_mortality: float = parameter(
        0.04, "1/year", "Natural mortality up to age 4.", _TRIALS, ge=0.01, le=0.2
    )
    old_mortality: float = parameter(
        0.07, "1/year", "Natural mortality at 20. It is linear from 4.", _TRIALS, ge=0.01, le=0.2
    )
    maturity_age: float = parameter(
        7.0, "years", "The age at which half are mature and huntable.", _TRIALS, ge=1, le=15
    )
    maturity_spread: float = parameter(
        1.2, "years", "The scale of that logistic curve.", _TRIALS, ge=0.1, le=5
    )
    depletion: float = parameter(
        0.99,
        "1",
        "Without a `catch_history`: the mature stock, over the unexploited, that 30 equal yearly "
        "catches have left.",
        _TRIALS,
        ge=0.01,
        le=0.9999,
    )


class Rmp(Parameters):
    """The Revised Management Procedure of whaling, and the surveys that it rests on."""

    main_keys = "tuning"

    tuning: Annotated[float, AfterValidator(_known_tuning)] = parameter(
        0.72, "1", "The tuning level: 0.72, 0.66, 0.62 or 0.60.", _RMP
    )
    quantile: float | None = parameter(
        None, "1", "A quantile of the posterior to use in place of the tuning's.", gt=0, lt=1
    )
    slope: float = parameter(SLOPE, "1", "The slope of the control law.", _RMP, gt=0, le=1000)
    interval: int = parameter(
        5,
        "years",
        "A limit is computed this often, and after each survey.",
        _RMP,
        ge=1,
        le=1000,
        plausible=(1, 30),
    )
    survey_interval: int = parameter(
        5, "years", "Between surveys.", _TRIALS, ge=1, le=10_000, plausible=(1, 50)
    )
    survey_bias: float = parameter(
        1.0, "1", "Estimate over truth.", _TRIALS, ge=0.01, le=100, plausible=(0.1, 10)
    )
    survey_history: DataFile = parameter(
        "bundled:data/mammals/minke-surveys.csv",
        "",
        "A table `year,estimate,cv` for the years before the run. If it has none, or is empty, a "
        "survey of the last year before the run is simulated.",
        observed("Norwegian sighting surveys, 1989-2019"),
        plausible={"year": (1000, 3000), "estimate": (500, 1e7), "cv": (0, 1)},
    )
    grid: Literal["coarse", "fine"] = parameter(
        "coarse", "", 'A "coarse" limit is ten times as quick, and good to a few per cent.'
    )

    @property
    def chosen_quantile(self) -> float:
        """The quantile of the posterior that is the limit."""
        return tuned_quantile(self.tuning) if self.quantile is None else self.quantile

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Each survey brings a new limit anyway."""
        if self.interval > self.survey_interval:
            cause = "a limit is computed after each survey, and those come sooner"
            yield idle("interval", cause, "survey_interval")


class WhaleHunt(Parameters):
    """Whaling. It takes no calves, and only whales that are in areas 1-7."""

    main_keys = "rate"

    rule: Literal["rate", "rmp", "quota"] = parameter(
        "rate", "", 'What sets the catch where none is recorded. A "quota" is another component\'s.'
    )
    first_quota: Animals = parameter(
        0.0, "animals", 'Under "quota", the catch until one is given.', plausible=(0, 1e5)
    )
    month: Month = parameter(6, "", "The month of the hunt.", multspec_1997("Appendix 1"))
    rate: Share = parameter(
        0.027,
        "1/year",
        "The catch as a share of the whole stock, calves too.",
        multspec_1997(),
        plausible=(0, 0.25),
    )
    recorded: list[tuple[Year, Animals]] = parameter(
        [(1993, 213.0), (1994, 237.0)],
        "",
        "Rows of a year and its catch, which replace the rule.",
        multspec_1997("Table 3"),
    )

    @model_validator(mode="after")
    def _one_catch_a_year(self) -> Self:
        require_distinct_years("recorded", [row[0] for row in self.recorded])
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Recorded catches come before any rule."""
        yield from recorded_doubts(self.recorded, self.month, "rate first_quota", run)


class MinkeParameters(MammalParameters):
    """The Northeast Atlantic minke whales. The defaults are the 1997 reference run."""

    population: Literal["constant-rates", "density-dependent"] = parameter(
        "constant-rates", "", "Births and deaths by the table `rates` or `density_dependence`."
    )
    weight_curve: Literal["von-bertalanffy", "gompertz"] = parameter(
        "von-bertalanffy", "", "Weight at age: the curve of 1997 or that of 1993."
    )
    catch_history: DataFile = parameter(
        "bundled:data/mammals/minke-catches.csv",
        "",
        "A table `year,catch` up to the run's start, for the density-dependent stock and the RMP.",
        assumed("before 1986 only the outline of the hunt; from then on, the IWC's records"),
        plausible={"year": (1000, 3000), "catch": (0, 1e5)},
    )
    density_dependence: DensityDependence = DensityDependence()
    von_bertalanffy: VonBertalanffy = VonBertalanffy()
    hunt: WhaleHunt = WhaleHunt()
    rmp: Rmp = Rmp()

    @property
    def age_groups(self) -> int:
        """The number of ages, from 0 to the plus group."""
        return WHALE_AGES if self.population == "density-dependent" else super().age_groups

    @model_validator(mode="before")
    @classmethod
    def _read_original_files(cls, table: Any) -> Any:
        return with_original_files(table, cls, WHALE_FILES)

    @model_validator(mode="after")
    def _start_suits_the_law(self) -> Self:
        if self.population == "density-dependent":
            if self.start.ages or self.start.recorded:
                key = "start.ages" if self.start.ages else "start.recorded"
                raise BadKeyError(key, "a density-dependent stock gets its ages from its catches.")
            if self.start.number < 1:
                raise BadKeyError("start.number", "a density-dependent stock needs a whale.")
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other populations, weights and rules of the hunt."""
        yield from super().doubts(run)
        if run.is_branch and self.population == "constant-rates" and self.hunt.rule == "rate":
            yield idle("start", FROM_CHECKPOINT)
        populations = {"constant-rates": "rates", "density-dependent": "density_dependence"}
        yield from unchosen("population", self.population, populations)
        curves = {"von-bertalanffy": "von_bertalanffy", "gompertz": "gompertz"}
        yield from unchosen("weight_curve", self.weight_curve, curves)
        surveys = "rmp.survey_interval rmp.survey_bias"
        rules = {
            "rate": "hunt.rate processes.catch",
            "rmp": (
                f"rmp.tuning processes.catch {surveys} rmp.slope rmp.interval "
                "rmp.survey_history rmp.grid rmp.quantile"
            ),
            "quota": f"hunt.first_quota processes.catch {surveys}",
        }
        yield from unchosen("hunt.rule", self.hunt.rule, rules)
        if self.rmp.quantile is not None:
            yield idle("rmp.tuning", "`rmp.quantile` replaces it", "rmp.quantile")
        if self.catch_history:
            cause = "`catch_history` gives the past catches"
            yield idle("density_dependence.depletion", cause, "catch_history start.number")
        if self.population == "constant-rates" and self.hunt.rule != "rmp":
            yield idle(
                "catch_history",
                '`population` is "constant-rates", and `hunt.rule` not "rmp"',
                "hunt.recorded",
            )
        first = run.years(self.hunt.month)[0]
        for key, file in (
            ("catch_history", self.catch_history),
            ("rmp.survey_history", self.rmp.survey_history),
        ):
            with suppress(InputError):
                if (table := table_if_readable(file, "year")) and min(
                    years := table.integers("year")
                ) >= first:
                    span = f"{min(years)}-{max(years)}"
                    yield Doubt(
                        key, f"{file} has the years {span}, but only those before {first} count."
                    )
        row = self.migration.distribution[(self.hunt.month - 1) % len(self.migration.distribution)]
        if (
            not self.migration.moves
            and self.processes.migration
            and not any(row[-self.sea.areas.number :])
        ):
            cause = f"in month {self.hunt.month} no whale is in the sea's areas, so none is caught."
            yield Doubt("hunt.month migration.distribution", cause)
