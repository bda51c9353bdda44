"""Extended survivors analysis (Shepherd 1999), with the details of FLXSA.

Each cohort has one unknown: its survivors at the end of the last year or of the oldest true age.
Cohorts are numbered from the oldest, so that year y and age a belong to cohort y - a + oldest.
"""

import math

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel
from vpa.methods.cohorts import fill_plus_group
from vpa.methods.problem import Catchability, Fit, Problem, iterate, taper
from vpa.methods.settings import MethodSettings

_FIRST_REGRESSION = 6
_SUNK = 30.0


def xsa(problem: Problem, settings: MethodSettings) -> Fit:
    """Find the survivors that are the weighted mean of all their estimates."""
    catch, m, ages = problem.catch, problem.natural_mortality, problem.true_ages
    weight = taper(len(catch), settings.taper_range, settings.taper_power)
    power_ages = min(max(settings.power_model_up_to_age + 1 - problem.first_age, 0), ages)
    plateau = min(max(settings.q_plateau_age - problem.first_age, 0), ages - 1)
    fit = Catchability.blank(problem.log_index.shape)
    half_year = np.exp(m / 2)
    last_catch = np.concatenate([catch[:, ages - 1], catch[-1, : ages - 1][::-1]])
    # Without a last catch to hold them up, survivors may sink for ever: they are undetermined.
    may_sink = (last_catch == 0) & (settings.iterations is None)
    floor = np.where(may_sink, math.log(catch.max() or 1.0) - _SUNK, -np.inf)

    def step(sizes: Array, iteration: int, every_year: bool = False) -> tuple[Array, Array, Array]:
        n, log_n, f, escape = _cohort_analysis(sizes, catch, m, half_year, ages)
        sums = np.zeros((2, len(sizes)))
        # Without shrinkage, the years beyond the taper are all that the oldest cohorts have.
        every_year = every_year or not settings.f_shrinkage
        regressed = power_ages if iteration >= _FIRST_REGRESSION else 0
        _add_fleets(
            sums, sizes, problem.log_index, problem.timing, log_n, f, m, escape, weight,
            regressed, plateau, max(settings.min_se, 1e-5), every_year, *fit,
        )  # fmt: skip
        if settings.f_shrinkage:
            spans = settings.f_shrinkage_years, settings.f_shrinkage_ages
            _add_f_shrinkage(sums, catch, m, f, ages, *spans, settings.f_shrinkage_se)
        if settings.population_shrinkage and power_ages:
            _add_population_shrinkage(sums, log_n, weight, min(power_ages, ages - 1))
        return _weighted_mean(sums, floor), f, n

    sizes, convergence = iterate(
        lambda sizes, iteration: step(sizes, iteration)[:2],
        np.log(np.maximum(last_catch, 1.0)),
        settings,
        float(catch.max()),
        fewest=_FIRST_REGRESSION if power_ages else 1,
    )
    _, f, n = step(sizes, convergence.iterations, every_year=True)
    if problem.has_plus_group:
        for y in range(len(catch)):
            fill_plus_group(n[y], f[y], catch[y, -1], m[y, -1], settings.f_ratio)
    return Fit(n, f, fit, convergence)


@kernel
def _cohort_analysis(
    sizes: Array, catch: Array, m: Array, half_year: Array, ages: int
) -> tuple[Array, Array, Array, Array]:
    """N, ln N, F and exp(-F summed to the cohort's end), by Pope's N = N' e^M + C e^(M/2)."""
    years = len(catch)
    n, f = np.full(catch.shape, np.nan), np.full(catch.shape, np.nan)
    log_n, escape = np.empty((years, ages)), np.empty((years, ages))
    for cohort in range(len(sizes)):
        log_left, left, escaped = sizes[cohort], math.exp(sizes[cohort]), 1.0
        y = min(cohort, years - 1)
        a = y - cohort + ages - 1
        while y >= 0 and a >= 0:
            caught = catch[y, a] / (left * half_year[y, a])
            f[y, a] = math.log1p(caught)
            n[y, a] = left = left * (1 + caught) * half_year[y, a] ** 2
            log_n[y, a] = log_left = log_left + f[y, a] + m[y, a]
            escape[y, a] = escaped = escaped / (1 + caught)
            y, a = y - 1, a - 1
    return n, log_n, f, escape


