"""Each fit, as values by run-file key."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw
from scipy.stats import f as f_distribution

from coupler import Array
from iceland.estimation.regression import regress, regress_mean
from iceland.estimation.series import History
from iceland.stocks.capelin import CapelinParameters, split_mortality
from iceland.stocks.cod_parameters import AGES, FISHED_AGES, RECRUIT_AGE, Growth
from iceland.stocks.shrimp import ShrimpParameters

START = range(1995, 1996)
YEAR_CLASSES = range(1955, 1993)
CAPELIN_SEASONS = range(1979, 1995)
YEARS_AFTER_THEM = range(1980, 1996)
TYPICAL_YEARS = range(1983, 1994)  # Those of the paper's typical capelin biomass.
OFFSHORE_SHRIMP_YEARS = range(1984, 1996)  # Before them, landings followed the fleet's growth.
PERIODS_TRIED = np.arange(4, 16, 0.05)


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
