"""One assessment, from a stock's tables to its estimates and what is wrong with them."""

from dataclasses import dataclass

import numpy as np

from coupler import InputError, RunError
from popdyn.arrays import Array
from vpa.assessment.selection import (
    BIOLOGY,
    Grid,
    choose_grid,
    last_year_f,
    oldest_age_f,
    require,
    select_fleets,
    select_tables,
)
from vpa.assessment.settings import Choices, Settings
from vpa.methods.problem import Fit, Mask, Problem, log_of_positive
from vpa.methods.settings import middle_half
from vpa.methods.solve import runaway_ages, solve
from vpa.stock import AgeTable, Fleet, Stock, name_cells, span


@dataclass(frozen=True)
class Estimate:
    """A fit, with the data that it rests on and all that should be said about it."""

    grid: Grid
    tables: dict[str, Array]
    fleets: list[Fleet]
    problem: Problem
    fit: Fit
    mean_f_ages: range
    warnings: list[str]

    def totals(self) -> dict[str, Array]:
        """The stock's history, by year."""
        tables, number, f = self.tables, self.fit.number, self.fit.fishing_mortality
        before = tables["f_before_spawning"] * f
        before = before + tables["m_before_spawning"] * tables["natural_mortality"]
        first = self.mean_f_ages[0] - self.grid.ages[0]
        return {
            "recruits": number[:, 0],
            "biomass": _sum_of_products(number, tables["stock_weight"]),
            "spawning_biomass": _sum_of_products(
                number * np.exp(-before), tables["stock_weight"], tables["maturity"]
            ),
            "catch": _sum_of_products(tables["catch_number"], tables["catch_weight"]),
            "mean_f": f[:, first : first + len(self.mean_f_ages)].mean(axis=1),
        }


def estimate(stock: Stock, choices: Choices, added_mortality: Array | float = 0.0) -> Estimate:
    """Assess a stock as the settings say. MSVPA adds its predation to the natural mortality."""
    settings, warnings = choices.settings, list(stock.warnings)
    tuned = settings.method != "vpa"
    needed = ["catch_number", *BIOLOGY]
    needed += ["natural_mortality"] * (not settings.natural_mortality) + ["fleets"] * tuned
    require(stock, needed)
    catch = stock.tables["catch_number"]
    grid = choose_grid(catch, choices)
    if conflict := settings.conflict(settings.method, grid.ages[0]):
        raise choices.error(*conflict)
    tables = select_tables(stock, grid, choices, warnings)
    tables["natural_mortality"] += added_mortality
    no_index = np.empty((0, len(grid.years), len(grid.true_ages)))
    fleets, index = select_fleets(stock, grid, choices, warnings) if tuned else ([], no_index)
    problem = Problem(
        first_age=grid.ages[0],
        has_plus_group=grid.has_plus_group,
        catch=tables["catch_number"],
        natural_mortality=tables["natural_mortality"],
        log_index=log_of_positive(index),
        timing=np.array([(fleet.start, fleet.end) for fleet in fleets]),
        last_year_f=last_year_f(stock, grid, choices, warnings),
        oldest_age_f=oldest_age_f(stock, grid, choices),
    )
    mean_f_ages = _mean_f_ages(grid, choices)
    warnings += [f"{fault} This run does not need that file." for fault in stock.faults.values()]
    warnings += _unsuited_defaults(grid, problem, settings)
    fit = solve(problem, settings.method, settings)
    warnings += diagnose(problem, fit, grid, catch, settings)
    return Estimate(grid, tables, fleets, problem, fit, mean_f_ages, warnings)


def _mean_f_ages(grid: Grid, choices: Choices) -> range:
    if (stated := choices.settings.mean_f_ages) is None:
        return middle_half(grid.true_ages)
    if not all(age in grid.ages for age in stated):
        raise choices.error("mean_f_ages", f"must lie within the ages {span(grid.ages)}.")
    return range(stated[0], stated[1] + 1)


def _unsuited_defaults(grid: Grid, problem: Problem, settings: Settings) -> list[str]:
    """F at the oldest age follows a mean over younger ones, which must be as heavily fished."""
    key = "f_shrinkage_ages" if settings.method == "xsa" else "oldest_age_f_ages"
    in_use = (
        settings.f_shrinkage if settings.method == "xsa" else np.isnan(problem.oldest_age_f).any()
    )
    below = grid.true_ages[:-1]
    if (
        not in_use
        or key in settings.model_fields_set
        or not 1 < len(below) <= getattr(settings, key)
    ):
        return []
    remedy = f"{key} = {len(below) // 2}"
    if settings.method == "xsa" and settings.q_plateau_age > below[-1]:
        remedy += f" and q_plateau_age = {below[-1]}"
    return [
        f"The defaults do not suit so few ages. F at age {grid.true_ages[-1]} is drawn to the mean "
        f"of ages {span(below)}, and the youngest are seldom fully fished, so the stock is likely "
        f"to be overestimated. Try {remedy}."
    ]


def _sum_of_products(*tables: Array) -> Array:
    """Sum over ages. An unknown factor does no harm where another is 0."""
    factors = np.array(tables)
    total: Array = np.where((factors == 0).any(axis=0), 0.0, factors.prod(axis=0)).sum(axis=1)
    return total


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
