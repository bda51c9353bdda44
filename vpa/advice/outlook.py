"""A stock on 1 January of the quota year, what a forecast assumes, and what fishing would give."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from popdyn.arrays import Array
from popdyn.baranov import share_taken
from popdyn.kernel import kernel

__all__ = ["Outlook"]

HIGHEST_F = 5.0
_GRID = np.linspace(0.0, 1.0, 65)
_RECRUIT_YEARS = 10


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """All that a harvest rule is told. Arrays are by age, unless they are of the `past`.

    Biomass has the unit of number times weight: in a coupled run millions, kg and kt.

    Attributes:
        year: The quota year.
        number: Fish on 1 January of that year.
        selection: F at age over mean F.
        recruits: The number assumed to enter at the first age in each later year.
        current_f: Mean F in the year before.
        previous_quota: The quota of the year before, or its catch if it had none.
        past_spawning_biomass: In each assessed year, the oldest first; NaN where undetermined.
        past_recruits: The numbers at the first age in those years.
    """

    year: int
    ages: range
    has_plus_group: bool = True
    number: Array
    natural_mortality: Array
    selection: Array
    catch_weight: Array
    stock_weight: Array
    maturity: Array
    f_before_spawning: Array | float = 0.0
    m_before_spawning: Array | float = 0.0
    recruits: float
    current_f: float
    previous_quota: float
    past_spawning_biomass: Array
    past_recruits: Array

    def catch(self, f: float) -> float:
        """The year's catch at mean F: eq. 18 of Hagen and Schweder (2005).

        Q = sum over ages of F S / (M + F S) (1 - exp(-M - F S)) N w.
        """
        return float(self.yield_per_fish(f) @ self.number)

    def spawning_biomass(self, f: float = 0.0) -> float:
        """At spawning time. Mean F matters only if some fishing comes before it."""
        weight = self.spawning_weight(f)
        return float(weight @ np.where(weight == 0, 0.0, self.number))

    def next_year(self, f: float) -> "Outlook":
        """The outlook one year on, after fishing at mean F."""
        survivors = self.number * np.exp(-self.natural_mortality - f * self.selection)
        number = one_year_older(survivors, self.recruits, self.has_plus_group)
        return replace(
            self, year=self.year + 1, number=number, current_f=f, previous_quota=self.catch(f)
        )

    def f_for_catch(self, catch: float) -> float:
        """The mean F that takes this catch, or NaN if none does."""
        return first_zero(lambda f: catch - self.yield_per_fish(f) @ self.number)

    def yield_per_fish(self, f: Array | float) -> Array:
        """The weight caught per fish alive on 1 January, by age. `f` may be a column of values."""
        fishing = f * self.selection
        return share_taken(fishing, fishing + self.natural_mortality) * self.catch_weight

    def spawning_weight(self, f: Array | float) -> Array:
        """The weight that spawns per fish alive on 1 January, by age."""
        before = self.f_before_spawning * f * self.selection
        before = before + self.m_before_spawning * self.natural_mortality
        spawning: Array = self.stock_weight * self.maturity * np.exp(-before)
        return spawning


def one_year_older(survivors: Array, recruits: float, has_plus_group: bool = True) -> Array:
    """The numbers on 1 January that follow from those on 31 December."""
    number = np.concatenate([[recruits], survivors[:-1]])
    if has_plus_group:
        number[-1] += survivors[-1]
    return number


def first_zero(function: Callable[[Array], Array]) -> float:
    """The lowest F at which `function`, given a column of F, falls to 0; NaN if it never does.

    Ever finer grids cost a few array operations, and keep scipy out of a component's process.
    """
    low, high = 0.0, HIGHEST_F
    for _ in range(3):
        f = low + (high - low) * _GRID
        values = function(f[:, None])
        fallen = int(np.argmax(values <= 0))
        if fallen == 0:
            return low if values[0] <= 0 else np.nan
        low, high = f[fallen - 1], f[fallen]
    return float(low + (high - low) * values[fallen - 1] / (values[fallen - 1] - values[fallen]))


@kernel
def recent_mean(table: Array, years: int) -> Array:
    """By age, the mean of the last `years` positive values; 0 where there are none."""
    mean = np.zeros(table.shape[1])
    for a in range(len(mean)):
        count = 0
        for y in range(len(table) - 1, -1, -1):
            if table[y, a] > 0 and count < years:
                count += 1
                mean[a] += (table[y, a] - mean[a]) / count
    return mean


def recent_selection(f: Array, reference_ages: slice, years: int) -> Array:
    """Mean F at age over the last `years` with a fishery, scaled to 1 over the reference ages."""
    recent = f[(f[:, reference_ages] > 0).any(axis=1)][-years:]
    known = recent >= 0
    mean = np.where(known, recent, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    reference = mean[reference_ages].tolist()
    selection: Array = mean / (sum(reference) / len(reference) or 1.0)
    return selection


def typical_recruits(recruits: Array) -> float:
    """The geometric mean of the last ten estimates."""
    logs = [math.log(value) for value in recruits.tolist() if value > 0][-_RECRUIT_YEARS:]
    return math.exp(sum(logs) / len(logs)) if logs else 0.0
