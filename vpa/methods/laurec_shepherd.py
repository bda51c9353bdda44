"""Laurec-Shepherd tuning (Laurec and Shepherd 1983, Pope and Shepherd 1985).

A fleet's catchability is its partial F per effort, q = F c / (C E). That is its index c / E over
the year's mean number C / F, the form used here since it also holds where nothing was caught.
"""

import math

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D, Array3D
from popdyn.kernel import kernel
from vpa.methods.cohorts import rebuilder
from vpa.methods.problem import Catchability, Fit, Problem, iterate, taper
from vpa.methods.settings import MethodSettings

_START_F = 0.5


def laurec_shepherd(problem: Problem, settings: MethodSettings) -> Fit:
    """Find the last year's F that gives each fleet its mean catchability."""
    years = len(problem.catch)
    weight = taper(years, settings.taper_range, settings.taper_power)
    # A VPA works backwards, so years without weight need no rebuilding until the end.
    start = max(years - max(settings.taper_range, settings.f_shrinkage_years + 1), 0)
    log_index, catch = problem.log_index, problem.catch[-1, : problem.true_ages - 1]
    fit = Catchability.blank(log_index.shape)
    log_q, standard_error = fit.log_q, fit.standard_error
    rebuild_recent = rebuilder(problem, settings, start)

    def update(log_mean_number: Array, iteration: int) -> tuple[Array, Array]:
        _, f, mean_number = rebuild_recent(np.exp(log_mean_number))
        better = _predict(log_index, mean_number, weight, log_q, standard_error)[:-1]
        _fill_untuned(better, catch, f, problem.last_year_f, settings.f_shrinkage_years)
        return better, f

    largest = float(problem.catch.max())
    guess = np.log(np.where(catch > 0, catch, largest or 1.0) / _START_F)
    sizes, convergence = iterate(update, guess, settings, largest)
    number, f, mean_number = rebuilder(problem, settings)(np.exp(sizes))
    fit.residual[:] = log_index - log_q[:, None] - np.log(mean_number[:, : problem.true_ages])
    fit.power[np.isfinite(log_q)] = 1.0
    return Fit(number, f, fit, convergence)


@kernel
def _predict(
    log_index: Array3D,
    mean_number: Array2D,
    weight: Array1D,
    log_q: Array2D,
    standard_error: Array2D,
) -> Array:
    """The last year's log mean numbers: the fleets' predictions, weighted by inverse variance."""
    fleets, years, ages = log_index.shape
    start = years - len(mean_number)
    predicted, log_number = np.empty(ages), np.empty(len(mean_number))
    for a in range(ages):
        for y in range(len(log_number)):
            log_number[y] = math.log(mean_number[y, a])
        total = precision = 0.0
        for fleet in range(fleets):
            count = mean = squares = 0.0
            for y in range(start, years - 1):
                value = log_index[fleet, y, a] - log_number[y - start]
                if weight[y] > 0 and math.isfinite(value):
                    count += weight[y]
                    deviation = value - mean
                    mean += weight[y] / count * deviation
                    squares += weight[y] * deviation * (value - mean)
            log_q[fleet, a] = standard_error[fleet, a] = np.nan
            if count > 1:
                # The floor keeps a weight for data without noise.
                variance = max(squares / (count - 1) * (1 + 1 / count), 1e-10)
                log_q[fleet, a], standard_error[fleet, a] = mean, math.sqrt(variance)
                if math.isfinite(log_index[fleet, -1, a]):
                    total += (log_index[fleet, -1, a] - mean) / variance
                    precision += 1 / variance
        predicted[a] = total / precision if precision else np.nan
    return predicted


@kernel
def _fill_untuned(sizes: Array1D, catch: Array1D, f: Array2D, given_f: Array1D, years: int) -> None:
    """An age that no fleet predicts has its given F, or else its mean F of the years before.

    If those are undetermined, it has the F of the age below.
    """
    for a in range(len(sizes)):
        if math.isnan(sizes[a]) and catch[a] > 0:
            total = count = 0.0
            for y in range(max(len(f) - 1 - years, 0), len(f) - 1):
                if f[y, a] > 0:
                    total, count = total + f[y, a], count + 1
            if given_f[a] > 0:
                sizes[a] = math.log(catch[a] / given_f[a])
            elif count:
                sizes[a] = math.log(catch[a] * count / total)
            elif a > 0 and f[-1, a - 1] > 0:
                sizes[a] = math.log(catch[a] / f[-1, a - 1])
