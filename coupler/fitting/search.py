"""The misfit at points of the unit box, and scipy's optimisers to lower it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from coupler.declarations import Array
from coupler.fitting.evaluation import Answer, Journal
from coupler.fitting.space import Space
from coupler.fitting.targets import Targets
from coupler.runfile.fit import FitSettings

_MEMBERS_PER_PARAMETER = 8
# Evolution gets this share of the runs, and least squares the rest to finish from its best point.
_EVOLUTION_SHARE = 0.7


class OutOfRunsError(Exception):
    """The search has used `max_evaluations` runs."""


@dataclass
class Tally:
    """How far a fit has come."""

    runs: int = 0
    recalled: int = 0
    failed: int = 0
    first_failure: str = ""
    misfit: float = np.inf


class Objective:
    """Answers from the journal what it can, and remembers the best point."""

    def __init__(
        self, space: Space, targets: Targets, journal: Journal, progress: Callable[[Tally], None]
    ) -> None:
        self.space, self.targets = space, targets
        self._journal, self._progress = journal, progress
        self.limit = np.inf
        self.tally = Tally()
        self.best, self.prediction = space.start, np.empty(0)
        self._seen: set[bytes] = set()
        cells = sum(len(target.rows) for target in targets.columns)
        self.data_size = len(targets.residuals(np.ones(cells)))
        self._size = self.data_size + len(space.prior_residuals(space.start))

    def residuals(self, points: Sequence[Array]) -> Array:
        """One row for each point: the targets' residuals, then the priors'. NaN if a run fails."""
        if self.tally.runs >= self.limit:
            raise OutOfRunsError
        changes = [self.space.overrides(self.space.values(point)) for point in points]
        rows = np.full((len(points), self._size), np.nan)
        answers = self._journal.answers(changes)
        for row, point, (answer, recalled) in zip(rows, points, answers, strict=True):
            if not isinstance(answer, str):
                row[: self.data_size] = self.targets.residuals(answer)
                row[self.data_size :] = self.space.prior_residuals(point)
            if point.tobytes() not in self._seen:
                self._count(point, row, answer, recalled)
        return rows

    def misfits(self, points: Sequence[Array]) -> Array:
        """The sum of squared residuals at each point; infinite if its run fails."""
        sums = np.square(self.residuals(points)).sum(axis=1)
        return np.where(np.isnan(sums), np.inf, sums)

    def slopes(self, point: Array, step: float, direction: int = 1) -> Array:
        """The Jacobian by one-sided differences. A bound or a failed run turns a step round."""
        centre = self.residuals([point])[0]
        slopes = np.full((len(point), self._size), np.nan)
        for sign in (direction, -direction):
            moved = point + sign * step
            todo = np.flatnonzero(np.isnan(slopes[:, 0]) & (moved >= 0) & (moved <= 1))
            if todo.size:
                neighbours = [np.where(np.arange(len(point)) == i, moved, point) for i in todo]
                slopes[todo] = (self.residuals(neighbours) - centre) / (sign * step)
        return np.where(np.isnan(slopes), 0.0, slopes).T

    def _count(self, point: Array, residuals: Array, answer: Answer, recalled: bool) -> None:
        tally = self.tally
        self._seen.add(point.tobytes())
        tally.runs += 1
        tally.recalled += recalled
        if isinstance(answer, str):
            tally.failed += 1
            tally.first_failure = tally.first_failure or answer
        elif (misfit := float(np.square(residuals).sum())) < tally.misfit:
            tally.misfit, self.best, self.prediction = misfit, point.copy(), answer
        self._progress(tally)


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
