"""Gadget's measures of how far modelled numbers `m` lie from observed ones `o`.

Shares are taken along the last axis, and the score is summed over all axes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from popdyn.arrays import Array, ratio
from popdyn.length_jumps import NO_FISH

IMPOSSIBLE = 1e10
"""Gadget's score for an observation that the model rules out."""


class Score(NamedTuple):
    """A score, with what guides a fit.

    The sum of the squared `residuals` curves about as the score does. After this many `steps` of
    the run nothing added to it, so a run with nearly the same switches may stop there.
    """

    value: float
    residuals: Array = np.zeros(0)
    steps: int | None = None


Misfit: TypeAlias = Callable[[Array, Array, float], Score]


def squares(residuals: Array) -> Score:
    """A score that is a sum of squares."""
    return Score(float(np.vdot(residuals, residuals)), residuals)


def shares(numbers: Array) -> Array:
    """Scaled to sum to 1, unless there are none."""
    total = numbers.sum(axis=-1, keepdims=True)
    return numbers / np.where(total > NO_FISH, total, np.inf)


def sum_of_squares(o: Array, m: Array, epsilon: float) -> Score:
    """(o / Σo - m / Σm)²."""
    return squares(shares(o) - shares(m))


def pearson(o: Array, m: Array, epsilon: float) -> Score:
    """(o - m)² / (m + ε)."""
    return squares((o - m) / np.sqrt(m + epsilon))


def gamma(o: Array, m: Array, epsilon: float) -> Score:
    """The sum of o / (m + ε) + ln(m + ε)."""
    logs = np.log(m + epsilon)
    return Score((o / (m + epsilon) + logs).sum(), logs / math.sqrt(2))


def log_of_totals(o: Array, m: Array, epsilon: float) -> Score:
    """ln²(Σm / Σo)."""
    return squares(np.log(m.sum(axis=-1) / o.sum(axis=-1)))


def cross_entropy(o: Array, m: Array, epsilon: float) -> Score:
    """The sum of -o / Σo ln p, with p = (m + ε) / Σ(m + ε): a survey's "multinomial"."""
    logs = np.log(shares(m + epsilon))
    return Score(-(shares(o) * logs).sum(), np.sqrt(shares(o) / 2) * logs)


def poisson(o: Array, m: Array, epsilon: float) -> Score:
    """The sum of m - o ln m + ln o!."""
    terms = np.where(m > NO_FISH, m - o * np.log(m) + log_factorial(o), IMPOSSIBLE)
    return Score(np.where(o > 0, terms, m).sum(), np.sqrt(2 * np.abs(m)))


def log_factorial(numbers: Array) -> Array:
    """The log of n!, also between whole numbers."""
    logs, above_one = np.zeros(numbers.shape), (numbers != 0) & (numbers != 1)
    logs[above_one] = np.fromiter(map(math.lgamma, (numbers[above_one] + 1).tolist()), float)
    return logs


class Multinomial:
    """2 (Σ ln o! - ln (Σo)! - Σ o ln max(m / Σm, 1 / (k ε))) over k classes, and 0 if Σm is 0.

    Most classes of a real sample are empty, so only the others are visited.
    """

    def __init__(self, o: Array) -> None:
        self._seen = np.flatnonzero(o.ravel() > 0)
        self._sample, self._count = self._seen // o.shape[-1], o.ravel()[self._seen]
        totals = np.bincount(self._sample, self._count, math.prod(o.shape[:-1])).astype(float)
        factorials = np.bincount(self._sample, log_factorial(self._count), len(totals))
        self._constant, self._root_count = factorials - log_factorial(totals), np.sqrt(self._count)

    def __call__(self, o: Array, m: Array, epsilon: float) -> Score:
        """The score of the observations that it was made for."""
        classes = m.shape[-1]
        totals = m.reshape(-1, classes) @ np.ones(classes)
        total = totals[self._sample]
        logs = np.log(np.fmax(m.ravel()[self._seen] / total, 1 / (classes * epsilon)))
        logs[total <= NO_FISH] = 0
        value = 2 * (self._constant @ (totals > NO_FISH) - self._count @ logs)
        return Score(value, self._root_count * logs)


def regression(x: Array, y: Array, slope: float | None, intercept: float | None) -> Array:
    """The least-squares line of y on x along the first axis, with what is given held fixed.

    With only the intercept given, the line goes through the mean of the points.
    """
    x_mean, y_mean = x.sum(axis=0) / len(x), y.sum(axis=0) / len(y)
    slopes: Array | float
    if slope is not None:
        slopes = slope
    elif intercept is None:
        slopes = ratio(((x - x_mean) * (y - y_mean)).sum(axis=0), ((x - x_mean) ** 2).sum(axis=0))
    else:
        slopes = (y_mean - intercept) / x_mean
    line: Array = slopes * x + (y_mean - slopes * x_mean if intercept is None else intercept)
    return line
