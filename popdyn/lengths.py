"""Put fish of a known mean size into length groups."""

import numpy as np

from popdyn.arrays import Array

_DEVIATES = np.linspace(-3, 3, 61)
_WEIGHTS = np.exp(-0.5 * _DEVIATES**2) / np.exp(-0.5 * _DEVIATES**2).sum()


def length_shares(midpoints: Array, mean: float, deviation: float = 0.0) -> Array:
    """The share of the fish in each of evenly spaced groups, all lengths in cm.

    Lengths are normal around `mean`. Each is split between the two nearest midpoints, which keeps
    the mean, and makes the shares change smoothly with it.
    """
    deviates, weights = (_DEVIATES, _WEIGHTS) if deviation else (np.zeros(1), np.ones(1))
    groups = len(midpoints)
    positions = np.interp(mean + deviation * deviates, midpoints, np.arange(groups))
    lower = np.minimum(positions.astype(int), groups - 2)
    upper_share = positions - lower
    shares: Array = np.bincount(lower, weights * (1 - upper_share), groups).astype(np.float64)
    return shares + np.bincount(lower + 1, weights * upper_share, groups)


def biomass_shares(midpoints: Array, number_shares: Array) -> Array:
    """The share of the biomass in each group, when weight goes as the cube of length."""
    bulk = number_shares * midpoints**3
    shares: Array = bulk / bulk.sum()
    return shares
