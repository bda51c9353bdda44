"""Cod migration, built from the paper's words."""

import numpy as np

from coupler import Array, DataFile
from coupler.parameters import Parameters, Share, observed, parameter
from fishstock.grid import Grid
from fishstock.migration_table import with_table
from fishstock.sources import unpublished_share
from multspec.sea import AREAS
from popdyn.migration import relocation

LOFOTEN = np.eye(AREAS)[0]
_SUMMER_MONTHS = range(4, 10)
_SPAWNING_RUN = (1, 2, 3)
_OLD = 8


class CodMigration(Parameters):
    """North and east in April-September, back south in October-March, and west with age."""

    mobility: float = unpublished_share(0.4, "Share of the fish that sets out each month")
    drift: float = unpublished_share(0.5, "Share of age 0 that drifts on each month")
    summer_north: float = unpublished_share(
        0.4, "Share that heads for areas 6 and 7 in April-September"
    )
    winter_north: float = unpublished_share(0.2, "Share that heads for area 6 in October-March")
    svalbard: float = unpublished_share(0.7, "Of the northern fish in summer, the share for area 6")
    young_east: float = unpublished_share(
        0.5, "Of the southern fish, the share for area 5 at ages 0-1"
    )
    old_east: float = unpublished_share(0.03, "Share of southern fish for area 5 from age 8 on")
    summer_coast: float = unpublished_share(
        0.4, "Of fish for areas 2-4, area 3's share in April-September"
    )
    winter_coast: float = unpublished_share(
        0.7, "Of fish for areas 2-4, area 3's share in October-March"
    )
    troms: float = unpublished_share(
        0.3, "Of fish for areas 2 and 4, area 2's share in October-March"
    )
    spawning: list[Share] = parameter(
        [0.0] * 6 + [0.35, 0.65, 1.0],
        "1",
        "Share that goes to spawn in area 1, from age 0 on. The last holds for older ages",
        observed("AFWG, maturity at ages 6 and 7 in 1993-1994; the rest is the paper's"),
        min_length=1,
    )
    file: DataFile = parameter("", "", "A table of moves that replace those built from the above")

    def matrices(self, grid: Grid) -> Array:
        """The shares that move, as [month, age, to, from]. A stage in a table is an age."""
        matrices = np.empty((12, grid.ages, AREAS, AREAS))
        for age, spawning in enumerate(grid.at_each_age(self.spawning)):
            mobility = self.mobility if age else self.drift
            summer, winter = self._grounds(age, summer=True), self._grounds(age, summer=False)
            matrices[:, age] = relocation(winter, mobility)
            matrices[np.array(_SUMMER_MONTHS) - 1, age] = relocation(summer, mobility)
            if spawning:
                run = spawning * LOFOTEN + (1 - spawning) * winter
                for month in _SPAWNING_RUN:
                    # All move in the last month, so that exactly the spawners are in area 1.
                    moving = 1.0 if month == _SPAWNING_RUN[-1] else mobility
                    matrices[month - 1, age] = relocation(run, moving)
        return with_table(matrices, self.file, [str(age) for age in range(grid.ages)])

    def _grounds(self, age: int, *, summer: bool) -> Array:
        north = self.summer_north if summer else self.winter_north
        svalbard = north * self.svalbard if summer else north
        grown = min(max(age - 1, 0) / (_OLD - 1), 1.0)
        east = (1 - north) * (self.young_east + grown * (self.old_east - self.young_east))
        coast = max(1 - north - east, 0.0) * (self.summer_coast if summer else self.winter_coast)
        west = max(1 - north - east - coast, 0.0)
        troms = 0.0 if summer else west * self.troms
        return np.array([0, troms, coast, west - troms, east, svalbard, north - svalbard])
