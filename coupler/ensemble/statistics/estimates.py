"""A statistic over replicates with its Monte Carlo error, alone or as a paired difference."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupler.declarations import Array

Picks: TypeAlias = NDArray[np.intp]
"""Places of replicates along the last axis. Any axes before it count resamples."""

RESAMPLES = 400
_PICKS_AT_ONCE = 20_000


class Estimate(NamedTuple):
    """A value, its standard error, and the number of replicates behind it."""

    value: float = math.nan
    error: float = math.nan
    replicates: int = 0


@dataclass(frozen=True)
class Sample:
    """What each replicate gave, along the last axis; NaN where it gave nothing.

    `reduce` turns that axis into the statistic. Without it the statistic is the mean, whose
    error is s / sqrt(n). Any other error is the standard deviation over bootstrap resamples.
    """

    values: Array
    reduce: Callable[[Array], Array] | None = None

    def estimate(self) -> Estimate:
        """The statistic, over the replicates that have a value."""
        usable = np.flatnonzero(self._usable())
        if self.reduce is None:
            return _mean(self.values[usable])
        return bootstrap(self._statistic, usable)

    def minus(self, baseline: "Sample") -> Estimate:
        """The difference from a baseline, over the replicates that have a value in both."""
        usable = np.flatnonzero(self._usable() & baseline._usable())
        if self.reduce is None:
            return _mean(self.values[usable] - baseline.values[usable])
        return bootstrap(lambda picks: self._statistic(picks) - baseline._statistic(picks), usable)

    def _usable(self) -> NDArray[np.bool_]:
        by_replicate = self.values.reshape(-1, self.values.shape[-1])
        return np.asarray(~np.isnan(by_replicate).all(axis=0))

    def _statistic(self, picks: Picks) -> Array:
        assert self.reduce is not None
        return self.reduce(self.values[..., picks])


def bootstrap(statistic: Callable[[Picks], Array], replicates: Picks) -> Estimate:
    """A statistic of some replicates, with its spread over resamples of them."""
    if not len(replicates):
        return Estimate()
    value = float(statistic(replicates))
    if len(replicates) == 1:
        return Estimate(value, math.nan, 1)
    resampled = np.concatenate([statistic(picks) for picks in _resamples(replicates)])
    return Estimate(value, float(standard_deviation(resampled)), len(replicates))


def mean_of_known(values: Array) -> Array:
    """The mean along the last axis, of what is not NaN. It is NaN where all is."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=-1) / (~np.isnan(values)).sum(axis=-1))


def standard_deviation(values: Array) -> Array:
    """The sample standard deviation along the last axis: NaN for one value, 0 for equal ones."""
    if values.shape[-1] < 2:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray((values - values[..., :1]).std(axis=-1, ddof=1))


def _mean(values: Array) -> Estimate:
    if not len(values):
        return Estimate()
    error = float(standard_deviation(values)) / math.sqrt(len(values))
    return Estimate(float(values.mean()), error, len(values))


def _resamples(replicates: Picks) -> Iterator[Picks]:
    """Always the same ones, so that equal ensembles give equal files."""
    random = np.random.default_rng(0)
    at_once = max(_PICKS_AT_ONCE // len(replicates), 1)
    for done in range(0, RESAMPLES, at_once):
        yield random.choice(replicates, (min(at_once, RESAMPLES - done), len(replicates)))
