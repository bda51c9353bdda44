"""Time an assessment of 50 years, 12 ages and 3 fleets, as a share of the yardstick."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray

import vpa
from benchmarks.yardstick import yardstick
from vpa.assessment.datasets import stock_from
from vpa.assessment.estimate import estimate
from vpa.assessment.settings import choose
from vpa.methods.settings import Method

YEARS, AGES, FLEETS = 50, 12, 3
METHODS: list[Method] = ["laurec-shepherd", "xsa"]
TAPERS = {"20-year taper": {}, "no taper": {"taper_range": 100, "taper_power": 0}}


def noisy_stock() -> xarray.Dataset:
    """A stock fished at F near 0.5, with three mid-year surveys whose log noise is 0.3."""
    random = np.random.default_rng(1)
    f = 0.5 * random.lognormal(0, 0.2, (YEARS, 1)) * np.minimum(np.arange(1, AGES + 1) / 4, 1)
    z = f + 0.2
    number = 1e5 * random.lognormal(0, 0.5, (YEARS, 1)) * np.exp(z - z.cumsum(axis=1))
    for year in range(1, YEARS):
        survivors = number[year - 1] * np.exp(-z[year - 1])
        number[year, 1:] = [*survivors[:-2], survivors[-2:].sum()]
    index = number * np.exp(-z / 2) * random.lognormal(-7, 0.3, (FLEETS, YEARS, AGES))
    constants = {"natural_mortality": 0.2, "fleet_start": 0.4, "fleet_end": 0.6}
    constants |= {"catch_weight": 1.0, "stock_weight": 1.0, "maturity": 1.0}
    return xarray.Dataset(
        {
            "catch_number": (("year", "age"), number * f / z * -np.expm1(-z)),
            "index": (("fleet", "year", "age"), index),
            "f_before_spawning": 0.0,
            "m_before_spawning": 0.0,
            **constants,
        },
        {"year": 1970 + np.arange(YEARS), "age": 1 + np.arange(AGES)},
    )


def cpu_seconds(work: Callable[[], object], repeats: int = 20) -> float:
    """The mean of one call, in the best of five rounds."""
    rounds = []
    for _ in range(5):
        start = time.process_time()
        for _ in range(repeats):
            work()
        rounds.append((time.process_time() - start) / repeats)
    return min(rounds)


def main() -> None:
    """Print the cost of going from a stock's tables to its converged estimates.

    `vpa.assess` also unpacks one xarray dataset and builds another, which a managed run does not.
    """
    stock, unit = noisy_stock(), min(yardstick() for _ in range(3))
    for method in METHODS:
        for taper, keys in TAPERS.items():
            settings: dict[str, Any] = {"method": method, "q_plateau_age": 8, **keys}
            assess = partial(estimate, stock_from(stock), choose(None, settings))
            converged, iterations, _ = assess().fit.convergence
            assert converged
            plain, wrapped = (
                cpu_seconds(assess),
                cpu_seconds(partial(vpa.assess, stock, **settings)),
            )
            print(
                f"{method:16} {taper:14} {iterations:3} iterations {1e3 * plain:5.2f} ms = "
                f"{plain / unit:.4f} yardsticks; with xarray {wrapped / unit:.4f}"
            )


if __name__ == "__main__":
    main()
