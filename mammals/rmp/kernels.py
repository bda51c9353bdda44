"""The inner loops of the Catch Limit Algorithm."""

import math

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel

GROWTH_PER_PRODUCTIVITY = 1.4184
LOG_LARGEST_BIAS = math.log(1.6667)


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
