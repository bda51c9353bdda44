"""The six life stages of herring: which are mature, and how each migrates."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from coupler import Array, Context, Date
from coupler.doubts import (
    Doubt,
    Surroundings,
    unchosen,
)
from coupler.parameters import parameter, published
from fishstock.areas import BARENTS_AREAS, Areas
from fishstock.maturity import Maturity
from fishstock.migration import Migration, with_table
from fishstock.observed import Cohort
from fishstock.population import LifeCycle
from fishstock.sources import UNPUBLISHED, unpublished_share
from fishstock.stock import Stock
from fishstock.survey import Survey
from popdyn.arrays import ratio
from popdyn.migration import follow_cohort, migrate_by_maturity, relocation
from popdyn.regrouping import age_and_mature

AREAS = Areas((*range(1, BARENTS_AREAS.number + 3),), ())  # No law here asks for their size.
LOFOTEN, COAST, NORWEGIAN_SEA = np.eye(AREAS.number)[[0, 7, 8]]
_HATCHING_MONTH = 6
_ALL_DRIFT_IN = published("Bogstad et al. (1997), Model structure")

# An immature herring's stage is its age, up to "coastal". All mature herring are adults.
STAGES = ("larva", "yearling", "juvenile", "emigrant", "coastal", "adult")


class HerringMigration(Migration):
    """Areas 1-7 are MULTSPEC's, 8 is the coast south of them and 9 the Norwegian Sea."""

    pattern: Literal["1990s", "1950s"] = parameter(
        "1990s", "", "Adults winter in area 1, or in the Norwegian Sea as in the 1950s"
    )
    drift: float = unpublished_share(0.5, "Share of the larvae that drifts on each month")
    barents: float = parameter(
        1.0, "1", "Share of the young that grows up in the Barents Sea", _ALL_DRIFT_IN, ge=0, le=1
    )
    east: float = unpublished_share(0.3, "Of the young in the Barents Sea, the share in area 5")
    north: float = unpublished_share(0.1, "Of the young in areas 2-4 and 6, area 6's share")
    finnmark: float = unpublished_share(0.5, "Of the young in areas 2-4, area 3's share")
    troms: float = unpublished_share(0.4, "Of the young in areas 2 and 4, area 2's share")
    mobility: float = unpublished_share(0.3, "Share of ages 1 and 2 that changes area each month")
    westward: float = unpublished_share(
        0.3, "Share of age 2 that heads for the south-west of the nursery"
    )
    leaving_age: float = parameter(
        3.25,
        "years",
        "When the young begin to leave, from 1 January at age 0",
        UNPUBLISHED,
        ge=2,
        le=4,
    )
    emigration: float = unpublished_share(
        0.3, "Share of the young that leaves each month from that age on"
    )
    wintering: float = unpublished_share(
        1.0, "Share of the adults that winters in area 1, October-January"
    )
    spawning_north: float = unpublished_share(
        0.2, "Share of the adults in area 1 in February-April"
    )

    def grounds(self, areas: Areas = AREAS, spawning_month: int = 3) -> Array:
        """The coast from Karmøy to Vestfjorden."""
        grounds: Array = self.spawning_north * LOFOTEN + (1 - self.spawning_north) * COAST
        return grounds

    def matrices(self, areas: Areas, spawning_month: int, going: Array) -> Array:
        """As `Migration.matrices`, for the six stages."""
        nursery, west = self._nursery(self.east), self._nursery(0.0)
        # Young herring that stayed in the fjords do not join those in the Barents Sea later.
        roaming = self.mobility * (1 - COAST)
        older = relocation((1 - self.westward) * nursery + self.westward * west, roaming)
        matrices = np.empty((12, len(STAGES), areas.number, areas.number))
        matrices[:, 0] = relocation(self.barents * nursery + (1 - self.barents) * COAST, self.drift)
        matrices[:, 1] = relocation(nursery, roaming)
        for age in (2, 3):
            for month in range(12):
                begun = min(max(12 * (age - self.leaving_age) + month + 1, 0.0), 1.0)
                matrices[month, age] = relocation(COAST, begun * self.emigration).dot(older)
        matrices[:, 4] = relocation(COAST, 1.0)
        matrices[:, 5] = [relocation(self._adult_grounds(month), 1.0) for month in range(1, 13)]
        return matrices

    def _nursery(self, east: float) -> Array:
        north = (1 - east) * self.north
        finnmark = (1 - east - north) * self.finnmark
        west = max(1 - east - north - finnmark, 0.0)
        troms = west * self.troms
        return np.array([0, troms, finnmark, west - troms, east, north, 0, 0, 0])

    def _adult_grounds(self, month: int) -> Array:
        if month in (2, 3, 4):
            return self.grounds()
        wintering = self.wintering if self.pattern == "1990s" and not 5 <= month <= 9 else 0.0
        grounds: Array = wintering * LOFOTEN + (1 - wintering) * NORWEGIAN_SEA
        return grounds

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """In the 1950s none winter in area 1."""
        yield from unchosen("pattern", self.pattern, {"1990s": "wintering"})


