"""Movement between areas. A matrix holds the share that goes [to, from]; its columns sum to 1."""

import numpy as np

from popdyn.arrays import Array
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
    whereabouts = np.empty((12, ages, areas))
    now = born
    for age in range(ages):
        for month in range(12):
            whereabouts[month, age] = now
            if age > 0 or month >= birth_month - 1:
                now = (matrices[month, age] * now).sum(axis=1)
    return whereabouts


@kernel
def migrate(number: Array, biomass: Array, matrices: Array) -> None:
    """N' = M N for each group and length, in place. Bogstad et al. (1997), "Model structure".

    `number` and `biomass` are [area, group, length], and `matrices` [group, to, from].
    """
    areas, groups, lengths = number.shape
    arrived_number, arrived_biomass = np.empty((areas, lengths)), np.empty((areas, lengths))
    for group in range(groups):
        arrived_number[:] = 0.0
        arrived_biomass[:] = 0.0
        for origin in range(areas):
            for to in range(areas):
                share = matrices[group, to, origin]
                if share > 0:
                    for length in range(lengths):
                        arrived_number[to, length] += share * number[origin, group, length]
                        arrived_biomass[to, length] += share * biomass[origin, group, length]
        for area in range(areas):
            for length in range(lengths):
                number[area, group, length] = arrived_number[area, length]
                biomass[area, group, length] = arrived_biomass[area, length]


@kernel
def mix_stages(number: Array, mature_share: Array, immature: Array, mature: Array) -> Array:
    """The matrices [age, to, from] of fish of which a `mature_share` [area, age] moves otherwise.

    `immature` is [age, to, from] and `mature` [to, from]. `mature_share` is set in place to what
    it will be after the move.
    """
    areas, ages, _ = number.shape
    matrices = np.empty((ages, areas, areas))
    for age in range(ages):
        arriving, arriving_mature = np.zeros(areas), np.zeros(areas)
        for origin in range(areas):
            fish, share = number[origin, age].sum(), mature_share[origin, age]
            for to in range(areas):
                as_mature = share * mature[to, origin]
                matrices[age, to, origin] = as_mature + (1 - share) * immature[age, to, origin]
                arriving[to] += fish * matrices[age, to, origin]
                arriving_mature[to] += fish * as_mature
        for to in range(areas):
            mature_share[to, age] = arriving_mature[to] / arriving[to] if arriving[to] > 0 else 0.0
    return matrices
