"""Run a method by its name, and judge what comes out."""

from dataclasses import replace

import numpy as np

from vpa.methods.cohorts import rebuilder
from vpa.methods.laurec_shepherd import laurec_shepherd
from vpa.methods.problem import Catchability, Convergence, Fit, Mask, Problem, log_of_positive
from vpa.methods.settings import Method, MethodSettings
from vpa.methods.xsa import xsa

_HIGHEST_F = 10.0
_LOWEST_F = 1e-3


def plain_vpa(problem: Problem, settings: MethodSettings) -> Fit:
    """Rebuild the stock from a given F in the last year."""
    catch = problem.catch[-1, : problem.true_ages]
    mean_number = np.exp(log_of_positive(catch) - log_of_positive(problem.last_year_f))
    number, f, _ = rebuilder(problem, settings)(mean_number)
    return Fit(number, f, Catchability.blank(problem.log_index.shape), Convergence(True, 1, 0.0))


_METHODS = {"vpa": plain_vpa, "laurec-shepherd": laurec_shepherd, "xsa": xsa}


def solve(problem: Problem, method: Method, settings: MethodSettings) -> Fit:
    """The method's fit. One in which F has run away never counts as converged."""
    fit = _METHODS[method](problem, settings)
    if method != "vpa" and np.logical_or(*runaway_ages(problem, fit)).any():
        return replace(fit, convergence=fit.convergence._replace(converged=False))
    return fit


def runaway_ages(problem: Problem, fit: Fit) -> tuple[Mask, Mask]:
    """Masks of the ages whose F in the last year has drifted to 0, and beyond all bounds.

    A tiny F alone is no fault, since young fish are hardly fished. It is one when the cohort also
    dwarfs every catch that was ever taken, and sooner so when no age has a larger F.
    """
    f, number = fit.fishing_mortality[-1], fit.number[-1]
    vast = number > (1e4 if (f > _LOWEST_F).any() else 1e3) * problem.catch.max()
    return (f < _LOWEST_F) & vast, f > _HIGHEST_F
