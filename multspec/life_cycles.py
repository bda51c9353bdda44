"""The two ways in which a stock of the food web can mature and spawn."""

from collections.abc import Collection, Sequence

import numpy as np

from coupler import Array, Context, Date
from fishstock.migration import Distribution, with_table
from fishstock.population import LifeCycle
from fishstock.stock import Stock
from fishstock.survey import Survey
from multspec.stocks import CLASSES, SEXES, ClassedStock, OgiveStock
from popdyn.arrays import ratio
from popdyn.migration import follow_cohort

_MONTHS_TO_HATCH = 2
_STAGES = ("immature", "mature")


class MatureShare(LifeCycle):
    """A share of each group is mature, as in cod. Fish migrate by their age."""

    def __init__(self, parameters: OgiveStock, stock: Stock) -> None:
        migration, month, areas = parameters.migration, parameters.spawning_month, stock.areas
        going = parameters.grid.at_each_age(migration.spawning)
        ages = [str(age) for age in range(stock.ages)]
        self.stock = stock
        self.grounds = migration.grounds(areas, month)
        # Fish that spawn on 1 January set out in December, when they are a year younger.
        is_early = month == 1 and isinstance(migration, Distribution)
        setting_out = np.append(going[1:], going[-1]) if is_early else going
        matrices = migration.matrices(areas, month, setting_out)
        self.matrices = with_table(matrices, migration.file, ages, areas)
        self.distribution = follow_cohort(self.matrices, self.grounds, month + _MONTHS_TO_HATCH)
        migration.place_spawners(self.distribution, going)
        self._is_by_area = parameters.maturity.law == "area"
        self._ogive = parameters.maturity.at(stock.midpoints)
        self._mature_at_age = going  # As at the last spawning, for the survey to report.

    def spawn(self, dying: float) -> tuple[Array, float]:
        """As `LifeCycle.spawn`."""
        stock, is_ground = self.stock, np.sign(self.grounds)
        number, biomass, all_number, all_biomass, _ = stock.census()
        if self._is_by_area:
            mature_number = is_ground.dot(number)
            spawners = float(is_ground.dot(biomass).sum())
        else:
            mature_number = (stock.number.sum(axis=0) * self._ogive).sum(axis=1)
            spawners = float((stock.biomass.sum(axis=0) * self._ogive).sum())
        self._mature_at_age[:] = ratio(mature_number, all_number)
        if dying and self._is_by_area:
            stock.die("spawning", np.outer(is_ground, np.full(stock.ages, dying)))
        elif dying:
            stock.kill("spawning", np.outer(np.full(stock.ages, dying), self._ogive))
        return spawners * self.grounds, float(all_biomass.sum()) - spawners

    def observe(self, survey: Survey, context: Context, date: Date) -> dict[str, Array | float]:
        """A survey by age."""
        if date.month != survey.month:
            return {}
        return survey.at_age(self.stock, self._mature_at_age, context, date.year)

    def live_state(self) -> dict[str, Array]:
        """As `LifeCycle.live_state`."""
        number, biomass = self.stock.writable()
        return {"cell_number": number, "cell_biomass": biomass, "mature_share": self._mature_at_age}


class MatureClasses(LifeCycle):
    """Fish that mature move to a class of their own, as capelin do, and only those are fished.

    Fish enter immature, half of each sex. Spawners that survive are immature again.
    """

    immature_classes = SEXES

    def __init__(self, parameters: ClassedStock, stock: Stock) -> None:
        migration, month, areas = parameters.migration, parameters.spawning_month, stock.areas
        self.stock = stock
        self._parameters = parameters
        self.grounds = migration.grounds(areas, month)
        matrices = migration.matrices(areas, month, np.array([0.0, 1.0]))
        matrices = with_table(matrices, migration.file, _STAGES, areas)
        self.matrices = np.repeat(matrices, SEXES * stock.ages, axis=1)
        immature = self.matrices[:, : stock.ages]
        self.distribution = follow_cohort(immature, self.grounds, month + _MONTHS_TO_HATCH)
        self.fished = np.repeat([0.0, 1.0], SEXES * stock.ages)
        self._mature_fish = stock.of_groups(self.fished)
        self._immature_fish = 1 - self._mature_fish
        self._other_stage = np.roll(
            np.arange(len(self.fished), dtype=np.uint32), SEXES * stock.ages
        )
        self._old_enough = self._maturing(range(parameters.youngest_maturing, stock.ages))

    def mature(self, month: int, observed: Collection[int]) -> None:
        """Eq. 3 in the month of maturing. Fish that are observed after it have matured then."""
        first, youngest = self._parameters.maturing_month, self._parameters.youngest_maturing
        if month == first:
            self.stock.regroup(self._old_enough, self._other_stage)
        elif observed and (
            self._parameters.has_mature_fish(month) or month == self._parameters.spawning_month
        ):
            old_enough = [age for age in observed if age >= youngest + (month < first)]
            self.stock.regroup(self._maturing(old_enough), self._other_stage)

    def spawn(self, dying: float) -> tuple[Array, float]:
        """As `LifeCycle.spawn`."""
        stock = self.stock
        spawners = stock.biomass_of(self._mature_fish)[1]
        immature = stock.biomass_of(self._immature_fish)[0]
        stock.kill("spawning", dying * self._mature_fish)
        stock.regroup(self._mature_fish, self._other_stage)
        return spawners, immature

    def observe(self, survey: Survey, context: Context, date: Date) -> dict[str, Array | float]:
        """The immature fish, and a survey of those that have matured or else would."""
        stock, name = self.stock, self.stock.name
        seen: dict[str, Array | float] = {}
        seen[f"{name}_immature_biomass"] = stock.biomass_of(self._immature_fish)[0]
        if date.month == survey.month:
            spawning = (
                self._mature_fish
                if self._parameters.has_mature_fish(date.month)
                else self._old_enough
            )
            truth = np.array(stock.biomass_of(spawning)[0])
            seen[f"{name}_survey_biomass"] = survey.observe(truth, context, name, date.year)
        return seen

    def live_state(self) -> dict[str, Array]:
        """As `LifeCycle.live_state`."""
        number, biomass = map(self.stock.by_class, self.stock.writable())
        return {"cell_number": number, "cell_biomass": biomass}

    def _maturing(self, ages: Sequence[int]) -> Array:
        """The share [group, length] of these ages that leaves for the mature class."""
        stock = self.stock
        share = np.zeros((len(CLASSES), stock.ages, len(stock.midpoints)))
        share[:SEXES, ages] = self._parameters.ogives()[:, None]
        return share.reshape(-1, len(stock.midpoints))
