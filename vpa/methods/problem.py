"""What the methods take and give, and the iteration that they share. Tables are by year and age."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from popdyn.arrays import Array, Array1D
from popdyn.kernel import kernel
from vpa.methods.settings import MethodSettings

Mask: TypeAlias = NDArray[np.bool_]
# A cohort this many powers of e above or below the largest catch has run away.
_ABOVE, _BELOW = 20.0, 500.0


@dataclass(frozen=True)
class Problem:
    """The data of one assessment, as contiguous arrays on the same years and ages.

    Attributes:
        log_index: Log catch per effort by fleet, year and true age; NaN where there is none.
        timing: For each fleet, the fractions of the year at which it starts and ends.
        last_year_f: A given F for each true age, or NaN.
        oldest_age_f: A given F for each year, or NaN.
    """

    first_age: int
    has_plus_group: bool
    catch: Array
    natural_mortality: Array
    log_index: Array
    timing: Array
    last_year_f: Array
    oldest_age_f: Array

    @property
    def true_ages(self) -> int:
        """The number of ages without the plus group."""
        return int(self.catch.shape[1]) - self.has_plus_group


class Convergence(NamedTuple):
    """How an iteration ended. `f_change` sums the last changes in the last year's F."""

    converged: bool
    iterations: int
    f_change: float


class Catchability(NamedTuple):
    """The fleets' fit, by fleet and true age: ln index = log_q + power * ln number.

    `residual` is observed minus fitted log index, by fleet, year and true age.
    """

    log_q: Array
    power: Array
    standard_error: Array
    residual: Array

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> "Catchability":
        """No fit yet, for an index of this shape."""
        log_q, power, standard_error = np.full((3, shape[0], shape[2]), np.nan)
        return cls(log_q, power, standard_error, np.full(shape, np.nan))


@dataclass(frozen=True)
class Fit:
    """Numbers on 1 January and fishing mortality. Both are NaN in an undetermined cohort."""

    number: Array
    fishing_mortality: Array
    catchability: Catchability
    convergence: Convergence


def log_of_positive(values: Array) -> Array:
    """The log of each finite, positive value, and NaN for the rest."""
    usable = (values > 0) & (values < np.inf)
    logs: Array = np.log(values, out=np.full(values.shape, np.nan), where=usable)
    return logs


@lru_cache(maxsize=256)
def taper(years: int, span: int, power: float) -> Array:
    """The weight (1 - (d / span)^power)^power of a year that lies d years before the last."""
    distance = np.arange(years - 1, -1, -1) / span
    weight = (1 - np.minimum(distance, 1) ** power) ** power
    return np.where(distance < 1, weight, 0.0)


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
    sizes: Array1D, better: Array1D, last_step: Array1D, leap: bool, low: float, high: float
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
