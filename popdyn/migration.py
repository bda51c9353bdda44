"""Movement between areas. A matrix holds the share that goes [to, from]; its columns sum to 1."""

import numpy as np

from popdyn.arrays import Array, Array2D, Array3D, Rows
from popdyn.kernel import kernel


def relocation(destination: Array, mobility: float | Array) -> Array:
    """The matrix by which a share `mobility` of each area sets out, and settles as `destination`.

    M[to, from] = mobility[from] destination[to], plus 1 - mobility[from] where to = from.
    """
    leaving = np.zeros(len(destination)) + mobility
    return destination[:, None] * leaving + np.diag(1 - leaving)


def follow_cohort(matrices: Array, born: Array, birth_month: int) -> Array:
    """Where a cohort is on the first of each month, before it moves, as [month, age, area].

    `matrices` are [month, age, to, from], and `born` is its distribution at birth.
    """
    _, ages, areas, _ = matrices.shape
    distribution = np.empty((12, ages, areas))
    now = born
    for age in range(ages):
        for month in range(12):
            distribution[month, age] = now
            if age > 0 or month >= birth_month - 1:
                now = matrices[month, age].dot(now)
    return distribution


def migrate(number: Array, biomass: Array, rows: Rows, matrices: Array) -> None:
    """N' = M N for each group and length, in place. Bogstad et al. (1997), "Model structure".

    The cells are as in `popdyn.census`, and `matrices` are [group, to, from].
    """
    _move(number, rows, matrices)
    _move(biomass, rows, matrices)


@kernel
def _move(cells: Array3D, rows: Rows, matrices: Array3D) -> None:
    areas, _, lengths = cells.shape
    leaving = np.empty((len(rows), lengths))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            leaving[row, length] = cells[area, group, length]
            cells[area, group, length] = 0.0
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for to in range(areas):
            share = matrices[group, to, area]
            if share > 0:
                for length in range(lengths):
                    cells[to, group, length] += share * leaving[row, length]


def migrate_by_maturity(
    number: Array, biomass: Array, rows: Rows, mature_share: Array, immature: Array, mature: Array
) -> None:
    """Migrate fish of which a `mature_share` [area, age] moves otherwise, and update that share.

    The matrices are `immature` [age, to, from] and `mature` [to, from].
    """
    matrices = immature.copy()
    _mix_by_maturity(number, rows, mature_share, mature, matrices)
    migrate(number, biomass, rows, matrices)


@kernel
def _mix_by_maturity(
    number: Array3D, rows: Rows, mature_share: Array2D, mature: Array2D, matrices: Array3D
) -> None:
    """Turn the `matrices` of the immature into those of all, and move the `mature_share`."""
    areas, ages, lengths = number.shape
    arriving, arriving_mature = np.zeros((areas, ages)), np.zeros((areas, ages))
    for row in range(len(rows)):
        area, age = rows[row, 0], rows[row, 1]
        fish = 0.0
        for length in range(lengths):
            fish += number[area, age, length]
        for to in range(areas):
            as_mature = mature_share[area, age] * mature[to, area]
            as_immature = (1 - mature_share[area, age]) * matrices[age, to, area]
            matrices[age, to, area] = as_mature + as_immature
            arriving[to, age] += fish * (as_mature + as_immature)
            arriving_mature[to, age] += fish * as_mature
    for to in range(areas):
        for age in range(ages):
            fish = arriving[to, age]
            mature_share[to, age] = arriving_mature[to, age] / fish if fish > 0 else 0.0
