"""Fit the ICES model to pup counts, with the uncertainty of the fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from coupler import Array, RunError
from mammals.assessment.data import SealData
from mammals.assessment.model import project

PARAMETER_NAMES = ("start_stock", "mortality", "pup_mortality")

_BOUNDS = np.array([[1e3, 0.01, 0.02], [1e8, 0.512, 0.8]])
_STEP = 1e-4
_SIGNS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


class Priors(NamedTuple):
    """The mean and standard deviation of K, M and M0. The defaults are WGHARP's."""

    start_stock: tuple[float, float] = (1e6, 2e5)
    mortality: tuple[float, float] = (0.09, 0.05)
    pup_mortality: tuple[float, float] = (0.27, 0.05)


@dataclass(frozen=True)
class Fit:
    """The estimates of K, M and M0, their covariance, and the objective J that they reach."""

    data: SealData
    estimates: Array
    covariance: Array
    objective: float

    def with_error(self, quantity: Callable[[Array], Array]) -> tuple[Array, Array]:
        """A function of rows of parameters at the estimates, and its error by the delta method."""
        steps = _STEP * self.estimates
        values = quantity(
            self.estimates + np.vstack([np.zeros(3), np.diag(steps), -np.diag(steps)])
        )
        gradient = (values[1:4] - values[4:]).T / (2 * steps)
        return values[0], np.sqrt((gradient @ self.covariance * gradient).sum(axis=-1))


def fit_seals(data: SealData, priors: Priors | None = None) -> Fit:
    """Minimise J = sum(((N0 - count) / (cv count))^2) / 2 + sum(((value - mean) / sd)^2) / 2."""
    mean, deviation = np.array(priors or Priors()).T
    counted = data.count_years.astype(int) - data.first_year

    def residuals(parameters: Array) -> Array:
        pups = project(data, parameters, data.last_catch_year + 1).pups[:, counted]
        misfit = (pups - data.counts) / (data.count_cvs * data.counts)
        return np.hstack([misfit, (parameters - mean) / deviation])

    def objective(parameters: Array) -> Array:
        value: Array = 0.5 * (residuals(parameters) ** 2).sum(axis=1)
        return value

    def of_logarithms(logarithms: Array) -> Array:
        return residuals(np.exp(logarithms)[None]).ravel()

    # J is flat where the hunt wipes the stock out, so the search starts from the best of a grid.
    stocks, mortalities, _ = np.geomspace(_BOUNDS[0], _BOUNDS[1], 100).T
    grid = np.meshgrid(stocks, mortalities, mean[2])
    starts = np.clip(np.reshape(grid, (3, -1)).T, *_BOUNDS)
    found = least_squares(
        of_logarithms,
        np.log(starts[objective(starts).argmin()]),
        jac="3-point",
        bounds=tuple(np.log(_BOUNDS)),
        ftol=1e-14,
        xtol=1e-12,
    )
    estimates = np.exp(found.x)
    curvature = _relative_hessian(objective, estimates)
    for name, value, at_bound in zip(PARAMETER_NAMES, estimates, found.active_mask, strict=True):
        if at_bound:
            raise RunError(
                f"the fit ends on a bound: {name} = {value:g}. Check the data and priors."
            )
    if not found.success or np.linalg.eigvalsh(curvature).min() <= 0:
        raise RunError("the fit finds no minimum. Check that the catches suit the pup counts.")
    covariance = np.linalg.inv(curvature) * np.outer(estimates, estimates)
    return Fit(data, estimates, covariance, float(found.cost))


def _relative_hessian(function: Callable[[Array], Array], at: Array) -> Array:
    """Second derivatives by central differences, with each parameter in units of its value."""
    unit = np.eye(len(at))
    shifts = [a * one + b * other for one in unit for other in unit for a, b in _SIGNS]
    values = function(at * (1 + _STEP * np.array(shifts))).reshape(len(at), len(at), 4)
    hessian: Array = values @ _SIGNS.prod(axis=1) / (4 * _STEP**2)
    return hessian
