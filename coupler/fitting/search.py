"""The misfit at points of the unit box, and the searches that lower it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from coupler.declarations import Array
from coupler.errors import InputError
from coupler.fitting.evaluation import Journal, Trial
from coupler.fitting.space import Space
from coupler.fitting.targets import Targets
from coupler.runfile.fit import FitSettings

_MEMBERS_PER_PARAMETER = 8
# Evolution gets this share of the runs, and least squares the rest to finish from its best point.
_EVOLUTION_SHARE = 0.7
_FIRST_STEP = 0.3
_SHORTEST_STEP = 1e-9
_MISSES_BEFORE_NEW_SLOPES = 3
_STEPS_BETWEEN_SLOPES = 30
# Slopes still hold for judging the result within these shares of each range and of the misfit.
_NEAR_POINT, _NEAR_MISFIT = 0.1, 0.01


class OutOfRunsError(Exception):
    """The search has used `max_evaluations` runs."""


@dataclass
class Tally:
    """How far a fit has come. `stage` says what it is doing."""

    runs: int = 0
    recalled: int = 0
    failed: int = 0
    first_failure: str = ""
    misfit: float = np.inf
    stage: str = "search"

    def count(self, failure: str, recalled: bool) -> None:
        """Add one run."""
        self.runs += 1
        self.recalled += recalled
        self.failed += bool(failure)
        self.first_failure = self.first_failure or failure


class Objective:
    """The errors and the misfit at any point. It remembers the best point that it has met."""

    def __init__(
        self,
        space: Space,
        targets: Targets,
        journal: Journal,
        first_year: int,
        progress: Callable[[Tally], None],
    ) -> None:
        self.space, self.targets = space, targets
        self._journal, self._progress = journal, progress
        self.limit = np.inf
        self.tally = Tally()
        self.best, self.prediction = space.start, journal.first
        self._misfits: dict[bytes, float] = {}
        self._last_slopes: tuple[Array, Array] | None = None
        if gap := targets.gap(journal.first):
            raise InputError(f"{journal.job.name}: {gap} Empty that cell, or give it weight 0.")
        self._shared_years = self._years_unaffected(first_year)

    def errors(self, points: Sequence[Array], parent: Array | None = None) -> Array:
        """One row for each point, all NaN if its run fails.

        Each point differs from a `parent` in one number, and may share its first years.
        """
        if self.tally.runs >= self.limit:
            raise OutOfRunsError
        trials = [Trial(self.space.overrides(point)) for point in points]
        if parent is not None:
            shared = [int(self._shared_years[np.argmax(point != parent)]) for point in points]
            before = self.space.overrides(parent)
            trials = [Trial(t.changes, before, n) for t, n in zip(trials, shared, strict=True)]
        rows = np.full((len(points), len(self.prediction)), np.nan)
        answers = self._journal.answers(trials)
        for row, point, (answer, recalled) in zip(rows, points, answers, strict=True):
            failure = answer if isinstance(answer, str) else self.targets.gap(answer)
            misfit = np.inf
            if not isinstance(answer, str) and not failure:
                row[:] = self.targets.errors(answer)
                misfit = self.targets.misfit(row) + _squared(self.space.prior_residuals(point))
                if misfit < self.tally.misfit:
                    self.tally.misfit, self.best, self.prediction = misfit, point.copy(), answer
            if point.tobytes() not in self._misfits:
                self._misfits[point.tobytes()] = misfit
                self.tally.count(failure, recalled)
                self._progress(self.tally)
        return rows

    def misfits(self, points: Sequence[Array]) -> Array:
        """The misfit at each point, with the priors; infinite if its run fails."""
        if new := [point for point in points if point.tobytes() not in self._misfits]:
            self.errors(new)
        return np.array([self._misfits[point.tobytes()] for point in points])

    def slopes(self, point: Array, step: float) -> Array:
        """The errors' Jacobian by forward differences. A bound or a failed run turns one round."""
        centre = self.errors([point])[0]
        slopes = np.full((len(point), len(centre)), np.nan)
        for change in (step, -step):
            moved = point + change
            todo = np.flatnonzero(np.isnan(slopes[:, 0]) & (moved >= 0) & (moved <= 1))
            if todo.size:
                neighbours = [np.where(np.arange(len(point)) == i, moved, point) for i in todo]
                slopes[todo] = (self.errors(neighbours, point) - centre) / change
        self._last_slopes = point, np.nan_to_num(slopes).T
        return self._last_slopes[1]

    def slopes_near(self, point: Array, step: float) -> Array:
        """The last Jacobian, if it was taken close by, or else a new one."""
        if self._last_slopes:
            taken_at, slopes = self._last_slopes
            there, here = self.misfits([taken_at, point])
            if np.abs(taken_at - point).max() <= _NEAR_POINT and there <= here * (1 + _NEAR_MISFIT):
                return slopes
        return self.slopes(point, step)

    def _years_unaffected(self, first_year: int) -> Array:
        """For each number, the run years that come before its own year.

        A model may use a year's number earlier, or keep state that it does not declare. So two
        years of each table are run both ways, and the short way is used only if the bits agree.
        """
        space, job = self.space, self._journal.job
        shared = np.zeros(len(space.start))
        for by_year in space.by_year.values():
            later = {i: year - first_year for year, i in by_year.items() if year > first_year}
            for i in list(later)[:: len(later) // 2 + 1]:
                point = space.start.copy()
                point[i] += 0.01 if point[i] < 0.5 else -0.01
                trial = Trial(space.overrides(point), space.overrides(space.start), later[i])
                short, whole = job(trial), job(Trial(trial.changes))
                if isinstance(short, str) or np.asarray(whole).tobytes() != short.tobytes():
                    break
            else:
                shared[list(later)] = list(later.values())
        return shared


def search(objective: Objective, settings: FitSettings, seed: int) -> bool:
    """Lower the misfit. Return whether the search ended by itself, within its limits."""
    random = np.random.default_rng(seed)
    descend = _nelder_mead if settings.method == "nelder-mead" else _least_squares
    objective.limit = settings.max_evaluations
    try:
        if settings.method == "differential-evolution":
            _evolve(objective, settings, random)
        converged = descend(objective, objective.best, settings)
        for _ in range(settings.starts - 1):
            thrown = objective.best + random.normal(0, settings.scatter, len(objective.best))
            converged &= descend(objective, np.clip(thrown, 0, 1), settings)
    except OutOfRunsError:
        return False
    finally:
        objective.limit = np.inf
    return converged


def _least_squares(objective: Objective, point: Array, settings: FitSettings) -> bool:
    """Levenberg-Marquardt within bounds, made for a model whose Jacobian costs many runs.

    Each iteration takes the Jacobian once, and then steps for as long as it pays. scipy's own
    method can neither update a Jacobian nor estimate variances between its steps.
    """
    radius = _FIRST_STEP
    if not np.isfinite(objective.misfits([point])[0]):
        return True
    for iteration in range(1, settings.max_iterations + 1):
        objective.tally.stage = f"iteration {iteration}"
        before = objective.misfits([point])[0]
        slopes = objective.slopes(point, settings.derivative_step)
        point, radius = _descend(objective, point, slopes, radius, settings.tolerance)
        if before - objective.misfits([point])[0] <= settings.tolerance * before:
            return True
    return False


def _descend(
    objective: Objective, point: Array, slopes: Array, radius: float, tolerance: float
) -> tuple[Array, float]:
    """Step from one Jacobian. Return where that ends, and a radius to begin the next with."""
    errors, misfit = objective.errors([point])[0], objective.misfits([point])[0]
    first_radius, misses = 0.0, 0
    for _ in range(_STEPS_BETWEEN_SLOPES):
        linear = _Linearised(objective, point, errors, slopes)
        trial, expected = linear.step(errors, radius)
        length = float(np.linalg.norm(trial - point))
        if length < _SHORTEST_STEP:
            break
        found = objective.errors([trial])[0]
        if misfit - objective.misfits([trial])[0] < expected / 2 and np.isfinite(found).all():
            # The run showed how the errors curve along the step, so a second try allows for it.
            second, _ = linear.step(found - slopes @ (trial - point), radius)
            if objective.misfits([second])[0] < objective.misfits([trial])[0]:
                trial, found = second, objective.errors([second])[0]
        gain = misfit - objective.misfits([trial])[0]
        if gain < expected / 4:
            radius = length / 3
        elif gain > expected * 0.7:
            radius = max(radius, 2 * length)
        if gain > 0:
            slopes = _updated(slopes, trial - point, found - errors)
            point, errors, misfit = trial, found, misfit - gain
            first_radius = first_radius or radius
        misses += bool(first_radius) and gain < max(expected / 4, tolerance * misfit)
        if misses == _MISSES_BEFORE_NEW_SLOPES or expected < tolerance**2 * misfit:
            break
    return point, max(first_radius, radius)


def _updated(slopes: Array, step: Array, change: Array) -> Array:
    """Broyden's update in its sparse form: a slope that is 0, as on earlier years, stays so."""
    steps = (slopes != 0) * step
    lengths = np.maximum(np.square(steps).sum(axis=1), np.finfo(float).tiny ** 0.5)
    return np.asarray(slopes + steps * ((change - slopes @ step) / lengths)[:, None])


class _Linearised:
    """The misfit around a point, for straight slopes and the variances that suit that point.

    A one-sided target has an unknown of its own, which takes up any error on the allowed side.
    """

    def __init__(self, objective: Objective, point: Array, errors: Array, slopes: Array) -> None:
        self._space, self._targets, self._point = objective.space, objective.targets, point
        self._weights, self._sides = self._targets.weights(errors), self._targets.sides
        one_sided = np.equal.outer(np.arange(len(errors)), np.flatnonzero(self._sides))
        slack = one_sided * self._sides[:, None]
        self._own = np.eye(len(point), len(point) + slack.shape[1])
        data = np.hstack([self._targets.weighted(slopes, self._weights), slack])
        priors = self._own * self._space.prior_weights[:, None]
        self._basis, self._triangle = np.linalg.qr(np.vstack([data, priors]))

    def step(self, errors: Array, radius: float) -> tuple[Array, float]:
        """The best point within about `radius`, and by how much it should lower the misfit."""
        weighted = self._targets.weighted(errors, self._weights)
        priors = self._space.prior_residuals(self._point)
        residuals = np.append(weighted, priors)
        projected = self._basis.T @ residuals
        size, spare = len(self._point), self._own.shape[1] - len(self._point)
        bounds = np.append(-self._point, [0] * spare), np.append(1 - self._point, [np.inf] * spare)
        damping = 1e-14 * np.square(self._triangle[:, :size]).sum() + 1e-100
        while True:
            matrix = np.vstack([self._triangle, np.sqrt(damping) * self._own])
            step = bounded_solution(matrix, np.append(-projected, np.zeros(size)), *bounds)
            if (excess := np.linalg.norm(step[:size]) / radius) <= 1:
                break
            damping *= max(2, excess**2) if excess < 2 else 10
        now = _squared(weighted[self._sides * weighted >= 0]) + _squared(priors)
        then = _squared(residuals + self._basis @ (self._triangle @ step))
        return np.clip(self._point + step[:size], 0, 1), now - then


def bounded_solution(matrix: Array, wanted: Array, low: Array, high: Array) -> Array:
    """The x from `low` to `high` that brings `matrix @ x` closest to `wanted`."""
    size = np.abs(matrix).max() or 1.0  # scipy's tolerance is absolute.
    found = optimize.lsq_linear(matrix / size, wanted / size, (low, high), "bvls", tol=1e-14)
    return np.asarray(found.x)


def _squared(values: Array) -> float:
    return float(values @ values)


def _nelder_mead(objective: Objective, start: Array, settings: FitSettings) -> bool:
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
    return True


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
