"""Time one RMP catch limit, on 150 years of catches and 20 surveys, as a share of the yardstick."""

import timeit
from functools import partial
from time import process_time

import numpy as np

from benchmarks.yardstick import yardstick
from mammals.rmp.catch_limit import COARSE, FINE, Grid, posterior
from mammals.rmp.records import Survey

YEAR = 2020
CATCHES = {
    year: float(np.interp(year, [1870, 1925, 1985, 2020], [20, 900, 0, 150]))
    for year in range(1870, YEAR)
}
SURVEYS = [Survey(year, 28_000 + 900 * (year % 7), 0.2) for year in range(1924, YEAR, 5)]
GRIDS = {"fine": FINE, "coarse": COARSE}


def limit(grid: Grid) -> float:
    """The limit at the tuning 0.72."""
    return posterior(CATCHES, SURVEYS, YEAR, grid).catch_limit(0.402)


def main() -> None:
    """Print each grid's limit and its cost in the best of ten calls."""
    unit = min(yardstick() for _ in range(3))
    for name, grid in GRIDS.items():
        whales = limit(grid)
        seconds = min(timeit.repeat(partial(limit, grid), timer=process_time, number=1, repeat=10))
        print(
            f"{name:<7}{whales:7.1f} whales {1e3 * seconds:6.1f} ms "
            f"{seconds / unit:6.3f} yardsticks"
        )


if __name__ == "__main__":
    main()
