"""Weights at age, and the energy that an animal of that weight needs."""

import numpy as np

from coupler import Array
from mammals.parameters.feeding import Energy, Gompertz, VonBertalanffy

DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
TJ_PER_WATT_DAY = 86_400 / 1e12


def gompertz_weights(curve: Gompertz, ages: int) -> Array:
    """Kg by sex and age: Tjelta (1993), eq. 14-16, after Innes et al. (1981) for seals."""
    decay = np.exp(-np.outer(curve.rate, np.arange(ages) + 0.5))
    weights: Array = np.array(curve.asymptote)[:, None] * np.exp(-curve.shape * decay)
    return weights


def von_bertalanffy_weights(curve: VonBertalanffy, ages: int) -> Array:
    """Kg by sex and age on 1 July: Bogstad, Hiis Hauge and Ulltang (1997), eq. 24 and 25."""
    grown = -np.expm1(-np.outer(curve.rate, np.arange(ages) + curve.age_offset))
    weights: Array = np.array(curve.asymptote)[:, None] * grown**curve.exponent
    return weights


def monthly_need(energy: Energy, weights: Array, luck: np.random.Generator | None) -> Array:
    """TJ that one animal needs, by month and group. February always has 28 days.

    "per-weight": E = P w dt, Bogstad, Hiis Hauge and Ulltang (1997), eq. 27.
    "metabolic": E = p w^0.75 max(A - B age, 1) dt, Tjelta (1993), eq. 7-9.
    "seasonal": E = eta w dt with 30 days in each month, Hagen and Schweder (2005), eq. 10. With
    `luck`, one deviate moves the rates of all months.
    """
    if energy.law == "per-weight":
        return np.outer(DAYS * TJ_PER_WATT_DAY * energy.rate, weights)
    if energy.law == "metabolic":
        age = np.arange(weights.shape[1])
        youth = np.maximum(energy.young_factor - energy.young_factor_fall * age, 1)
        return np.outer(DAYS * TJ_PER_WATT_DAY * energy.metabolic_rate, weights**0.75 * youth)
    deviate = luck.normal() if luck else 0.0
    rate = np.array(energy.seasonal_rate) + deviate * np.array(energy.seasonal_rate_sd)
    return np.outer(30 * TJ_PER_WATT_DAY * np.maximum(rate, 0), weights)
