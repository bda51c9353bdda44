"""The population model of the ICES working group on harp and hooded seals (WGHARP)."""

from typing import NamedTuple

import numpy as np

from coupler import Array
from mammals.assessment.data import OLDEST, SealData
from mammals.population.herd import Catch
from popdyn.ageing import one_year_older

NO_CATCH = Catch(0.0, 0.0)


class Trajectory(NamedTuple):
    """Pups born, and seals aged 1 and over before the catch, by parameter set and year."""

    pups: Array
    older: Array

    @property
    def total(self) -> Array:
        """All seals."""
        return self.pups + self.older


def project(data: SealData, parameters: Array, until: int, future: Catch = NO_CATCH) -> Trajectory:
    """The stock from the data's first year to `until`, for each row of K, M and M0.

    N1' = (N0 - C0) exp(-M0); N(a+1)' = Na (1 - C1/sum(N)) exp(-M); N0 = f sum(pa Na) / 2.
    The first year has K older seals in balance. `future` is the yearly catch after the recorded
    ones. A catch takes no more than is there.
    """
    start, survival, pup_survival = parameters[:, 0], *np.exp(-parameters[:, 1:].T)
    number = start[:, None] * survival[:, None] ** np.arange(OLDEST)
    number[:, :-1] *= 1 - survival[:, None]
    birth_rates = data.birth_rates(np.arange(data.first_year, until + 1.0))
    pups, older = np.empty((2, len(parameters), len(birth_rates)))
    for year, rates in enumerate(birth_rates):
        pups[:, year] = number.dot(rates) if year else number[:, 0] / pup_survival
        older[:, year] = number.sum(axis=1)
        pup_catch, catch = data.catches[year] if year < len(data.catches) else future
        spared = 1 - catch / np.maximum(older[:, year], max(catch, 1e-300))
        number = one_year_older(number * (spared * survival)[:, None])
        number[:, 0] = np.maximum(pups[:, year] - pup_catch, 0) * pup_survival
    return Trajectory(pups, older)
