"""Put fish of a known mean size into length groups."""

import numpy as np

from popdyn.arrays import Array


def length_shares(midpoints: Array, mean: float, deviation: float = 0.0) -> Array:
    """The share of the fish in each of evenly spaced groups, all lengths in cm.

    Lengths are normal around `mean`. Each is split between the two nearest midpoints, which keeps
    the mean, and makes the shares change smoothly with it.
    """
    deviates = np.linspace(-3, 3, 61) if deviation else np.zeros(1)
    weights = np.exp(-0.5 * deviates**2)
    groups = np.arange(len(midpoints))
    positions = np.interp(mean + deviation * deviates, midpoints, groups)
    nearness = np.maximum(0.0, 1 - np.abs(positions[:, None] - groups))
    shares: Array = (weights[:, None] * nearness).sum(axis=0) / weights.sum()
    return shares


def biomass_shares(midpoints: Array, number_shares: Array) -> Array:
    """The share of the biomass in each group, when weight goes as the cube of length."""
    bulk = number_shares * midpoints**3
    shares: Array = bulk / bulk.sum()
    return shares
