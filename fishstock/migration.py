"""How a stock moves between areas: by a distribution, by a law of its own, or by a table."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from coupler import Array, DataFile, data_path
from coupler.doubts import (
    Doubt,
    Surroundings,
    rescaled,
)
from coupler.parameters import BadKeyError, NonNegative, Parameters, Share, parameter
from coupler.tables import read_table
from fishstock.areas import Areas
from popdyn.migration import relocation

# Shares typed with three decimals may miss 1 by this much.
_ROUNDING = 0.005


class Migration(Parameters):
    """What every law of migration has."""

    file: DataFile = parameter("", "", "A table of moves that replace those of the other keys")

    @abstractmethod
    def grounds(self, areas: Areas, spawning_month: int) -> Array:
        """The share of the spawning in each area."""

    @abstractmethod
    def matrices(self, areas: Areas, spawning_month: int, going: Array) -> Array:
        """The shares that move, as [month, stage, to, from]. `going` [stage] go to spawn."""

    def check(self, areas: Areas) -> None:
        """Refuse values that do not suit these areas."""


class SpawningRun(Migration):
    """A migration in which a share of each age goes to the spawning grounds."""

    spawning: list[Share] = parameter(
        [0.0],
        "1",
        "Share that goes to the spawning grounds, from age 0 on. The last holds for older ages",
        min_length=1,
    )

    def place_spawners(self, distribution: Array, going: Array) -> None:
        """Change where observed fish are put, as [month, age, area]. By default, nowhere."""


class Distribution(SpawningRun):
    """Each month some fish set out from every area, and settle by the month's distribution."""

    distribution: list[list[NonNegative]] = parameter(
        [],
        "1",
        "Relative numbers by area: one row, or one for each month. Empty follows area size",
        plausible=(0, 1e12),
    )
    mobility: float = parameter(1.0, "1", "Share of the fish that sets out each month", ge=0, le=1)
    spawning_grounds: list[NonNegative] = parameter(
        [], "1", "Relative spawning by area. Empty follows the distribution", plausible=(0, 1e12)
    )

    def check(self, areas: Areas) -> None:
        """Refuse rows that do not have a value for each area, or have no fish."""
        if len(self.distribution) not in (0, 1, 12):
            raise BadKeyError("distribution", "needs one row, or 12.")
        grounds = [self.spawning_grounds] if self.spawning_grounds else []
        for key, rows in (("distribution", self.distribution), ("spawning_grounds", grounds)):
            for row in rows:
                areas.check(key, row)
                if not any(row):
                    raise BadKeyError(key, "has no fish in any area.")

    def grounds(self, areas: Areas, spawning_month: int) -> Array:
        """As `Migration.grounds`."""
        return _shares(areas, self.spawning_grounds or self._row(areas, spawning_month))

    def matrices(self, areas: Areas, spawning_month: int, going: Array) -> Array:
        """As `Migration.matrices`. The spawners go in the last month before they spawn."""
        grounds = self.grounds(areas, spawning_month)
        matrices = np.empty((12, len(going), areas.number, areas.number))
        for month in range(1, 13):
            matrices[month - 1] = relocation(_shares(areas, self._row(areas, month)), self.mobility)
        last, share = matrices[spawning_month - 2], going[:, None, None]
        last[:] = (1 - share) * last + share * relocation(grounds, 1.0)
        return matrices

    def _row(self, areas: Areas, month: int) -> Sequence[float]:
        rows = self.distribution or [list(areas.sizes)]
        return rows[(month - 1) % len(rows)]

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """Relative numbers that look like shares, but miss 1."""
        for key, rows in (
            ("distribution", self.distribution),
            ("spawning_grounds", [self.spawning_grounds]),
        ):
            if all(len(row) > 1 and max(row) <= 1 and set(row) - {0, 1} for row in rows):
                yield from rescaled(key, rows)


def _shares(areas: Areas, relative: Sequence[float]) -> Array:
    values = areas.in_each(relative)
    shares: Array = values / values.sum()
    return shares


def with_table(matrices: Array, file: str, stages: Sequence[str], areas: Areas) -> Array:
    """`matrices` [month, stage, to, from], with the moves that a file lists in place of theirs.

    The rows for one month, stage and `from_area` say where all its fish go, those that stay too.
    """
    if not file:
        return matrices
    table = read_table(data_path(file), ("month", "stage", "from_area", "to_area", "share"))
    table.require_unique("month", "stage", "from_area", "to_area")
    listed = np.zeros_like(matrices)
    first_rows: dict[tuple[int, int, int], int] = {}
    rows = zip(
        table.integers("month", 1, 12),
        table.texts("stage", stages),
        areas.read(table, "from_area"),
        areas.read(table, "to_area"),
        table.numbers("share", 0, 1),
        strict=True,
    )
    for row, (month, stage, origin, to, share) in enumerate(rows):
        listed[month - 1, stages.index(stage), to, origin] = share
        first_rows.setdefault((month - 1, stages.index(stage), origin), row)
    merged = matrices.copy()
    for (month, index, origin), row in first_rows.items():
        shares = listed[month, index, :, origin]
        if abs(shares.sum() - 1) > _ROUNDING:
            raise table.error(
                row,
                "share",
                f"the shares from area {areas.labels[origin]} in month {month + 1} for stage "
                f"'{stages[index]}' sum to {shares.sum():g}, not 1. List those that stay, too.",
            )
        merged[month, index, :, origin] = shares / shares.sum()
    return merged
