"""The rules that set the catch of seals."""

import math

from coupler import Array, Context, Inputs, RunError
from mammals.parameters.seal import SealHunt
from mammals.population.herd import Catch
from mammals.population.life_history import LifeHistory


def level_catch(by_age: Array, survival: Array, level: float, pups_per_adult: float) -> float:
    """The catch C of older seals that leaves `level` of them a year later, or 0 if none does.

    level = (N0 - r C) s0 + (N1 - C) s, with r pups per adult: Hagen and Schweder (2005), 7.4.
    """
    older = float(by_age[1:].sum())
    if older == 0:
        return 0.0
    survivors = float(by_age[1:].dot(survival[1:]))
    surplus = float(by_age[0] * survival[0]) + survivors - level
    return max(surplus, 0.0) / (pups_per_adult * float(survival[0]) + survivors / older)


class SealQuotas:
    """The catch that a rule asks for each year.

    Attributes:
        first_stock: The older seals at the first hunt under the rule.
        hunts: The number of hunts that it has set.
    """

    def __init__(self, animal: str, hunt: SealHunt, life: LifeHistory, context: Context) -> None:
        self._animal = animal
        self._hunt = hunt
        self._context = context
        self._survival = life.yearly_survival(hunt.month)
        self.first_stock = 0.0
        self.hunts = 0.0

    def quota(self, year: int, by_age: Array, inputs: Inputs) -> Catch:
        """The catch from a stock with these numbers at the time of the hunt."""
        hunt = self._hunt
        pups, older = float(by_age[0]), float(by_age[1:].sum())
        if hunt.rule == "rate":
            return Catch(hunt.pup_rate * pups, hunt.rate * older)
        if hunt.rule == "quota":
            return self._outside_quota(inputs)
        if hunt.rule == "level":
            adults = level_catch(by_age, self._survival, self._level(older), hunt.pups_per_adult)
        else:
            adults = hunt.proportion * older / (1 + hunt.pups_per_adult)
        adults *= self._survey_error(year)
        return Catch(hunt.pups_per_adult * adults, adults)

    def _outside_quota(self, inputs: Inputs) -> Catch:
        total, ratio = float(inputs[f"{self._animal}_quota"]), self._hunt.pups_per_adult
        pups, name = total * ratio / (1 + ratio), f"{self._animal}_pup_quota"
        if name in self._context.connected and (pups := float(inputs[name])) > total:
            raise RunError(f"{name} is {pups:g}, more than the quota of all ages, {total:g}.")
        return Catch(pups, total - pups)

    def _level(self, older: float) -> float:
        if not self.hunts:
            self.first_stock = older
        self.hunts += 1
        progress = min(self.hunts / self._hunt.years_to_target, 1)
        return self.first_stock * (1 + progress * (self._hunt.target - 1))

    def _survey_error(self, year: int) -> float:
        if not self._hunt.quota_cv:
            return 1.0
        variance = math.log1p(self._hunt.quota_cv**2)
        random = self._context.random(f"{self._animal} survey", year)
        return float(random.lognormal(-variance / 2, math.sqrt(variance)))
