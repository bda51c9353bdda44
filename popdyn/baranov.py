"""Baranov's catch equation for a year in which all causes of death act at once."""

from types import ModuleType

import numpy as np

from popdyn.arrays import Array

_MOST_ITERATIONS = 100
_TOLERANCE = 1e-12


def share_taken(cause: Array, total: Array, xp: ModuleType = np) -> Array:
    """F / Z (1 - exp(-Z)): the share that dies of a cause of rate F, when all causes sum to Z.

    `xp` is the array library: with `jax.numpy` the share can be differentiated.
    """
    total = xp.maximum(total, 1e-300)
    share: Array = cause / total * -xp.expm1(-total)
    return share


def fishing_mortality_for(
    catch: float, biomass: Array, selection: Array, natural: Array, highest: float
) -> float:
    """The F at which F x `selection` takes `catch` from `biomass` by age, or `highest` if none."""

    def taken(level: float) -> float:
        return float(biomass @ share_taken(level * selection, level * selection + natural))

    if catch <= 0:
        return 0.0
    if taken(highest) <= catch:
        return highest
    # The catch is concave in F, so secants that start below the root rise to it without passing.
    low, low_catch, level = 0.0, 0.0, catch / float(biomass @ selection)
    for _ in range(_MOST_ITERATIONS):
        reached = taken(level)
        if catch - reached <= _TOLERANCE * catch or reached <= low_catch:
            break
        step = (catch - reached) * (level - low) / (reached - low_catch)
        low, low_catch, level = level, reached, level + step
    return level
