"""Standard errors from the curvature of a negative log-likelihood at its minimum."""

from collections.abc import Callable
from typing import Any

import numpy as np

from popdyn.arrays import Array


def derivatives(function: Callable[[Array], Any], at: Array, step: float = 1e-5) -> Array:
    """Central differences, with the parameters along the last axis."""
    slopes = [function(at + shift) - function(at - shift) for shift in step * np.eye(len(at))]
    result: Array = np.stack(slopes, axis=-1) / (2 * step)
    return result


def covariance(hessian: Array) -> Array:
    """The inverse of the Hessian, or NaN throughout if that does not curve up in all directions."""
    symmetric = (hessian + hessian.T) / 2
    if np.isfinite(symmetric).all():
        curvatures, directions = np.linalg.eigh(symmetric)
        if curvatures[0] > 1e-10 * curvatures[-1]:
            inverse: Array = directions / curvatures @ directions.T
            return inverse
    return np.full(hessian.shape, np.nan)
