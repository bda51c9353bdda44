"""Say in words what is wrong with a fit."""

import numpy as np

from coupler import InputError, RunError
from vpa.assessment.selection import Grid
from vpa.assessment.settings import Settings
from vpa.methods.problem import Fit, Mask, Problem
from vpa.methods.solve import runaway_ages
from vpa.stock import AgeTable, name_cells


def diagnose(
    problem: Problem, fit: Fit, grid: Grid, catch: AgeTable, settings: Settings
) -> list[str]:
    """Warnings about a fit. One that has no worth at all raises an error."""
    if np.isinf(fit.number).any():
        raise RunError(f"{catch.source}: the estimates grow beyond all bounds. {_advice(settings)}")
    warnings = _undetermined(problem, fit, grid, catch)
    if settings.method == "vpa":
        return warnings
    if np.isnan(fit.catchability.log_q).all():
        raise InputError(
            f"{catch.source}: no fleet has enough values in the last {settings.taper_range} years "
            "(taper_range) to estimate a catchability."
        )
    if settings.method == "laurec-shepherd":
        untuned = problem.catch[-1, : problem.true_ages - 1] > 0
        untuned &= np.isnan(fit.catchability.residual[:, -1, :-1]).all(axis=0)
        given = problem.last_year_f[:-1] > 0
        for ages, rule in ((given, "the given one"), (~given, "the mean of the years before")):
            if (untuned & ages).any():
                which = f"age {_listed(untuned & ages, grid)} in {grid.years[-1]}"
                warnings.append(f"No fleet tunes {which}, so F there is {rule}.")
    for ages, fault in zip(runaway_ages(problem, fit), ("to 0", "beyond all bounds"), strict=True):
        if ages.any():
            where = f"in {grid.years[-1]} at age {_listed(ages, grid)}"
            warnings.append(f"F has drifted {fault} {where}. {_advice(settings)}")
    if not fit.convergence.converged:
        _, iterations, change = fit.convergence
        warnings.append(
            f"NOT CONVERGED after {iterations} iterations, the last of which changed the F of "
            f"{grid.years[-1]} by {change:.2g} in all. The results are those of that iteration."
        )
    return warnings


def _undetermined(problem: Problem, fit: Fit, grid: Grid, catch: AgeTable) -> list[str]:
    unknown = np.isnan(fit.number)
    if not unknown.any():
        return []
    ends = np.zeros(unknown.shape, dtype=bool)
    ends[-1], ends[:, problem.true_ages - 1 :] = True, True
    ends &= unknown
    empty = ends & (problem.catch == 0)
    cells = empty if empty.any() else ends
    cause = "the catch is 0" if empty.any() else "no F or estimate is to be had"
    message = (
        f"{catch.place(grid.years[int(cells.any(axis=1).argmax())])}: {cause} where a cohort ends: "
        f"{name_cells(cells, grid.years, grid.ages)}. {int(unknown.sum())} cells are undetermined, "
        f"and are left empty with the totals that need them.{_remedy(problem, grid)}"
    )
    if unknown[-1].all():
        raise InputError(f"{message} Nothing is known of {grid.years[-1]}. Try another last_year.")
    return [message]


def _remedy(problem: Problem, grid: Grid) -> str:
    always_caught = np.flatnonzero(problem.catch[:, : problem.true_ages].all(axis=0))
    if always_caught.size and always_caught[-1] < problem.true_ages - 1:
        return f" With plus_group = {grid.ages[always_caught[-1] + 1]}, old cohorts end in a catch."
    return ""


def _listed(ages: Mask, grid: Grid) -> str:
    return ", ".join(str(grid.ages[a]) for a in np.flatnonzero(ages))


def _advice(settings: Settings) -> str:
    if settings.method == "xsa":
        return "Try stronger F shrinkage (a lower f_shrinkage_se) or a lower q_plateau_age."
    return "Try a given oldest_age_f, other fleets, or XSA with F shrinkage or a lower plateau."
