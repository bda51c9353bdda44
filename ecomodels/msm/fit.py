"""Estimate all parameters of MSM at once, with exact gradients from JAX."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import minimize

from coupler.errors import InputError, RunError
from ecomodels.msm.data import Data
from ecomodels.msm.dynamics import Arithmetic, history, ln_selectivity
from ecomodels.msm.likelihood import predict, scores
from ecomodels.msm.parameters import Parameters, keys_of
from ecomodels.uncertainty import covariance, derivatives
from popdyn.arrays import Array

_LARGEST_GRADIENT = 1e-3
_NEWTON_STEPS = 20
# Full rations wipe out a prey that starts too small, so the fit first takes these parts of them.
_RATION_SHARES = (0.0, 0.25, 0.5, 0.75)

_Objective: TypeAlias = Callable[[Array], tuple[float, Array]]


@dataclass(frozen=True)
class Fit:
    """The estimates with their standard errors. Those of biomass are by year and species."""

    parameters: Parameters
    standard_errors: Parameters
    biomass_se: Array
    count: int
    largest_gradient: float

    @property
    def has_converged(self) -> bool:
        """Whether the objective is flat at the estimates."""
        return self.largest_gradient < _LARGEST_GRADIENT

    @property
    def warnings(self) -> list[str]:
        """Why the estimates should not be trusted, if there is a reason."""
        found = []
        if not self.has_converged:
            found.append(f"NOT CONVERGED: a gradient is still {self.largest_gradient:.2g}.")
        if np.isnan(self.biomass_se).any():
            found.append("The data do not determine every parameter: there are no standard errors.")
        return found


def plain_start(data: Data) -> Parameters:
    """A start from the data alone: no deviations, F of 0.1, and stocks of the surveyed size."""
    zeros = Parameters(*(np.zeros(len(keys)) for keys in keys_of(data).values()))
    ones = np.ones(len(data.groups.names))
    start = zeros._replace(
        ln_mean_F=np.log(0.1 * ones),
        survey_slope=ones,
        survey_age50=np.array(data.groups.ages) / 4,
    )
    unit = predict(data, start, history(replace(data, predation=False), start))
    scale = np.exp(np.nanmean(np.log(data.survey / unit.survey), axis=0))
    is_heard = (data.acoustic > 0).any(axis=0)
    q = data.acoustic[:, is_heard] / (scale * unit.survey)[:, is_heard]
    return start._replace(
        ln_mean_recruits=np.log(scale), ln_acoustic_q=np.nanmean(np.log(q), axis=0)
    )


def fit(data: Data, start: Parameters | None = None) -> Fit:
    """Minimise the objective by L-BFGS, and finish with Newton's method."""
    jax = _jax()
    arithmetic, free = Arithmetic(jax.numpy, jax.lax.scan), _FreeParameters(data)

    def objective(vector: Array, ration_share: float) -> Any:
        parameters = free.unpack(vector, jax.numpy)
        past = history(replace(data, ration=ration_share * data.ration), parameters, arithmetic)
        return sum(scores(data, parameters, past, jax.numpy).values(), np.zeros(1)).sum()

    compiled = jax.jit(jax.value_and_grad(objective))

    def value_and_gradient(vector: Array, ration_share: float = 1.0) -> tuple[float, Array]:
        value, gradient = map(np.array, compiled(vector, ration_share))
        if np.isfinite(value) and np.isfinite(gradient).all():
            return float(value), gradient
        return np.inf, np.full(len(vector), np.nan)

    def reported(vector: Array) -> Array:
        parameters = free.unpack(vector, np)
        biomass = (history(data, parameters).number * data.weight) @ data.groups.member.T
        return np.concatenate([*parameters, biomass.ravel()])

    vector = free.pack(plain_start(data) if start is None else start)
    for share in _RATION_SHARES if data.predation else ():
        vector = _descend(partial(value_and_gradient, ration_share=share), vector, 100)
    if value_and_gradient(vector)[0] == np.inf:
        raise RunError(
            f"{data.folder}: the predators wipe out their prey at every estimate tried. Check that "
            "catches, surveys and other food are in tonnes, and weights in kg."
        )
    vector, spread = _minimum(value_and_gradient, vector)
    slopes = derivatives(reported, vector)
    errors = np.sqrt((slopes @ spread * slopes).sum(axis=1))
    parameters = free.unpack(vector, np)
    *own, of_biomass = np.split(errors, np.cumsum([len(values) for values in parameters]))
    gradient = float(np.abs(value_and_gradient(vector)[1]).max())
    return Fit(
        parameters, Parameters(*own), of_biomass.reshape(data.catch.shape), len(vector), gradient
    )


def _descend(function: _Objective, at: Array, steps: int) -> Array:
    options: Any = {"maxcor": 30, "maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-12}
    return minimize(function, at, jac=True, method="L-BFGS-B", options=options).x


def _minimum(function: _Objective, at: Array) -> tuple[Array, Array]:
    """Where `function` is least, and the covariance there."""

    def spread_at(vector: Array) -> Array:
        return covariance(derivatives(lambda near: function(near)[1], vector))

    at = _descend(function, at, 10_000)
    spread = spread_at(at)
    value, gradient = function(at)
    for _ in range(_NEWTON_STEPS):
        nearer = at - spread @ gradient
        reached, slope = function(nearer)
        if not (reached <= value + 1e-9 and np.abs(slope).max() < np.abs(gradient).max()):
            break
        at, value, gradient = nearer, reached, slope
    return at, spread_at(at)


class _FreeParameters:
    """The parameters as one vector without a redundant one.

    Only differences in ln selectivity matter, so each species' last is held at 0. The vector has F
    at that age, not at the most selected one, which would put a kink where two ages change rank.
    """

    def __init__(self, data: Data) -> None:
        self._groups = data.groups
        sizes = np.array([len(keys) for keys in keys_of(data).values()])
        self._ends = np.cumsum(sizes)[:-1].tolist()
        self._last_own = np.cumsum(data.groups.selectivity_ages) - 1
        self._plus_groups = np.cumsum(data.groups.ages) - 1
        held = sizes[: Parameters._fields.index("ln_selectivity")].sum() + self._last_own
        self._spread = np.delete(np.eye(sizes.sum()), held, axis=0)

    def pack(self, parameters: Parameters) -> Array:
        last = np.repeat(parameters.ln_selectivity[self._last_own], self._groups.selectivity_ages)
        oldest = ln_selectivity(self._groups, parameters)[self._plus_groups]
        shifted = parameters._replace(
            ln_selectivity=parameters.ln_selectivity - last, ln_mean_F=parameters.ln_mean_F + oldest
        )
        return self._spread @ np.concatenate(shifted)

    def unpack(self, vector: Array, xp: ModuleType) -> Parameters:
        parameters = Parameters(*xp.split(vector @ self._spread, self._ends))
        oldest = ln_selectivity(self._groups, parameters, xp)[self._plus_groups]
        return parameters._replace(ln_mean_F=parameters.ln_mean_F - oldest)


def _jax() -> ModuleType:
    try:
        jax = import_module("jax")
    except ImportError:
        raise InputError(
            "fitting MSM needs JAX for its gradients. Install it with: pip install 'multspec[jax]'"
            " (or pip install jax)."
        ) from None
    jax.config.update("jax_enable_x64", True)
    return jax
