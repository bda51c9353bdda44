"""How well a prey of one length suits a predator or a gear. Lengths are in cm, and broadcast.

The forms are those of the Gadget user guide (Begley 2005), under "Suitability". Andersen's
curve is `popdyn.feeding.bell_suitability`.
"""

import numpy as np

from popdyn.arrays import Array


def logistic(
    prey: Array, predator: Array, offset: float, by_prey: float, by_predator: float, top: float
) -> Array:
    """S = top / (1 + exp(-offset - by_prey l - by_predator L)), for prey l and predator L."""
    exponent = -offset - by_prey * prey - by_predator * predator
    share: Array = top / (1 + np.exp(np.minimum(exponent, 700.0)))
    return share


def richards(
    prey: Array,
    predator: Array,
    offset: float,
    by_prey: float,
    by_predator: float,
    top: float,
    skew: float,
) -> Array:
    """The `logistic` curve to the power 1 / skew. Richards (1959)."""
    return logistic(prey, predator, offset, by_prey, by_predator, top) ** (1 / skew)


def gamma(prey: Array, shape: float, scale: float) -> Array:
    """S = (x e^(1 - x))^(shape - 1), x = l / ((shape - 1) scale): a gillnet's dome, with top 1."""
    of_best = prey / ((shape - 1) * scale)
    share: Array = (of_best * np.exp(1 - of_best)) ** (shape - 1)
    return share
