"""The two kinds of regression that the estimates use."""

import math
from typing import NamedTuple

import numpy as np

from coupler import Array

_SCORING_STEPS = 25


class Regression(NamedTuple):
    """`coefficients[0]` is the value where every predictor is 0."""

    coefficients: Array
    errors: Array
    residuals: Array
    deviation: float


def regress(response: Array, *predictors: Array) -> Regression:
    """Fit a constant and a slope for each predictor by least squares."""
    design = np.column_stack([np.ones(len(response)), *predictors])
    coefficients = np.linalg.lstsq(design, response)[0].astype(np.float64)
    residuals = response - design @ coefficients
    deviation = math.sqrt(residuals @ residuals / (len(response) - len(coefficients)))
    errors = deviation * np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    return Regression(coefficients, errors, residuals, deviation)


def regress_mean(response: Array, exposure: Array, *predictors: Array) -> Regression:
    """Fit mean(response) = exposure exp(constant + slopes x predictors) by quasi-Poisson scoring.

    The fitted values sum to the observed ones. A fit to logarithms gives medians, and making
    means of those would lean on the errors being exactly lognormal. Residuals are of logarithms.
    """
    design = np.column_stack([np.ones(len(response)), *predictors])
    coefficients = regress(np.log(response / exposure), *predictors).coefficients
    for _ in range(_SCORING_STEPS):
        mean = exposure * np.exp(design @ coefficients)
        inverse_information = np.linalg.inv(design.T @ (mean[:, None] * design))
        coefficients = coefficients + inverse_information @ design.T @ (response - mean)
    freedom = len(response) - len(coefficients)
    dispersion = ((response - mean) ** 2 / mean).sum() / freedom
    residuals = np.log(response / mean)
    errors = np.sqrt(dispersion * np.diag(inverse_information))
    return Regression(coefficients, errors, residuals, residuals.std(ddof=len(coefficients)))
