"""Fleets that fill their quotas. Cells are as in `popdyn.census`."""

import numpy as np

from popdyn.arrays import Array, Rows
from popdyn.kernel import kernel


@kernel
def fill_quotas(
    biomass: Array,
    rows: Rows,
    targets: Array,
    landing: Array,
    killing: Array,
    most: float,
    landed: Array,
    unreported: Array,
) -> bool:
    """Each fleet lands its target in kt, spread as selection times biomass.

    Hagen and Schweder (2005), section 6.3. Where that would take more than the share `most` of a
    cell, the fleets turn to the others that they select, until the targets are met or nothing more
    is to be had. `landing` and `killing` [fleet, group, length] are what a unit of effort does.

    Fills the share `landed` [group, length], and the share of the rest that dies `unreported`.
    Returns whether any does.
    """
    fleets, groups, lengths = landing.shape
    cells = groups * lengths
    lands, kills = landing.reshape(fleets, cells), killing.reshape(fleets, cells)
    there = np.zeros((groups, lengths))
    for row in range(len(rows)):
        area, group = rows[row, 0], rows[row, 1]
        for length in range(lengths):
            there[group, length] += biomass[area, group, length]
    stock, spared = there.reshape(cells), np.ones(cells)
    reported, killed = landed.reshape(cells), unreported.reshape(cells)
    for _ in range(50):
        reported[:] = 0.0
        killed[:] = 0.0
        for fleet in range(fleets):
            landable = 0.0
            for cell in range(cells):
                landable += lands[fleet, cell] * stock[cell] * spared[cell]
            # The floor keeps the last traces of a stock from overflowing the effort.
            effort = targets[fleet] / max(landable, 1e-12)
            for cell in range(cells):
                reported[cell] += effort * lands[fleet, cell]
                killed[cell] += effort * kills[fleet, cell]
        has_moved = False
        for cell in range(cells):
            before, spared[cell] = spared[cell], most / max(killed[cell], most)
            has_moved |= abs(spared[cell] - before) >= 1e-9
        if not has_moved:
            break
    is_any = False
    for cell in range(cells):
        reported[cell] *= spared[cell]
        killed[cell] = max(killed[cell] * spared[cell] - reported[cell], 0.0) / (1 - reported[cell])
        is_any |= killed[cell] > 0
    return is_any
