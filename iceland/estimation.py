"""Estimates, from public series up to 1995, of what the paper only cites."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw
from scipy.stats import f as f_distribution

from coupler import Array, data_path
from coupler.tables import read_table
from iceland.stocks.capelin import CapelinParameters, split_mortality
from iceland.stocks.cod import (
    AGES,
    FISHED_AGES,
    RECRUIT_AGE,
    Growth,
    fishable_biomass,
    immature_biomass,
)
from iceland.stocks.shrimp import ShrimpParameters

# Assumed, in kg in mid-year: no cod of ages 1 and 2 are landed.
YOUNG_WEIGHTS = (0.05, 0.3)
_SCORING_STEPS = 25
START = range(1995, 1996)
YEAR_CLASSES = range(1955, 1993)
CAPELIN_SEASONS = range(1979, 1995)
YEARS_AFTER_THEM = range(1980, 1996)
TYPICAL_YEARS = range(1983, 1994)  # Those of the paper's typical capelin biomass.
OFFSHORE_SHRIMP_YEARS = range(1984, 1996)  # Before them, landings followed the fleet's growth.
PERIODS_TRIED = np.arange(4, 16, 0.05)
FIGURES = 5


@dataclass(frozen=True)
class Series:
    """Values with the year as the first axis."""

    first_year: int
    values: Array

    def __call__(self, years: range, lag: int = 0) -> Array:
        """The values of these years, or of `lag` years before each."""
        first = years[0] - lag - self.first_year
        assert first >= 0 and first + len(years) <= len(self.values), "years outside the series"
        return self.values[first : first + len(years)]


class History:
    """Cod by year and age, and the yearly totals, defined as the model defines them."""

    def __init__(self) -> None:
        cod = read_table(data_path("bundled:data/iceland/cod_by_age.csv"), ["year", "age"])
        first = cod.integers("year")[0]

        def by_age(column: str, young: tuple[float, ...] = ()) -> Series:
            values = np.nan_to_num(cod.numbers(column, allow_empty=True)).reshape(-1, len(AGES))
            values[:, : len(young)] = young
            return Series(first, values)

        self.number = by_age("number_millions")
        self.weight = by_age("catch_weight_kg", YOUNG_WEIGHTS)
        self.spawning_weight = by_age("spawning_weight_kg", YOUNG_WEIGHTS)
        self.maturity = by_age("maturity")
        self.fishing_mortality = by_age("fishing_mortality")
        number, mature = self.number.values, self.maturity.values
        in_sea = number * self.spawning_weight.values
        self.fishable = Series(first, fishable_biomass(number * self.weight.values))
        self.immature = Series(first, immature_biomass(in_sea, mature))
        self.spawners = Series(first, (in_sea * mature).sum(axis=1))

        yearly = read_table(data_path("bundled:data/iceland/by_year.csv"), ["year"])
        first = yearly.years()[0]
        self.cod_catch = Series(first, yearly.numbers("cod_catch_kt"))
        self.shrimp_catch = Series(first, yearly.numbers("shrimp_catch_kt"))
        # What a season started with is what it caught, and what it left to spawn next spring.
        caught, left = yearly.numbers("capelin_catch_kt"), yearly.numbers("capelin_spawning_kt")
        self.capelin_catch = Series(first, caught)
        self.capelin = Series(first, caught[:-1] + left[1:])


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


class Estimate(NamedTuple):
    """The value of one key, with its standard error where the fit gives one."""

    key: str
    value: float | Array
    error: float = math.nan


def estimate_all() -> list[Estimate]:
    """Every value that the model takes from the public series."""
    history = History()
    fits = (cod_by_age, cod_recruitment, cod_growth, capelin_cycle, shrimp_recruitment)
    return [estimate for fit in fits for estimate in fit(history)]


def cod_by_age(history: History) -> Iterator[Estimate]:
    """The stock of 1995, and means over the years for which growth is fitted."""
    yield Estimate("cod.start_number", history.number(START)[0])
    yield Estimate("cod.start_weight", history.weight(START)[0])
    for key in ("weight", "spawning_weight", "maturity"):
        yield Estimate(f"cod.{key}", getattr(history, key)(YEARS_AFTER_THEM).mean(axis=0))
    mortality = history.fishing_mortality(YEARS_AFTER_THEM).mean(axis=0)
    yield Estimate(
        "cod.fishery.selection", mortality / mortality[np.isin(AGES, FISHED_AGES)].mean()
    )
    yield Estimate("cod.fishery.first_catches", history.cod_catch(START))


def cod_recruitment(history: History) -> Iterator[Estimate]:
    """R = alpha S exp(-S / K - zeta J), with S and J of the year of birth."""
    spawners, immature = history.spawners(YEAR_CLASSES), history.immature(YEAR_CLASSES)
    recruits = history.number(YEAR_CLASSES, -RECRUIT_AGE)[:, AGES.index(RECRUIT_AGE)]
    fit = regress_mean(recruits, spawners, -spawners, immature.mean() - immature)
    slope, peak = math.exp(fit.coefficients[0]), 1 / fit.coefficients[1]
    half_of_peak = -lambertw(-0.5 / math.e).real
    yield Estimate("cod.recruitment.maximum", slope * peak / math.e)
    half = half_of_peak * peak
    yield Estimate("cod.recruitment.half_saturation", half, half * peak * fit.errors[1])
    yield Estimate("cod.recruitment.cannibalism", fit.coefficients[2], fit.errors[2])
    yield Estimate("cod.recruitment.reference_immature", immature.mean())
    yield Estimate("cod.recruitment.noise", fit.deviation)


def cod_growth(history: History) -> Iterator[Estimate]:
    """ln(weight / mean) on the same of the year class a year before, and on that year's capelin."""
    mean = history.weight(YEARS_AFTER_THEM).mean(axis=0)
    now, before = (np.log(history.weight(YEARS_AFTER_THEM, lag) / mean) for lag in (0, 1))
    ages = np.flatnonzero(np.isin(AGES, range(RECRUIT_AGE, Growth().oldest_age + 1)))
    # The model's capelin are on the paper's scale, which is a little above that of the series.
    scale = CapelinParameters().typical_biomass / history.capelin(TYPICAL_YEARS).mean()
    capelin = scale * history.capelin(CAPELIN_SEASONS)
    food = np.repeat(capelin - capelin.mean(), len(ages))
    fit = regress(now[:, ages].ravel(), before[:, ages - 1].ravel(), food)
    shared_by_ages = fit.residuals.reshape(len(capelin), -1).mean(axis=1)
    # The ages of one year err together, so the regression's own errors would be too small.
    yield Estimate("cod.growth.carry_over", fit.coefficients[1])
    yield Estimate("cod.growth.capelin_effect", fit.coefficients[2])
    yield Estimate("cod.growth.reference_capelin", capelin.mean())
    yield Estimate("cod.growth.noise", shared_by_ages.std(ddof=1))


