"""ICES's reference levels and catch options for a fitted stock."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from coupler import Array
from mammals.assessment.fit import Fit
from mammals.assessment.model import NO_CATCH, project
from mammals.population.herd import Catch

HORIZON = 15
LEVELS = {"n70": 0.7, "n50": 0.5, "nlim": 0.3}
LARGEST_GROWTH = 0.12

_LOWER_10_PERCENT = 1.2816
_LOWER_20_PERCENT = 0.842


class Estimated(NamedTuple):
    """The fitted stock and its standard errors, by year."""

    year: Array
    pups: Array
    pups_sd: Array
    older: Array
    older_sd: Array
    total: Array
    total_sd: Array


def estimated_stock(fit: Fit, until: int, future: Catch = NO_CATCH) -> Estimated:
    """The stock up to a year, with a constant catch after the recorded ones."""

    def series(parameters: Array) -> Array:
        stock = project(fit.data, parameters, until, future)
        return np.hstack([stock.pups, stock.older, stock.total])

    values, errors = (part.reshape(3, -1) for part in fit.with_error(series))
    columns = (column for pair in zip(values, errors, strict=True) for column in pair)
    return Estimated(np.arange(fit.data.first_year, until + 1.0), *columns)


def largest_stock(fit: Fit) -> float:
    """Nmax: the largest total stock from the first catch to the year after the last."""
    return float(estimated_stock(fit, fit.data.last_catch_year + 1).total[1:].max())


def equilibrium_catch(fit: Fit, pup_share: float) -> float | None:
    """The yearly catch that leaves as many older seals 15 years on. None if even 0 does not."""

    def growth(catch: Catch) -> float:
        until = fit.data.last_catch_year + 1 + HORIZON
        older = project(fit.data, fit.estimates[None], until, catch).older[0]
        return float(older[-1] - older[-1 - HORIZON])

    return _catch_that_zeroes(growth, pup_share, largest_stock(fit))


def n70_catch(fit: Fit, pup_share: float) -> float | None:
    """The yearly catch at which the stock's 80% interval reaches down to N70, 15 years on."""
    largest = largest_stock(fit)

    def margin(catch: Catch) -> float:
        stock = estimated_stock(fit, fit.data.last_catch_year + HORIZON, catch)
        lower = stock.total[-1] - _LOWER_10_PERCENT * stock.total_sd[-1]
        return float(lower - LEVELS["n70"] * largest)

    return _catch_that_zeroes(margin, pup_share, largest)


def potential_biological_removal(stock: float, error: float, recovery_factor: float) -> float:
    """PBR = Rmax Fr Nmin / 2, where Nmin is the 20th percentile of a lognormal stock."""
    if stock <= 0:
        return 0.0
    cautious = stock / math.exp(_LOWER_20_PERCENT * math.sqrt(math.log1p((error / stock) ** 2)))
    return 0.5 * LARGEST_GROWTH * recovery_factor * cautious


def _catch_that_zeroes(
    margin: Callable[[Catch], float], pup_share: float, largest: float
) -> float | None:
    def margin_at(catch: float) -> float:
        return margin(Catch(pup_share * catch, (1 - pup_share) * catch))

    if margin_at(0) <= 0 or margin_at(10 * largest) > 0:
        return None
    return float(brentq(margin_at, 0, 10 * largest, xtol=1e-3))
