"""Put fish of a known mean size into length groups."""

import numpy as np

from popdyn.arrays import Array

_DEVIATES = np.linspace(-3, 3, 61)
_WEIGHTS = np.exp(-0.5 * _DEVIATES**2) / np.exp(-0.5 * _DEVIATES**2).sum()


def length_shares(midpoints: Array, means: Array, variation: float = 0.0) -> Array:
    """For each of the `means`, the share of the fish in each evenly spaced group, all in cm.

    Lengths are normal around a mean, with a coefficient of `variation`. Each is split between the
    two nearest midpoints, which keeps the mean, and makes the shares change smoothly with it.
    """
    deviates, weights = (_DEVIATES, _WEIGHTS) if variation else (np.zeros(1), np.ones(1))
    groups = len(midpoints)
    positions = np.interp(np.outer(means, 1 + variation * deviates), midpoints, np.arange(groups))
    lower = np.minimum(positions.astype(int), groups - 2)
    upper_share = positions - lower
    cells, size = (lower + groups * np.arange(len(means))[:, None]).ravel(), len(means) * groups
    shares: Array = np.zeros(size)
    shares += np.bincount(cells, (weights * (1 - upper_share)).ravel(), size)
    shares += np.bincount(cells + 1, (weights * upper_share).ravel(), size)
    return shares.reshape(len(means), groups)


def biomass_shares(midpoints: Array, number_shares: Array) -> Array:
    """The share of the biomass in each group, when weight goes as the cube of length."""
    bulk = number_shares * midpoints**3
    shares: Array = bulk / bulk.sum(axis=-1, keepdims=True)
    return shares
