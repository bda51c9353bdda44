"""The rates at which a stock breeds and dies."""

from dataclasses import dataclass

import numpy as np

from coupler import Array
from mammals.parameters.population import ConstantRates
from popdyn.ageing import one_year_older


@dataclass(frozen=True)
class LifeHistory:
    """Rates by age, from 0 to the plus group. Within a month ageing comes before births.

    Attributes:
        mortality: Natural mortality per month.
        birth_rates: Young born to a female in a year.
        huntable: The share that has entered the hunt for older animals, in a stock not hunted.
    """

    mortality: Array
    birth_rates: Array
    huntable: Array
    birth_month: int
    ageing_month: int

    def density_effect(self, by_age: Array) -> float:
        """The factor on the birth rates in a stock with these numbers."""
        return 1.0

    def stable_ages(self, month: int) -> Array:
        """The shares by age that a stock without catches tends to, as `month` begins."""
        year = np.eye(len(self.mortality))
        for current in _twelve_months_from(month):
            if current == self.ageing_month:
                year = one_year_older(year.T).T
            if current == self.birth_month:
                year[0] += 0.5 * self.birth_rates @ year
            year *= np.exp(-self.mortality)[:, None]
        # Adding the identity keeps the leading eigenvector, and damps any cycle.
        year = year / year.max() + np.eye(len(year))
        for _ in range(20):
            year = year @ year
            year /= year.max()
        shares: Array = year.sum(axis=1) / year.sum()
        return shares

    def yearly_survival(self, month: int) -> Array:
        """The share of each age in `month` that is alive a year later, without catches."""
        months_at_this_age = (self.ageing_month - month - 1) % 12 + 1
        next_age = np.append(self.mortality[1:], self.mortality[-1])
        total = months_at_this_age * self.mortality + (12 - months_at_this_age) * next_age
        survival: Array = np.exp(-total)
        return survival


def young_and_older(young: float, older: float, ages: int) -> Array:
    """One value at age 0, and another at all other ages."""
    return np.array([young] + [older] * (ages - 1))


def constant_rates(rates: ConstantRates) -> LifeHistory:
    """The life history of 1993 and 1997, in which ages go up on 1 January."""
    ages = len(rates.birth_rates)
    return LifeHistory(
        mortality=young_and_older(rates.young_mortality, rates.mortality, ages),
        birth_rates=np.array(rates.birth_rates),
        huntable=young_and_older(0.0, 1.0, ages),
        birth_month=rates.birth_month,
        ageing_month=1,
    )


def _twelve_months_from(month: int) -> list[int]:
    return [(month - 1 + passed) % 12 + 1 for passed in range(12)]
