"""The six life stages of herring and their migrations, built from the paper's words."""

from typing import Literal

import numpy as np

from coupler import Array, DataFile
from coupler.parameters import Parameters, parameter
from fishstock.migration_table import with_table
from fishstock.sources import UNPUBLISHED, unpublished_share
from popdyn.migration import relocation

AREAS = 9
BARENTS_AREAS = 7
LOFOTEN, COAST, NORWEGIAN_SEA = np.eye(AREAS)[[0, 7, 8]]

# An immature herring's stage is its age, up to "coastal". All mature herring are adults.
STAGES = ("larva", "yearling", "juvenile", "emigrant", "coastal", "adult")


class HerringMigration(Parameters):
    """Areas 1-7 are MULTSPEC's, 8 is the coast south of them and 9 the Norwegian Sea."""

    pattern: Literal["1990s", "1950s"] = parameter(
        "1990s", "", "Adults winter in area 1, or in the Norwegian Sea as in the 1950s"
    )
    drift: float = unpublished_share(0.5, "Share of the larvae that drifts on each month")
    barents: float = unpublished_share(0.9, "Share of the young that grows up in the Barents Sea")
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
    file: DataFile = parameter("", "", "A table of moves that replace those built from the above")

    @property
    def spawning_grounds(self) -> Array:
        """The share of the spawners in each area: the coast from Karmøy to Vestfjorden."""
        grounds: Array = self.spawning_north * LOFOTEN + (1 - self.spawning_north) * COAST
        return grounds

    def matrices(self) -> Array:
        """The shares that move, as [month, stage, to, from]."""
        nursery, west = self._nursery(self.east), self._nursery(0.0)
        # Young herring that stayed in the fjords do not join those in the Barents Sea later.
        roaming = self.mobility * (1 - COAST)
        older = relocation((1 - self.westward) * nursery + self.westward * west, roaming)
        matrices = np.empty((12, len(STAGES), AREAS, AREAS))
        matrices[:, 0] = relocation(self.barents * nursery + (1 - self.barents) * COAST, self.drift)
        matrices[:, 1] = relocation(nursery, roaming)
        for age in (2, 3):
            for month in range(12):
                begun = min(max(12 * (age - self.leaving_age) + month + 1, 0.0), 1.0)
                matrices[month, age] = relocation(COAST, begun * self.emigration).dot(older)
        matrices[:, 4] = relocation(COAST, 1.0)
        matrices[:, 5] = [relocation(self._adult_grounds(month), 1.0) for month in range(1, 13)]
        return with_table(matrices, self.file, STAGES)

    def _nursery(self, east: float) -> Array:
        north = (1 - east) * self.north
        finnmark = (1 - east - north) * self.finnmark
        west = max(1 - east - north - finnmark, 0.0)
        troms = west * self.troms
        return np.array([0, troms, finnmark, west - troms, east, north, 0, 0, 0])

    def _adult_grounds(self, month: int) -> Array:
        if month in (2, 3, 4):
            return self.spawning_grounds
        wintering = self.wintering if self.pattern == "1990s" and not 5 <= month <= 9 else 0.0
        grounds: Array = wintering * LOFOTEN + (1 - wintering) * NORWEGIAN_SEA
        return grounds
