"""Repeat a tuning step until the cohorts' sizes stand still."""

import math
from collections.abc import Callable

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel
from vpa.methods.problem import Convergence
from vpa.methods.settings import MethodSettings

# A cohort this many powers of e above or below the largest catch has run away.
_ABOVE, _BELOW = 20.0, 500.0


def iterate(
    update: Callable[[Array, int], tuple[Array, Array]],
    start: Array,
    settings: MethodSettings,
    largest_catch: float,
    fewest: int = 1,
) -> tuple[Array, Convergence]:
    """The log sizes that went into the last iteration, and how it ended.

    `update(sizes, iteration)` returns better sizes and the table of F that the old ones imply.
    A size is NaN while nothing determines it. With a stated number of iterations they are the plain
    ones, so that a published run can be repeated; otherwise a steady approach is cut short.
    """
    most = settings.iterations or settings.max_iterations
    scale = math.log(largest_catch) if largest_catch > 0 else 0.0
    sizes, last_step = start, np.zeros(len(start))
    earlier_f = f = np.full((1, 1), np.nan)
    for iteration in range(1, most + 1):
        earlier_f = f
        better, f = update(sizes, iteration)
        leap = settings.iterations is None and iteration > fewest
        change = _advance(sizes, better, last_step, leap, scale - _BELOW, scale + _ABOVE)
        converged = change < settings.tolerance and iteration >= fewest
        if converged or iteration == most or math.isnan(change):
            break
        sizes = better
    moved = np.abs(f[-1] - earlier_f[-1])
    return sizes, Convergence(converged, iteration, float(moved[moved > 0].sum()))


@kernel
def _advance(
    sizes: Array, better: Array, last_step: Array, leap: bool, low: float, high: float
) -> float:
    """The largest change, or NaN if a size has run away.

    When two steps in a row point the same way and shrink by a ratio r, the steps to come add up to
    r / (1 - r) times the last (Aitken's method). With `leap`, `better` is moved there.
    """
    change = now = before = together = 0.0
    for i in range(len(sizes)):
        if better[i] < low or better[i] > high:
            return np.nan
        step = better[i] - sizes[i]
        if math.isnan(step):
            step = 0.0
            if math.isnan(better[i]) != math.isnan(sizes[i]):
                change = np.inf
        change = max(change, abs(step))
        now, before = now + step**2, before + last_step[i] ** 2
        together += step * last_step[i]
        last_step[i] = step
    ratio = together / before
    # A long leap magnifies whatever part of the step points elsewhere.
    if leap and ratio < 1 and 1 - ratio * together / now < min(1e-3, 0.1 * (1 - ratio) ** 2):
        better += min(ratio / (1 - ratio), 0.5 / change) * last_step
        last_step[:] = 0
    return change
