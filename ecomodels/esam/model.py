"""Immature cod eating maturing capelin from January to March, as in IMR's capelin assessment.

The equation numbers are those of Plagányi (2007), FAO Fisheries Technical Paper 477.
"""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from coupler.errors import InputError, RunError
from coupler.tables import read_table
from coupler.tables.keyed import KeyedTable
from ecomodels.uncertainty import covariance, derivatives
from popdyn.arrays import Array, ratio
from popdyn.feeding import feeding_level

_MONTHS = 3
_WEIGHT_EXPONENT = 0.801


@dataclass(frozen=True)
class Winters:
    """The two stocks in each year's first quarter.

    Attributes:
        years: Those of the tables.
        ages: Those of the capelin.
        predators: The cod's power to eat, P, by year and month.
        observed: What their stomachs show that they ate, by year.
        number: Capelin at the start of the quarter, by year and age.
        biomass: Theirs, by year.
        as_published: Keep the two slips of the published program.
    """

    years: range
    ages: range
    predators: Array
    observed: Array
    number: Array
    biomass: Array
    as_published: bool

    def consumption(self, c_max: float, c_half: float) -> tuple[Array, Array]:
        """The biomass eaten in each year, and the share of the capelin that it is.

        Each month C = Cmax P B / (Chalf + B), eq. 24, takes the share C / B, eq. 21.
        """
        eaten, left = np.zeros(len(self.years)), np.ones(len(self.years))
        for predators in self.predators.T:
            biomass = left * self.biomass
            wanted = c_max * predators * feeding_level(biomass, c_half)
            taken = np.minimum(wanted, biomass)
            survival = 1 - ratio(taken, biomass)
            left = survival if self.as_published else left * survival
            eaten += taken
        return eaten, eaten / self.biomass


@dataclass(frozen=True)
class Fit:
    """Cmax, Chalf and σ, their standard errors, and the negative log-likelihood."""

    estimates: Array
    standard_errors: Array
    objective: float


def read_winters(folder: Path, *, as_published: bool = False) -> Winters:
    """Read `cod.csv` and `capelin.csv`."""
    cod, years, cod_ages = _by_year_and_age(folder / "cod.csv")
    capelin, _, ages = _by_year_and_age(folder / "capelin.csv", years)

    def column(table: KeyedTable, name: str, high: float = np.inf) -> Array:
        return table.numbers(name, 0, high).reshape(len(years), 1, -1)

    middle = np.arange(_MONTHS)[:, None] + (-0.5 if as_published else 0.5)
    present = column(cod, "number") * np.exp(-middle * (column(cod, "M") + column(cod, "F")) / 12)
    present *= (1 - column(cod, "mature", 1)) * (1 - column(cod, "svalbard", 1))
    x = np.clip((np.array(cod_ages) - 2) / 8.5, 0, 1)
    number = (column(capelin, "number") * np.exp(-column(capelin, "M") / 4))[:, 0]
    biomass = (number * column(capelin, "weight")[:, 0]).sum(axis=1)
    capelin.refuse(np.repeat(biomass == 0, len(ages)), "number", "the year has no capelin.")
    return Winters(
        years=years,
        ages=ages,
        predators=(present * 6 * x * (1 - x) * column(cod, "weight") ** _WEIGHT_EXPONENT).sum(2),
        observed=(present * column(cod, "stomach_consumption")).sum(axis=(1, 2)),
        number=number,
        biomass=biomass,
        as_published=as_published,
    )


def fit(winters: Winters) -> Fit:
    """Maximum likelihood, with the observed consumption normal about the model's."""
    if len(winters.years) < 4 or not winters.observed.any() or not winters.predators.any():
        raise InputError("a fit needs four years or more, cod aged 3 to 10, and some consumption.")

    def residuals(logs: Array) -> Array:
        return winters.observed - winters.consumption(*np.exp(logs))[0]

    def objective(logs: Array) -> float:
        squares = (residuals(logs[:2]) / np.exp(logs[2])) ** 2
        return float((logs[2] + (squares + np.log(2 * np.pi)) / 2).sum())

    # The start is cod that are half fed at the median capelin stock.
    start = [2 * winters.observed.sum() / winters.predators.sum(), np.median(winters.biomass)]
    found = least_squares(residuals, np.log(start), "3-point", ftol=1e-15, xtol=1e-15, gtol=None)
    if not found.success:
        raise RunError("the fit of Cmax and Chalf has not converged.")
    logs = np.append(found.x, np.log(np.mean(found.fun**2)) / 2)
    hessian = derivatives(lambda near: derivatives(objective, near, 1e-3), logs, 1e-3)
    errors = np.exp(logs) * np.sqrt(covariance(hessian).diagonal())
    return Fit(np.exp(logs), errors, objective(logs))


def _by_year_and_age(path: Path, years: range | None = None) -> tuple[KeyedTable, range, range]:
    table = read_table(path, ["year", "age", "number", "weight"])
    listed, aged = table.integers("year", 0, 9999), table.integers("age", 0, 200)
    years, ages = years or range(min(listed), max(listed) + 1), range(min(aged), max(aged) + 1)
    return KeyedTable(table, ["year", "age"], product(years, ages)), years, ages
