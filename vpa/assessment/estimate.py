"""One assessment, from a stock's tables to its estimates, on plain arrays."""

from dataclasses import dataclass

import numpy as np

from popdyn.arrays import Array
from vpa.assessment.diagnosis import diagnose
from vpa.assessment.selection import BIOLOGY, Grid, choose_grid, require, select_tables
from vpa.assessment.settings import Choices
from vpa.assessment.tuning_data import last_year_f, oldest_age_f, select_fleets
from vpa.methods.problem import Fit, Problem, log_of_positive
from vpa.methods.solve import solve
from vpa.stock import Fleet, Stock, span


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
    fit = solve(problem, settings.method, settings)
    warnings += diagnose(problem, fit, grid, catch, settings)
    return Estimate(grid, tables, fleets, problem, fit, mean_f_ages, warnings)


def _mean_f_ages(grid: Grid, choices: Choices) -> range:
    if (stated := choices.settings.mean_f_ages) is None:
        quarter = len(grid.true_ages) // 4
        return grid.true_ages[quarter : len(grid.true_ages) - quarter]
    if not all(age in grid.ages for age in stated):
        raise choices.error("mean_f_ages", f"must lie within the ages {span(grid.ages)}.")
    return range(stated[0], stated[1] + 1)


def _sum_of_products(*tables: Array) -> Array:
    """Sum over ages. An unknown factor does no harm where another is 0."""
    factors = np.array(tables)
    total: Array = np.where((factors == 0).any(axis=0), 0.0, factors.prod(axis=0)).sum(axis=1)
    return total
