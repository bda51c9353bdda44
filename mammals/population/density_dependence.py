"""The whale stock of the IWC's trials, whose births fall as it fills its sea.

IWC (1993), Rep. int. Whal. Commn 43: 189-196, as in the trial program MANTST.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coupler import Array
from mammals.parameters.whale import WHALE_AGES, DensityDependence
from mammals.population.herd import Catch, Herd
from mammals.population.life_history import LifeHistory, young_and_older

DEPLETING_YEARS = 30


@dataclass(frozen=True)
class DensityDependent(LifeHistory):
    """Calves = f N_mature (1 + A (1 - (X/K)^z)), where f balances the unexploited stock.

    Attributes:
        component: By age, the share that counts in X.
        unexploited: Numbers by age in the unexploited stock, just after the births.
        resilience: A.
        compensation: z.
    """

    component: Array
    unexploited: Array
    resilience: float
    compensation: float

    def density_effect(self, by_age: Array) -> float:
        """The factor on the birth rates in a stock with these numbers."""
        fullness = float(self.component.dot(by_age) / self.component.dot(self.unexploited))
        return max(0.0, 1 + self.resilience * (1 - float(fullness**self.compensation)))

    def mature(self, by_age: Array) -> float:
        """The mature stock over that of the unexploited stock."""
        return float(self.huntable.dot(by_age) / self.huntable.dot(self.unexploited))


class HuntedStock(NamedTuple):
    """A stock at the end of a year, after a history of catches.

    Attributes:
        huntable: By age, the share that has entered the hunt.
        last_seen: The stock aged 1 and over just before the last catch.
    """

    life: DensityDependent
    numbers: Array
    huntable: Array
    last_seen: float
    catches: tuple[float, ...]

    def herd(self) -> Herd:
        """The stock as a herd that is always within reach of the hunt."""
        return Herd(self.life, self.numbers, np.array([0.0, 1.0]), self.huntable)


@lru_cache(maxsize=16)
def density_dependent(law: DensityDependence) -> DensityDependent:
    """The life history that has the law's MSY rate and level, for a stock with one calf a year."""
    from scipy.optimize import brentq

    age = np.arange(WHALE_AGES)
    mortality = np.interp(age, [4, 20], [law.young_mortality, law.old_mortality])
    ogive = 1 / (1 + np.exp(-(age - law.maturity_age) / law.maturity_spread))
    ogive[0], ogive[-2:] = 0, 1
    older = young_and_older(0.0, 1.0, WHALE_AGES)
    component = ogive if law.msy_component == "mature" else older

    def per_calf(rate: float) -> tuple[Array, float]:
        return _per_calf(np.exp(-mortality), component, rate)

    def at_rate(rate: float) -> Array:
        """The extra births that a catch rate calls for, and its catch as a share of X."""
        numbers, catch = per_calf(rate)
        extra_births = ogive.dot(unexploited) / ogive.dot(numbers) - 1
        return np.array([extra_births, catch / component.dot(numbers)])

    unexploited = per_calf(0.0)[0]
    rate = brentq(lambda rate: at_rate(rate)[1] - law.msy_rate, 0, 0.9)
    births_rise, catch_rise = np.log(at_rate(rate * 1.0001) / at_rate(rate * 0.9999))
    # At the MSY level d, the catch K d share(rate) peaks, where d^z = 1 - extra births / A.
    level, wanted = law.msy_level, births_rise / catch_rise
    compensation = brentq(lambda z: z * level**z / (1 - level**z) - wanted, 1e-6, 200)
    return DensityDependent(
        mortality=mortality / 12,
        birth_rates=2 * ogive / ogive.dot(unexploited),
        huntable=ogive,
        birth_month=1,
        ageing_month=1,
        component=component,
        unexploited=unexploited,
        resilience=at_rate(rate)[0] / (1 - level**compensation),
        compensation=compensation,
    )


def _per_calf(survival: Array, ogive: Array, rate: float) -> tuple[Array, float]:
    """Numbers by age and the catch, when `rate` of those that have entered the hunt is taken."""
    alive = np.append(1.0, survival[:-1].cumprod())
    entered = np.zeros(len(alive))
    for age in range(1, len(alive)):
        entered[age] = entered[age - 1] * (1 - rate) + ogive[age] - ogive[age - 1]
    entered[-1] /= 1 - survival[-1] * (1 - rate)
    return alive * (entered + 1 - ogive), rate * float(alive.dot(entered))


def begin_year(herd: Herd, month: int) -> None:
    """From the end of a year to the start of `month`, by way of ageing and births."""
    herd.grow_older()
    herd.give_birth()
    herd.number *= np.tile(np.exp((1 - month) * herd.life.mortality), 2)


def end_year(herd: Herd, month: int, catch: float) -> float:
    """From the hunt at the start of `month` to the end of the year. Return the catch taken."""
    taken = herd.hunt(Catch(0.0, catch)).older
    herd.number *= np.tile(np.exp((month - 13) * herd.life.mortality), 2)
    return taken


def after_catches(
    life: DensityDependent, calves: float, catches: Sequence[float], month: int
) -> HuntedStock:
    """An unexploited stock with this many calves a year, after these yearly catches."""
    life = replace(life, unexploited=life.unexploited * calves)
    numbers = life.unexploited * np.exp(-12 * life.mortality)
    herd = HuntedStock(life, numbers, life.huntable, 0.0, ()).herd()
    seen = 0.0
    for catch in catches or [0.0]:
        begin_year(herd, month)
        seen = float(herd.by_age()[1:].sum())
        end_year(herd, month, catch)
    return HuntedStock(life, herd.by_age(), herd.huntable[:WHALE_AGES], seen, tuple(catches))


@lru_cache(maxsize=16)
def stock_of_size(
    law: DensityDependence, catches: tuple[float, ...], month: int, number: float
) -> HuntedStock:
    """The stock whose carrying capacity leaves `number` whales after these catches."""
    from scipy.optimize import brentq

    life = density_dependent(law)

    def excess(capacity: float) -> float:
        return float(hunted(capacity).numbers.sum()) - number

    def hunted(capacity: float) -> HuntedStock:
        return after_catches(life, capacity / life.unexploited.sum(), catches, month)

    return hunted(brentq(excess, number / 4, 20 * (number + sum(catches)), rtol=1e-10))


@lru_cache(maxsize=16)
def depleted_stock(law: DensityDependence, month: int) -> HuntedStock:
    """The stock that 30 yearly catches of one whale bring to the law's mature depletion."""
    from scipy.optimize import brentq

    life = density_dependent(law)

    def excess(log_calves: float) -> float:
        stock = hunted(log_calves)
        herd = stock.herd()
        herd.grow_older()
        return stock.life.mature(herd.by_age()) - law.depletion

    def hunted(log_calves: float) -> HuntedStock:
        return after_catches(life, float(np.exp(log_calves)), [1.0] * DEPLETING_YEARS, month)

    return hunted(brentq(excess, -10, 20))