@kernel
def _add_fleets(
    sums: Array, sizes: Array, log_index: Array, timing: Array, log_n: Array, f: Array, m: Array,
    escape: Array, weight: Array, regressed: int, plateau: int, min_se: float, every_year: bool,
    log_q: Array, power: Array, standard_error: Array, residual: Array,
) -> None:  # fmt: skip
    """Fit each fleet and age, and add the estimate of survivors that each observation gives."""
    fleets, years, ages = log_index.shape
    x = np.empty(years)
    for fleet in range(fleets):
        start, length = timing[fleet, 0], timing[fleet, 1] - timing[fleet, 0]
        for a in range(ages):
            # The index, moved back to 1 January.
            x[:] = np.nan
            for y in range(years):
                if (weight[y] > 0 or every_year) and math.isfinite(log_index[fleet, y, a]):
                    z = f[y, a] + m[y, a]
                    x[y] = log_index[fleet, y, a] + start * z
                    if length * z > 0:
                        x[y] -= math.log(-math.expm1(-length * z) / (length * z))
            points, count, mean_x, mean_n, xx, xn, nn = _moments(x, log_n[:, a], weight)
            log_q[fleet, a] = power[fleet, a] = standard_error[fleet, a] = np.nan
            if a < regressed:
                if points < 5 or count <= 2 or not (nn > 0 and abs(xn) > 0):
                    continue
                slope, freedom = xn / nn, count - 2
                level = mean_x - slope * mean_n
            else:
                slope, freedom = 1.0, count - 1
                level = mean_x - mean_n if a <= plateau else log_q[fleet, plateau]
                if freedom <= 0 or math.isnan(level):
                    continue
            squares = 0.0
            for y in range(years):
                residual[fleet, y, a] = x[y] - level - slope * log_n[y, a]
                if math.isfinite(x[y]):
                    squares += weight[y] * (residual[fleet, y, a] / slope) ** 2
            log_q[fleet, a], power[fleet, a] = level, slope
            standard_error[fleet, a] = math.sqrt(squares / freedom * (1 + 1 / count))
            for y in range(years):
                if math.isfinite(x[y]):
                    leverage = (x[y] - mean_x) ** 2 / xx if a < regressed else 0.0
                    variance = squares / freedom * (1 + 1 / count + leverage)
                    cohort = y - a + ages - 1
                    estimate = sizes[cohort] + residual[fleet, y, a] / slope
                    _add(
                        sums,
                        cohort,
                        estimate,
                        max(weight[y], 1e-12) * escape[y, a] / max(variance, min_se**2),
                    )


@kernel
def _moments(
    x: Array, n: Array, weight: Array
) -> tuple[int, float, float, float, float, float, float]:
    """Points, their weight, the means of x and n, and the sums of xx, xn and nn around them."""
    points, count, mean_x, mean_n, xx, xn, nn = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for y in range(len(x)):
        if weight[y] > 0 and math.isfinite(x[y]):
            points, count = points + 1, count + weight[y]
            mean_x, mean_n = mean_x + weight[y] * x[y], mean_n + weight[y] * n[y]
    mean_x, mean_n = mean_x / count, mean_n / count
    for y in range(len(x)):
        if weight[y] > 0 and math.isfinite(x[y]):
            xx += weight[y] * (x[y] - mean_x) ** 2
            xn += weight[y] * (x[y] - mean_x) * (n[y] - mean_n)
            nn += weight[y] * (n[y] - mean_n) ** 2
    return points, count, mean_x, mean_n, xx, xn, nn


@kernel
def _add_f_shrinkage(
    sums: Array, catch: Array, m: Array, f: Array, ages: int, years_back: int, ages_back: int,
    standard_error: float,
) -> None:  # fmt: skip
    """Add the survivors that each cohort would have at the mean F of the cells before its last."""
    for cohort in range(sums.shape[1]):
        y = min(cohort, len(catch) - 1)
        a = y - cohort + ages - 1
        near = (
            f[y, max(a - ages_back, 0) : a] if a == ages - 1 else f[max(y - years_back, 0) : y, a]
        )
        total = count = 0.0
        for value in near:
            if value > 0:
                total, count = total + value, count + 1
        if count and catch[y, a] > 0:
            mean_f = total / count
            z = mean_f + m[y, a]
            left = catch[y, a] * z / (mean_f * math.expm1(z))
            _add(sums, cohort, math.log(left), 1 / standard_error**2)


@kernel
def _add_population_shrinkage(sums: Array, log_n: Array, weight: Array, ages: int) -> None:
    """Add, for the last year's youngest cohorts, the mean size of the age that they will reach."""
    for a in range(ages):
        _, count, mean, _, squares, _, _ = _moments(log_n[:, a + 1], log_n[:, a + 1], weight)
        if count > 1:
            _add(sums, sums.shape[1] - 1 - a, mean, 1 / max(squares / (count - 1), 1e-10))


@kernel
def _add(sums: Array, cohort: int, estimate: float, weight: float) -> None:
    sums[0, cohort] += weight * estimate
    sums[1, cohort] += weight


@kernel
def _weighted_mean(sums: Array, floor: Array) -> Array:
    """NaN for a cohort that has no estimate, or one below its floor."""
    mean = sums[0] / sums[1]
    return np.where(mean < floor, np.nan, mean)
