"""The Catch Limit Algorithm: IWC (1994), Rep. int. Whal. Commn 44: 145-152.

The priors are uniform in productivity mu, depletion D and survey bias. For each of some values of
mu the integral over D is taken on cells in ln K, each weighted by its width in D. An even grid in D
would miss a stock that is hardly touched, and an even grid in ln K the jump of D from 0 after a
long hunt, so cells are split until none is wide in D or holds much of the posterior.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mammals.rmp.records import Survey, catch_series
from mammals.rmp.tunings import PROTECTION_LEVEL, SLOPE
from popdyn.arrays import Array
from popdyn.kernel import kernel

GROWTH_PER_PRODUCTIVITY = 1.4184
LOG_LARGEST_BIAS = math.log(1.6667)
HIGHEST_PRODUCTIVITY = 0.05
DATA_WEIGHT = 1 / 16

_LARGEST_CAPACITY = 1e4
_PIECES = 4
_MOST_SPLITS = 25
_LOG_CAPACITY, _LOST, _LOG_LIKELIHOOD = range(3)


class Grid(NamedTuple):
    """Values of mu, cells in ln K to begin with, and the most D and posterior in one cell."""

    productivities: int
    cells: int
    widest: float
    heaviest: float


FINE = Grid(100, 160, 0.01, 3e-4)
COARSE = Grid(28, 40, 0.05, 2e-3)


@dataclass(frozen=True)
class Posterior:
    """Cells with their shares of the posterior. Each quantity has a row for each edge."""

    mass: Array
    productivity: Array
    productivity_edges: Array
    capacity: Array
    depletion: Array

    @property
    def stock(self) -> Array:
        """The stock in the year of the limit."""
        return self.capacity * self.depletion

    @property
    def protection_probability(self) -> float:
        """The probability that the stock is at or under the protection level."""
        low, high = self.depletion
        under = np.clip((PROTECTION_LEVEL - low) / np.maximum(high - low, 1e-300), 0, 1)
        return float(under.dot(self.mass))

    def quantile(self, edges: Array, probability: float) -> float:
        """A quantile of `capacity`, `depletion`, `stock` or `productivity_edges`."""
        return spread_quantile(edges[0], edges[1], self.mass, probability)

    def catch_limit(self, quantile: float, slope: float = SLOPE) -> float:
        """That quantile of L = slope mu max(0, D - 0.54) P, in whales a year, before phase-out."""
        if self.protection_probability >= quantile:
            return 0.0
        surplus = self.productivity * (self.depletion - PROTECTION_LEVEL) * self.stock
        return slope * max(self.quantile(surplus, quantile), 0.0)


def posterior(
    catches: Mapping[int, float], surveys: Sequence[Survey], year: int, grid: Grid = FINE
) -> Posterior:
    """What the catches by year and the surveys before `year` say of the stock in that year."""
    used = sorted(survey for survey in surveys if survey.year < year)
    if not used or min(min(survey.estimate, survey.cv) for survey in used) <= 0:
        raise ValueError(f"a limit needs surveys before {year}, with estimates and CVs above 0")
    years, estimates, cvs = np.array(used, dtype=float).T
    scale = estimates.max()
    series = np.array(catch_series(catches, year), dtype=float) / scale
    times = years - year + len(series)
    data = (series, times, np.log(estimates / scale), DATA_WEIGHT / cvs**2)
    productivity, widths = _productivities(grid.productivities)

    def weigh(log_capacity: Array, row: NDArray[np.intp]) -> Array:
        rates = np.repeat(productivity[row], log_capacity.shape[1])
        weighed = weigh_trajectories(log_capacity.ravel(), rates, *data)
        return np.array([log_capacity.ravel(), *weighed]).reshape(3, *log_capacity.shape)

    least, most = np.log([series.max(), _LARGEST_CAPACITY * (1 + series.sum())])
    first_grid = np.linspace(least, most, grid.cells + 1)
    row, low, high, mass = _refined_cells(weigh, first_grid, widths, grid)
    held = mass > 1e-12
    row, edges = row[held], np.array([low[:, held], high[:, held]])
    upper = widths.cumsum()
    return Posterior(
        mass=mass[held],
        productivity=productivity[row],
        productivity_edges=np.array([(upper - widths)[row], upper[row]]),
        capacity=scale * np.exp(edges[:, _LOG_CAPACITY]),
        depletion=1 - edges[:, _LOST],
    )


@cache
def _productivities(count: int) -> tuple[Array, Array]:
    """Gauss-Legendre points and weights. They lie close near 0, where small limits are decided."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) * HIGHEST_PRODUCTIVITY / 2, weights * HIGHEST_PRODUCTIVITY / 2


