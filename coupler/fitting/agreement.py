"""How close a modelled series is to an observed one."""

from typing import NamedTuple

import numpy as np

from coupler.declarations import Array


class Agreement(NamedTuple):
    """Over the years that both series have. What is undefined is NaN.

    `relative_rmse` is the root mean square error as a share of the target's mean.
    """

    years: int
    target_mean: float
    model_mean: float
    mean_ratio: float
    correlation: float
    rmse: float
    relative_rmse: float


def agreement(model: Array, target: Array) -> Agreement:
    """Compare two series of the same years."""
    both = np.isfinite(model) & np.isfinite(target)
    if not both.any():
        return Agreement(0, *[np.nan] * 6)
    ours, theirs = model[both], target[both]
    mean = float(theirs.mean())
    rmse = float(np.sqrt(np.square(ours - theirs).mean()))
    vary = len(ours) > 2 and np.ptp(ours) > 0 and np.ptp(theirs) > 0
    return Agreement(
        years=len(ours),
        target_mean=mean,
        model_mean=float(ours.mean()),
        mean_ratio=float(ours.mean()) / mean if mean else np.nan,
        correlation=float(np.corrcoef(ours, theirs)[0, 1]) if vary else np.nan,
        rmse=rmse,
        relative_rmse=rmse / abs(mean) if mean else np.nan,
    )