def capelin_cycle(history: History) -> Iterator[Estimate]:
    """A cosine through the recruits: the biomass before each season, with the cod's share put back.

    The range of the period is its 95% profile interval.
    """
    reference = history.fishable(TYPICAL_YEARS).mean()
    yield Estimate("capelin.first_catches", history.capelin_catch(START))
    yield Estimate("capelin.reference_cod_fishable", reference)
    yield Estimate("capelin.reference_cod_spawning", history.spawners(TYPICAL_YEARS).mean())
    table_1 = CapelinParameters()
    _, by_cod = split_mortality(table_1.typical_biomass, np.array([table_1.consumption.cod]))
    cod = history.fishable(CAPELIN_SEASONS) / reference
    recruits = history.capelin(CAPELIN_SEASONS) * np.exp(by_cod * cod)
    years_to_last = np.array(CAPELIN_SEASONS) - CAPELIN_SEASONS[-1]
    angles = 2 * np.pi * years_to_last / PERIODS_TRIED[:, None]
    fits = [regress(recruits, -np.cos(angle), -np.sin(angle)) for angle in angles]
    squares = np.array([fit.residuals @ fit.residuals for fit in fits])
    period, fit = PERIODS_TRIED[squares.argmin()], fits[squares.argmin()]
    freedom = len(recruits) - 4
    likely = PERIODS_TRIED[
        squares <= squares.min() * (1 + f_distribution.ppf(0.95, 1, freedom) / freedom)
    ]
    level, cosine, sine = fit.coefficients
    since_trough = -math.atan2(sine, cosine) / (2 * math.pi) % 1 * period
    yield Estimate("capelin.cycle.amplitude", math.hypot(cosine, sine) / level)
    yield Estimate("capelin.cycle.period", period)
    yield Estimate("capelin.cycle.period_spread", np.ptp(likely) / 2)
    yield Estimate("capelin.cycle.trough", CAPELIN_SEASONS[-1] - since_trough)
    yield Estimate("capelin.cycle.noise", math.sqrt(squares.min() / freedom) / level)
    yield Estimate("capelin.cycle.level_cv", fit.errors[0] / level)


def shrimp_recruitment(history: History) -> Iterator[Estimate]:
    """Landings plus what cod ate on immature cod, taking each year's landings as its surplus."""
    cod = history.immature(OFFSHORE_SHRIMP_YEARS)
    recruits = history.shrimp_catch(OFFSHORE_SHRIMP_YEARS) + ShrimpParameters().eaten_per_cod * cod
    fit = regress_mean(recruits, np.ones(len(cod)), cod.mean() - cod)
    yield Estimate("shrimp.recruits", (mean := math.exp(fit.coefficients[0])), mean * fit.errors[0])
    yield Estimate("shrimp.first_catches", history.shrimp_catch(START))
    yield Estimate("shrimp.cod_effect", fit.coefficients[1], fit.errors[1])
    yield Estimate("shrimp.reference_cod", cod.mean())
    yield Estimate("shrimp.noise", fit.deviation)


def run_file_text(estimates: Iterable[Estimate]) -> str:
    """A run file that extends scenario A with these values."""
    lines = [
        "# Written by `iceland estimate`, from public series up to 1995.",
        'extends = "iceland-a"',
        'description = "Iceland, scenario A with its fitted and observed values written out"',
        "",
    ]
    for key, value, error in estimates:
        numbers = ", ".join(repr(float(f"{number:.{FIGURES}g}")) for number in np.ravel(value))
        stated = f"[{numbers}]" if np.ndim(value) else numbers
        remark = "" if math.isnan(error) else f"  # standard error {error:.2g}"
        lines.append(f"{key} = {stated}{remark}")
    return "\n".join(lines) + "\n"