def _refined_cells(
    weigh: Callable[[Array, NDArray[np.intp]], Array],
    log_capacity: Array,
    widths: Array,
    grid: Grid,
) -> tuple[NDArray[np.intp], Array, Array, Array]:
    """Each cell's index of mu, its lower and upper edge as `weigh` gives them, and its mass."""
    row = np.arange(len(widths))
    edges = weigh(np.tile(log_capacity, (len(row), 1)), row)
    peak = edges[_LOG_LIKELIHOOD].max()
    inner = np.arange(1, _PIECES) / _PIECES
    done, done_mass = [], 0.0
    for splits_left in range(_MOST_SPLITS, -1, -1):
        row = np.repeat(row, edges.shape[2] - 1)
        low, high = edges[:, :, :-1].reshape(3, -1), edges[:, :, 1:].reshape(3, -1)
        width = np.maximum(low[_LOST] - high[_LOST], 0)
        # The cap keeps a peak that the first grid missed from overflowing.
        likelihood = np.exp(np.minimum(edges[_LOG_LIKELIHOOD] - peak, 600))
        mass = widths[row] * width * (likelihood[:, :-1] + likelihood[:, 1:]).ravel()
        split = (width > grid.widest) | (mass > grid.heaviest * (done_mass + mass.sum()))
        kept = ~split | (splits_left == 0)
        done.append((row[kept], low[:, kept], high[:, kept], mass[kept]))
        done_mass += mass[kept].sum()
        if kept.all():
            break
        row, low, high = row[split], low[:, split, None], high[:, split, None]
        between = low[_LOG_CAPACITY] + inner * (high[_LOG_CAPACITY] - low[_LOG_CAPACITY])
        edges = np.concatenate([low, weigh(between, row), high], axis=2)
    row, low, high, mass = (np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True))
    return row, low, high, mass / done_mass


@kernel
def weigh_trajectories(
    log_capacity: Array,
    productivity: Array,
    catches: Array,
    survey_times: Array,
    log_estimates: Array,
    precisions: Array,
) -> tuple[Array, Array]:
    """For each pair of ln K and mu, 1 - D after the last catch, and the log-likelihood.

    P' = P - C + 1.4184 mu P (1 - (P/K)^2), from P = K. It is carried as 1 - P/K, which stays
    exact in a stock that is hardly touched. A survey at time t sees the stock before catch t. The
    survey bias, uniform on [0, 1.6667], is integrated out in closed form. An extinct stock has
    the log-likelihood -inf.
    """
    size = len(log_capacity)
    per_capacity = np.exp(-log_capacity)
    growth = GROWTH_PER_PRODUCTIVITY * productivity
    lost, errors, squares = np.zeros(size), np.zeros(size), np.zeros(size)
    survey = 0
    for time in range(len(catches)):
        while survey < len(survey_times) and survey_times[survey] <= time:
            for i in range(size):
                if lost[i] < 1:
                    error = log_estimates[survey] - log_capacity[i] - math.log(1 - lost[i])
                    errors[i] += precisions[survey] * error
                    squares[i] += precisions[survey] * error * error
            survey += 1
        catch = catches[time]
        for i in range(size):
            regrown = growth[i] * (1 - lost[i]) * lost[i] * (2 - lost[i])
            lost[i] = min(lost[i] + catch * per_capacity[i] - regrown, 1.0)
    precision = precisions.sum()
    log_likelihood = np.full(size, -np.inf)
    for i in range(size):
        mean = errors[i] / precision
        excess = math.sqrt(precision / 2) * (mean + 1 / precision - LOG_LARGEST_BIAS)
        if lost[i] < 1:
            log_likelihood[i] = mean - (squares[i] - errors[i] * mean) / 2 + _log_erfc(excess)
    return lost, log_likelihood


@kernel
def _log_erfc(x: float) -> float:
    """Ln erfc(x), by its asymptote where erfc itself would underflow to 0."""
    return math.log(math.erfc(x)) if x < 26 else -x * x - math.log(x * math.sqrt(math.pi))


@kernel
def spread_quantile(low: Array, high: Array, mass: Array, probability: float) -> float:
    """A quantile of masses that sum to 1, each spread evenly from its `low` to its `high`."""
    below, above = low.min(), high.max()
    per_width = 1 / np.maximum(high - low, 1e-300)
    for _ in range(200):
        middle = (below + above) / 2
        if above - below <= 1e-9 * abs(middle):
            break
        reached = 0.0
        for i in range(len(mass)):
            reached += mass[i] * min(max((middle - low[i]) * per_width[i], 0.0), 1.0)
        below, above = (middle, above) if reached < probability else (below, middle)
    return float(middle)
