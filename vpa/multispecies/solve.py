"""Assess all stocks in turn until the predation that they imply is the one that they assumed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray

from coupler import InputError, RunError
from popdyn.arrays import Array, ratio
from vpa.assessment.datasets import result_dataset, stock_from
from vpa.assessment.estimate import Estimate, estimate
from vpa.assessment.settings import Choices
from vpa.methods.problem import Fit
from vpa.methods.solve import solve
from vpa.multispecies.predation import (
    Feeding,
    better_suitability,
    columns_of,
    gather,
    predation_mortality,
)
from vpa.stock import span

MOST_ROUNDS = 500
_TOLERANCE = 1e-6
# More deaths mean more fish and so a lower mortality: a full step would overshoot.
_STEP = 0.5
_LONGEST_STEP = 0.25


def solve_together(
    stocks: Mapping[str, xarray.Dataset], choices: Mapping[str, Choices]
) -> dict[str, xarray.Dataset]:
    """Each stock's assessment, in which natural mortality is the given M1 plus the estimated M2."""
    data = {
        name: replace(stock_from(stock), name=name, source=name) for name, stock in stocks.items()
    }
    alone = {name: estimate(data[name], choices[name]) for name in stocks}
    _check(alone)
    feeding, columns = gather(stocks, alone), columns_of(alone)
    m2, suitability, rounds, change = _iterate(alone, choices, feeding)
    results = {}
    for name, own in columns.items():
        together = estimate(data[name], choices[name], added_mortality=m2[:, own])
        if not change < _TOLERANCE:
            warning = (
                f"NOT CONVERGED after {rounds} rounds: predation still changes by {change:.2g}."
            )
            unsettled = together.fit.convergence._replace(converged=False)
            fit = replace(together.fit, convergence=unsettled)
            together = replace(together, fit=fit, warnings=[*together.warnings, warning])
        mean_number = _mean_number(together.fit, together.tables["natural_mortality"])
        eaten = m2[:, own] * mean_number * feeding.prey_weight[:, own]
        result = result_dataset(name, together, choices[name].settings).assign_attrs(rounds=rounds)
        result["predation_mortality"] = ("year", "age"), m2[:, own], _described("M2", "1/year")
        result["eaten"] = ("year", "age"), eaten, _described("Numbers eaten times prey weights")
        results[name] = result.assign(_suitabilities(suitability[own], stocks[name], alone))
    return results


def _check(alone: Mapping[str, Estimate]) -> None:
    if len({each.grid.years for each in alone.values()}) != 1:
        spans = ", ".join(f"{name} {span(each.grid.years)}" for name, each in alone.items())
        raise InputError(f"MSVPA needs one or more stocks with the same years, but has: {spans}.")
    for name, each in alone.items():
        if np.isnan(each.fit.number).any():
            raise InputError("\n".join([f"{name}: MSVPA needs every cohort.", *each.warnings]))


def _iterate(
    alone: Mapping[str, Estimate], choices: Mapping[str, Choices], feeding: Feeding
) -> tuple[Array, Array, int, float]:
    """M2, the suitabilities, the rounds taken, and how much M2 would still change."""
    columns = columns_of(alone)
    m2, mean_number = np.zeros((2, *feeding.ration.shape))
    suitability = np.ones(feeding.diet.shape[1:])
    for rounds in range(1, MOST_ROUNDS + 1):
        for name, each in alone.items():
            settings, m = (
                choices[name].settings,
                each.problem.natural_mortality + m2[:, columns[name]],
            )
            fit = solve(replace(each.problem, natural_mortality=m), settings.method, settings)
            mean_number[:, columns[name]] = _mean_number(fit, m)
        if not np.isfinite(mean_number).all():
            raise RunError(f"MSVPA: the stocks grow beyond all bounds in round {rounds}.")
        for _ in range(5):
            suitability = better_suitability(feeding, feeding.biomass(mean_number), suitability)
        step = predation_mortality(feeding, mean_number, suitability) - m2
        if (change := float(np.abs(step).max())) < _TOLERANCE:
            break
        m2 += np.clip(_STEP * step, -_LONGEST_STEP, _LONGEST_STEP)
    return m2, suitability, rounds, change


def _mean_number(fit: Fit, m: Array) -> Array:
    z = np.maximum(fit.fishing_mortality + m, 1e-12)
    mean: Array = fit.number * -np.expm1(-z) / z
    return mean


def _suitabilities(
    suitability: Array, stock: xarray.Dataset, alone: Mapping[str, Estimate]
) -> dict[str, Any]:
    """For each assessed prey of this predator, scaled to sum to 1 over those prey and ages."""
    columns = columns_of(alone)
    of_fish = suitability[:, : max(own.stop for own in columns.values())]
    scaled = ratio(of_fish, of_fish.sum(axis=1, keepdims=True))
    return {
        f"suitability_{prey}": xarray.DataArray(
            scaled[:, own],
            {f"{prey}_age": list(alone[prey].grid.ages)},
            ("age", f"{prey}_age"),
            attrs=_described(f"Suitability of {prey} as prey", "1"),
        )
        for prey, own in columns.items()
        if f"diet_{prey}" in stock
    }


def _described(meaning: str, unit: str = "") -> dict[str, str]:
    return {"long_name": meaning} | ({"units": unit} if unit else {})
