"""Monthly migration matrices over areas 0-7."""

import numpy as np

from coupler import Array
from mammals.parameters.population import Migration

PLACES = 8


def migration_matrices(migration: Migration) -> Array:
    """V by month, area reached and area left: Tjelta (1993), eq. 6. Every column sums to 1.

    A distribution says nothing of who goes where, so the whole stock is dealt out anew.
    """
    if not migration.moves:
        shares = np.array([[0.0] * (PLACES - len(row)) + row for row in migration.distribution])
        shares /= shares.sum(axis=1, keepdims=True)
        return np.repeat(shares[:, :, None], PLACES, axis=2)
    matrices = np.zeros((12, PLACES, PLACES))
    for month, origin, target, share in migration.moves:
        matrices[month - 1, target, origin] = share
    staying = np.maximum(1 - matrices.sum(axis=1, keepdims=True), 0)
    matrices += staying * np.eye(PLACES)
    matrices /= matrices.sum(axis=1, keepdims=True)
    return matrices


def settled_shares(matrices: Array, month: int, home: int) -> Array:
    """The shares by area after the moves of `month`, many years after all were in area `home`."""
    year = np.eye(PLACES)
    for passed in range(12):
        year = matrices[(month + passed) % 12] @ year
    shares = np.linalg.matrix_power(year, 256)[:, home]
    settled: Array = shares / shares.sum()
    return settled
