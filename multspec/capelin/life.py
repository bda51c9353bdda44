"""The capelin's year: mature in October, spawn and die on 1 April."""

from collections.abc import Sequence

import numpy as np

from coupler import Array, Context, Date, Inputs
from fishstock.fishing import Fishery
from fishstock.observed import ObservedStocks
from fishstock.recruitment import Nursery
from fishstock.seasonal_growth import SeasonalGrower
from fishstock.stock import Stock
from multspec.capelin.parameters import CapelinParameters
from multspec.fish import PlanktonFeeder
from multspec.growth import FeedingGrower
from popdyn.migration import follow_cohort
from popdyn.mortality import lose_larvae
from popdyn.recruitment import after_larval_predation

CLASSES = ("immature female", "immature male", "mature female", "mature male")
SEXES = 2
IMMATURE, MATURE = slice(0, SEXES), slice(SEXES, None)
MATURING_MONTH, SPAWNING_MONTH, HATCHING_MONTH = 10, 4, 6


class Capelin(PlanktonFeeder):
    """Capelin in four classes. Fish enter immature, half of each sex."""

    def __init__(
        self, parameters: CapelinParameters, causes: Sequence[str], context: Context
    ) -> None:
        super().__init__("capelin", parameters, causes, len(CLASSES))
        stock = self.stock
        self._parameters = parameters
        self._context = context
        self._is_mature = np.repeat([0.0, 1.0], SEXES * stock.ages)
        self._matrices = np.repeat(parameters.migration.matrices(), SEXES * stock.ages, axis=1)
        born = parameters.migration.spawning_grounds
        self._whereabouts = follow_cohort(self._matrices[:, : stock.ages], born, HATCHING_MONTH)
        self._observed = ObservedStocks(parameters.start, stock, context.calendar)
        self.nursery = Nursery(parameters.recruitment, stock, context, born)
        self._fishery = Fishery(parameters.fishing, stock, self._is_mature)
        sexes = (parameters.female_maturity, parameters.male_maturity)
        self._ogives = np.array([[maturity.at(stock.midpoints)] for maturity in sexes])
        self._larval_mortality = np.array(parameters.herring_effect.larval_mortality)
        self._grower = self._chosen_grower()
        self._mature_fish = stock.of_groups(self._is_mature)
        self._immature_fish = 1 - self._mature_fish
        groups = np.arange(len(self._is_mature), dtype=np.uint32)
        self._other_stage = np.roll(groups, SEXES * stock.ages)
        self._old_enough = self._maturing(range(parameters.youngest_maturing, stock.ages))
        self._spawners = 0.0

    def begin_month(self, date: Date, inputs: Inputs, anomaly: float, herring: Stock) -> None:
        """The events of the month's first day, then migration and fishing."""
        stock = self.stock
        stock.open_books()
        if date.month == 1:
            stock.grow_older()
        self._thin_year_class(date, herring)
        self.nursery.release(date, self._whereabouts, SEXES)
        observed = self._observed.at(date)
        for age, cohort in observed.items():
            stock.replace(age, *cohort.placed(self._whereabouts[date.month - 1, age]), SEXES)
        if date.month == MATURING_MONTH:
            stock.regroup(self._old_enough, self._other_stage)
        elif observed and not SPAWNING_MONTH < date.month < MATURING_MONTH:
            youngest = self._parameters.youngest_maturing + (date.month <= SPAWNING_MONTH)
            old_enough = self._maturing([age for age in observed if age >= youngest])
            stock.regroup(old_enough, self._other_stage)
        if date.month == SPAWNING_MONTH:
            self._spawn(date.year, anomaly)
        stock.migrate(self._matrices[date.month - 1])
        self._fishery.fish(date, inputs)

    def lose_larvae(self, herring: Stock) -> None:
        """Eq. 8: M = Σ larval_mortality[age] N_herring[age], on age 0 in each area."""
        if self._parameters.herring_effect.law == "larval-mortality":
            deaths = self.stock.deaths_by["herring"]
            lose_larvae(*self.stock.cells, herring.number, self._larval_mortality, deaths)

    def outputs(self, date: Date) -> dict[str, Array | float]:
        """The stock at the month's end, its books, and what was seen of it."""
        outputs = self.stock.outputs()
        outputs["capelin_immature_biomass"] = self.stock.biomass_of(self._immature_fish)[0]
        if date.month == SPAWNING_MONTH:
            outputs["capelin_spawning_biomass"] = self._spawners
        survey = self._parameters.survey
        if date.month == survey.month:
            maturing = np.array(self._maturing_biomass(date.month))
            seen = survey.observe(maturing, self._context, "capelin survey", date.year)
            outputs["capelin_survey_biomass"] = seen
        return outputs

    def _maturing_biomass(self, month: int) -> float:
        """The fish that will spawn next: those that have matured, or else those that would."""
        has_matured = not SPAWNING_MONTH <= month < MATURING_MONTH
        return self.stock.biomass_of(self._mature_fish if has_matured else self._old_enough)[0]

    def _maturing(self, ages: Sequence[int]) -> Array:
        """Eq. 3: the share [group, length] of these ages that leaves for the mature class."""
        share = np.zeros((len(CLASSES), self.stock.ages, len(self.stock.midpoints)))
        share[IMMATURE, ages] = self._ogives
        return share.reshape(len(self._is_mature), -1)

    def _spawn(self, year: int, anomaly: float) -> None:
        stock = self.stock
        self._spawners, by_area = stock.biomass_of(self._mature_fish)
        self.nursery.spawn(year, by_area, stock.biomass_of(self._immature_fish)[0], anomaly)
        stock.kill("spawning", self._parameters.spawning_mortality * self._mature_fish)
        stock.regroup(self._mature_fish, self._other_stage)

    def _chosen_grower(self) -> FeedingGrower | SeasonalGrower:
        parameters = self._parameters
        if parameters.growth_law == "feeding":
            males = parameters.growth.model_copy(update=parameters.male_growth.model_dump())
            return FeedingGrower([parameters.growth, males] * 2, self.stock)
        mature = self._ogives.mean(axis=(0, 1))
        return SeasonalGrower(parameters.seasonal_growth, self.stock, mature, SPAWNING_MONTH)

    def _thin_year_class(self, date: Date, herring: Stock) -> None:
        """Scenario C's eq. 3, on the year class that was spawned this spring."""
        effect = self._parameters.herring_effect
        if effect.law == "ramp" and date.month == effect.month:
            year_class = self.nursery.year_class(date.year)
            if recruits := float(year_class.sum()):
                young_herring = float(herring.biomass[1:].sum())
                left = after_larval_predation(
                    recruits, young_herring, effect.harmless, effect.worst, effect.floor
                )
                year_class *= left / recruits
