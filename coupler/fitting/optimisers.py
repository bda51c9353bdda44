"""scipy's optimisers on the unit box. The objective keeps the best point that any of them meets."""

from typing import Any

import numpy as np
from scipy import optimize

from coupler.declarations import Array
from coupler.fitting.objective import Objective, OutOfRunsError
from coupler.runfile.fit import FitSettings

_MEMBERS_PER_PARAMETER = 8
# Evolution gets this share of the runs, and least squares the rest to finish from its best point.
_EVOLUTION_SHARE = 0.7


def search(objective: Objective, settings: FitSettings, seed: int) -> bool:
    """Lower the misfit. Return whether the search ended by itself, within its runs."""
    random = np.random.default_rng(seed)
    descend = _nelder_mead if settings.method == "nelder-mead" else _least_squares
    objective.limit = settings.max_evaluations
    try:
        if settings.method == "differential-evolution":
            _evolve(objective, settings, random)
        descend(objective, objective.best, settings)
        for _ in range(settings.starts - 1):
            thrown = objective.best + random.normal(0, settings.scatter, len(objective.best))
            descend(objective, np.clip(thrown, 0, 1), settings)
    except OutOfRunsError:
        return False
    finally:
        objective.limit = np.inf
    return True


def _least_squares(objective: Objective, start: Array, settings: FitSettings) -> None:
    """The trust-region reflective method, which shortens its step when a run fails.

    Its first step is as long as the start vector, so it is given the box from 1 to 2. It also
    crawls when it starts on a bound, so the start is moved a little inside.
    """

    def residuals(point: Array, /) -> Array:
        return np.asarray(objective.residuals([point - 1])[0])

    def slopes(point: Array, /) -> Array:
        return objective.slopes(point - 1, settings.derivative_step)

    shifted = np.clip(start, 1e-3, 1 - 1e-3) + 1
    if np.isfinite(objective.misfits([shifted - 1])[0]):
        optimize.least_squares(
            residuals,
            shifted,
            jac=slopes,
            bounds=(1, 2),
            ftol=settings.tolerance,
            xtol=1e-9,
            gtol=1e-12,
            max_nfev=settings.max_evaluations,
        )


def _nelder_mead(objective: Objective, start: Array, settings: FitSettings) -> None:
    misfit = objective.misfits([start])[0]
    if np.isfinite(misfit):
        simplex = np.vstack([start, start + np.diag(np.where(start < 0.5, 0.1, -0.1))])
        optimize.minimize(  # type: ignore[call-overload]  # The stubs lack some options.
            lambda point: objective.misfits([point])[0],
            start,
            method="Nelder-Mead",
            bounds=[(0, 1)] * len(start),
            options={
                "initial_simplex": simplex,
                "adaptive": len(start) > 2,
                "xatol": settings.tolerance,
                "fatol": settings.tolerance * misfit,
                "maxfev": 10 * settings.max_evaluations,
            },
        )


def _evolve(objective: Objective, settings: FitSettings, random: np.random.Generator) -> None:
    size = len(objective.best)
    runs = _EVOLUTION_SHARE * settings.max_evaluations

    def misfits(members: Array, /) -> Any:
        return objective.misfits(list(members.T))

    optimize.differential_evolution(
        misfits,
        optimize.Bounds(np.zeros(size), np.ones(size)),
        x0=objective.best,
        popsize=_MEMBERS_PER_PARAMETER,
        maxiter=max(int(runs / (_MEMBERS_PER_PARAMETER * size)) - 1, 0),
        atol=settings.tolerance * objective.tally.misfit,
        seed=random,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
