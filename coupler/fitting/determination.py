"""Which of the fitted numbers the targets pin down."""

from dataclasses import dataclass

import numpy as np

from coupler.declarations import Array
from coupler.fitting.space import Space, width

UNDETERMINED_SHARE = 0.25
"""A standard error above this share of the range says little more than the range itself (0.29)."""

SMALLEST_ERROR = 0.01
"""No target is taken as known better than this, so a perfect fit does not determine everything."""

_WIDE_PRIOR = 10.0
_AT_BOUND = 1e-3
_TRADE_OFF = 0.7


@dataclass(frozen=True)
class Estimate:
    """One fitted number. `standard_error` is NaN when it is wider than the range."""

    key: str
    value: float
    start: float
    low: float
    high: float
    standard_error: float
    determined: bool
    remark: str


def estimates(
    space: Space, point: Array, residuals: Array, slopes: Array, typical_weight: float
) -> list[Estimate]:
    """Judge each number from the targets alone, without the priors.

    The covariance is s² (JᵀJ)⁻¹, with J the slopes and s² the residual variance. A prior ten ranges
    wide keeps it finite where the data say nothing.
    """
    variance = np.square(residuals).sum() / max(len(residuals) - len(point), 1)
    noise = max(np.sqrt(variance), SMALLEST_ERROR * typical_weight)
    stacked = np.vstack([slopes / noise, np.eye(len(point)) / _WIDE_PRIOR])
    _, singular, axes = np.linalg.svd(stacked, full_matrices=False)
    covariance = (axes.T / singular**2) @ axes
    spread = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance / np.outer(spread, spread)) - np.eye(len(point))
    keys, values, starts = list(space.free), space.values(point), space.values(space.start)
    judged = []
    for i, (key, free) in enumerate(space.free.items()):
        determined = bool(spread[i] <= UNDETERMINED_SHARE)
        remarks = []
        if not slopes[:, i].any():
            remarks.append("has no effect on the targets")
        elif not determined and np.linalg.norm(slopes[:, i]) * UNDETERMINED_SHARE < noise:
            remarks.append("has too little effect on the targets")
        elif not determined:
            one = correlation[i].max() > _TRADE_OFF
            remarks.append(f"trades off with {keys[correlation[i].argmax()] if one else 'others'}")
        if min(point[i], 1 - point[i]) <= _AT_BOUND:
            remarks.append(f"at its {'lower' if point[i] < 0.5 else 'upper'} bound")
        error = spread[i] * width(free) * (values[key] if free.log else 1)
        error = float(error) if spread[i] <= 1 else np.nan
        remark = "; ".join(remarks)
        judged.append(
            Estimate(key, values[key], starts[key], free.low, free.high, error, determined, remark)
        )
    return judged
