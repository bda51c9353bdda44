"""Capelin migration, built from the paper's words."""

import numpy as np

from coupler import Array, DataFile
from coupler.parameters import Parameters, parameter
from fishstock.migration_table import with_table
from fishstock.sources import unpublished_share
from multspec.sea import AREAS
from popdyn.migration import relocation

STAGES = ("immature", "mature")
_FEEDING_MONTHS = range(6, 12)


class CapelinMigration(Parameters):
    """North to feed from June, south from December, and mature fish to the coast from January."""

    mobility: float = unpublished_share(0.4, "Share of the fish that sets out each month")
    drift: float = unpublished_share(
        0.4, "Share that leaves areas 2 and 3 each month in June-November"
    )
    summer_north: float = unpublished_share(
        0.75, "Share that heads for areas 6 and 7 in June-November"
    )
    winter_north: float = unpublished_share(
        0.3, "Share that heads for areas 6 and 7 in December-May"
    )
    svalbard: float = unpublished_share(0.3, "Of the northern fish, the share for area 6")
    east: float = unpublished_share(0.5, "Of the southern fish, the share for area 5")
    coast: float = unpublished_share(0.3, "Of fish for areas 3 and 4, area 3's share")
    approach: float = unpublished_share(
        0.4, "Share of mature fish that makes for the coast in January, February"
    )
    spawning_west: float = unpublished_share(
        0.4, "Share that spawns in area 2; the rest spawns in area 3"
    )
    file: DataFile = parameter("", "", "A table of moves that replace those built from the above")

    @property
    def spawning_grounds(self) -> Array:
        """The share of the spawners in each area."""
        return np.array([0, self.spawning_west, 1 - self.spawning_west, 0, 0, 0, 0])

    def matrices(self) -> Array:
        """The shares that move, as [month, stage, to, from]."""
        matrices = np.empty((12, len(STAGES), AREAS, AREAS))
        for month in range(1, 13):
            matrices[month - 1] = self._immature(month)
        for month, mobility in ((1, self.approach), (2, self.approach), (3, 1.0)):
            to_coast = relocation(self.spawning_grounds, mobility)
            matrices[month - 1, 1] = to_coast
        return with_table(matrices, self.file, STAGES)

    def _immature(self, month: int) -> Array:
        feeding = month in _FEEDING_MONTHS
        north = self.summer_north if feeding else self.winter_north
        east, west = (1 - north) * self.east, (1 - north) * (1 - self.east)
        svalbard = north * self.svalbard
        coast = west * self.coast
        destination = np.array([0, 0, coast, west - coast, east, svalbard, north - svalbard])
        mobility = np.full(AREAS, self.mobility)
        if feeding:
            mobility[1:3] = self.drift
        return relocation(destination, mobility)
