"""Virtual population analysis (Gulland 1965, Pope 1972): cohorts rebuilt from their catches.

With Z = F + M, a cohort follows N' = N exp(-Z), and yields C = N (F / Z) (1 - exp(-Z)).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from popdyn.arrays import Array, Array1D, Array2D
from popdyn.kernel import kernel
from vpa.methods.problem import Problem
from vpa.methods.settings import MethodSettings


def rebuilder(
    problem: Problem, settings: MethodSettings, start: int = 0
) -> Callable[[Array], tuple[Array, Array, Array]]:
    """What gives N, F and the year's mean N from the year `start` on, from the last year's mean N.

    Those mean numbers, C / F, keep a meaning where nothing was caught. If the oldest true age is
    left out of them, it follows the rule of the other years.
    """
    return partial(
        _work_back,
        problem.catch[start:],
        problem.natural_mortality[start:],
        problem.true_ages,
        problem.oldest_age_f[start:],
        settings.equation == "exact",
        settings.plus_group_rule == "dynamic" and problem.has_plus_group,
        settings.f_ratio,
        settings.oldest_age_f_ages,
        settings.oldest_age_f_ratio,
    )


@kernel
def _work_back(
    catch: Array2D,
    m: Array2D,
    true_ages: int,
    oldest_age_f: Array1D,
    exact: bool,
    dynamic: bool,
    f_ratio: float,
    mean_ages: int,
    mean_ratio: float,
    last_mean_number: Array1D,
) -> tuple[Array, Array, Array]:
    last, oldest = len(catch) - 1, true_ages - 1
    n, f = np.full(catch.shape, np.nan), np.full(catch.shape, np.nan)
    mean_n = np.full(catch.shape, np.nan)
    for a in range(len(last_mean_number)):
        f[last, a] = catch[last, a] / last_mean_number[a]
        n[last, a] = last_mean_number[a] / _mean_survival(f[last, a] + m[last, a])
    for y in range(last, -1, -1):
        if y < last:
            for a in range(oldest):
                n[y, a], f[y, a] = _step_back(n[y + 1, a + 1], catch[y, a], m[y, a], exact)
        if (y < last or len(last_mean_number) < true_ages) and catch[y, oldest] > 0:
            if dynamic and y < last and n[y + 1, -1] > 0:
                f[y, oldest] = _f_that_leaves(n[y + 1, -1], catch[y, -2:], m[y, -2:], f_ratio)
            elif oldest_age_f[y] > 0:
                f[y, oldest] = oldest_age_f[y]
            else:
                f[y, oldest] = mean_ratio * _mean_of_last(f[y, :oldest], mean_ages)
            n[y, oldest] = _number_that_yields(catch[y, oldest], f[y, oldest], m[y, oldest])
        if true_ages < catch.shape[1]:
            fill_plus_group(n[y], f[y], catch[y, -1], m[y, -1], f_ratio)
        for a in range(true_ages):
            fished = f[y, a] > 0
            mean_n[y, a] = catch[y, a] / f[y, a] if fished else n[y, a] * _mean_survival(m[y, a])
    return n, f, mean_n


@kernel
def fill_plus_group(n: Array, f: Array, catch: float, m: float, f_ratio: float) -> None:
    """Give one year's plus group the F of the oldest age that has one, and N by its catch."""
    for a in range(len(f) - 2, -1, -1):
        if f[a] > 0:
            f[-1] = f_ratio * f[a]
            n[-1] = _number_that_yields(catch, f[-1], m)
            return


@kernel
def _mean_survival(z: float) -> float:
    """The mean of exp(-z t) over a year."""
    return 1.0 if z == 0 else -math.expm1(-z) / z


@kernel
def _number_that_yields(catch: float, f: float, m: float) -> float:
    return catch / (f * _mean_survival(f + m))


@kernel
def _mean_of_last(f: Array, ages: int) -> float:
    """Undetermined ages are passed over, so that one such cohort does not spoil the next."""
    total, count = 0.0, 0
    for value in f[::-1]:
        if value >= 0 and count < ages:
            total, count = total + value, count + 1
    return total / count if total > 0 else np.nan


@kernel
def _step_back(survivors: float, catch: float, m: float, exact: bool) -> tuple[float, float]:
    """N and F of the year that left these survivors."""
    if not survivors > 0:
        return np.nan, np.nan
    half_year = math.exp(m / 2)
    fished = catch / (survivors * half_year)
    f = math.log1p(fished)
    if not exact or f == 0:
        return (survivors * half_year + catch) * half_year, f
    # Newton's method on C / N' = (F / Z) (exp(Z) - 1), which is convex, from Pope's F.
    gain = fished * half_year**2 + (half_year**2 - 1)
    for _ in range(50):
        z = f + m
        step = (f * gain - catch / survivors * z) / (gain * m / z + f * (gain + 1))
        f -= step
        if step**2 < 1e-12 * f:  # The error that is left is about half the square of the step.
            break
        gain = math.expm1(f + m)
    return survivors + catch * (f + m) / f, f


@kernel
def _f_that_leaves(survivors: float, catch: Array, m: Array, f_ratio: float) -> float:
    """The F at which the oldest true age and the plus group together leave these survivors."""
    low, high = 1e-12, 50.0
    for _ in range(52):
        f = math.sqrt(low * high)
        left = _number_that_yields(catch[0], f, m[0]) * math.exp(-f - m[0])
        left += _number_that_yields(catch[1], f_ratio * f, m[1]) * math.exp(-f_ratio * f - m[1])
        low, high = (f, high) if left > survivors else (low, f)
    return f