class LifeStages(LifeCycle):
    """The mature share of an age in an area is the same at all lengths, as in eq. 13."""

    def __init__(self, migration: HerringMigration, maturity: Maturity, stock: Stock) -> None:
        self.stock = stock
        self.grounds = migration.grounds()
        self._maturity = maturity
        maturity.at(stock.midpoints)  # A trial, in case the law is the user's own.
        self._mature_share = np.zeros((AREAS.number, stock.ages))
        matrices = migration.matrices(AREAS, 3, np.zeros(0))
        matrices = with_table(matrices, migration.file, STAGES, AREAS)
        stage_of_age = np.minimum(np.arange(stock.ages), STAGES.index("coastal"))
        self._immature = np.ascontiguousarray(matrices[:, stage_of_age])
        self._adult = np.ascontiguousarray(matrices[:, STAGES.index("adult")])
        self.distribution = follow_cohort(self._immature, self.grounds, _HATCHING_MONTH)
        for_years = np.repeat(self._adult[:, None], 3, axis=1)
        self._adult_distribution = follow_cohort(for_years, self.grounds, _HATCHING_MONTH)[:, -1]

    def grow_older(self) -> None:
        """Age the stock and its mature shares by a year, and let more fish mature."""
        stock = self.stock
        last_year = stock.census()[0].copy()
        stock.grow_older()
        age_and_mature(self._mature_share, last_year, self._maturity.at(stock.census()[4]))

    def place(self, age: int, month: int, observed: Cohort) -> Array:
        """Set the maturity of an observed age, and return where it is in this month."""
        share = float(self._maturity.at(np.array(observed.mean_length(self.stock.midpoints))))
        mature = share * self._adult_distribution[month - 1]
        shares: Array = mature + (1 - share) * self.distribution[month - 1, age]
        self._mature_share[:, age] = np.where(shares > 0, ratio(mature, shares), share)
        return shares

    def spawn(self, dying: float) -> tuple[Array, float]:
        """As `LifeCycle.spawn`."""
        share, biomass = self._mature_share, self.stock.census()[1]
        spawners = (share * biomass).sum(axis=1)
        immature = float(biomass.sum() - spawners.sum())
        if dying:
            self.stock.die("spawning", dying * share)
            share *= (1 - dying) / np.maximum(1 - dying * share, 1e-12)
        return spawners, immature

    def migrate(self, month: int) -> None:
        """Move the mature fish as adults, and the others by the stage of their age."""
        immature, adult = self._immature[month - 1], self._adult[month - 1]
        self.stock.rearrange(migrate_by_maturity, self._mature_share, immature, adult)

    def observe(self, survey: Survey, context: Context, date: Date) -> dict[str, Array | float]:
        """A survey by age."""
        if date.month != survey.month:
            return {}
        number, _, total, _, _ = self.stock.census()
        mature = ratio((self._mature_share * number).sum(axis=0), total)
        return survey.at_age(self.stock, mature, context, date.year)

    def live_state(self) -> dict[str, Array]:
        """As `LifeCycle.live_state`."""
        number, biomass = self.stock.writable()
        return {"cell_number": number, "cell_biomass": biomass, "mature_share": self._mature_share}
