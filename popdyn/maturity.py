"""Which fish are mature."""

import numpy as np

from popdyn.arrays import Array

__all__ = ["ogive"]


def ogive(length: Array, median_length: float, steepness: float) -> Array:
    """The mature share m = 1 / (1 + exp(4 steepness (median_length - l))), l in cm.

    `steepness` is the curve's slope at the median. Bogstad et al. (1997), eq. 3 and 13.
    """
    share: Array = 1 / (1 + np.exp(np.minimum(4 * steepness * (median_length - length), 700.0)))
    return share
