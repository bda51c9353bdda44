"""What the methods take and what they give. Tables are by year and age."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from popdyn.arrays import Array

Mask: TypeAlias = NDArray[np.bool_]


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
