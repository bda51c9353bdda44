"""A damped Gauss-Newton search within bounds, whose steps follow the bend of a valley.

Gadget's scores are sums of squares, or nearly. So the runs that give the gradient also give the
curvature, and a fit needs some tens of gradients. The damping is Marquardt's (1963), and the bend
is the geodesic acceleration of Transtrum and Sethna (2012).
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import lsq_linear

from coupler.errors import InputError, RunError
from ecomodels.gadget.misfits import Score
from popdyn.arrays import Array

Objective: TypeAlias = Callable[[Array, int | None], Score]
"""Of a point, and of the number of steps that can add to its score, if that is known."""

_NUDGE = 1e-7
_PROBE = 0.1
"""The bend is measured this far along a step."""
_TOLERANCE = 1e-6
"""The search ends when two steps together gain less than this share of the score."""


class Search(NamedTuple):
    """The best point, the score at the start and after each step, and how the search ended."""

    best: Array
    scores: list[float]
    runs: int
    converged: bool


def minimise(
    objective: Objective,
    start: Array,
    bounds: tuple[Array, Array],
    most_runs: int,
    progress: Callable[[int, float], None],
) -> Search:
    """Search for the least score. No gradient is begun that would take more than `most_runs`."""
    point, here, runs = start, objective(start, None), 1
    if not np.isfinite(here.value):
        raise RunError("the score is not a number at the start, so no search can begin.")
    failure = Score(np.inf, here.residuals)

    def score(point: Array, steps: int | None) -> Score:
        nonlocal runs
        runs += 1
        try:
            found = objective(np.clip(point, *bounds), steps)
        except InputError:  # A formula has no value here.
            return failure
        return found if np.isfinite(found.value + found.residuals.sum()) else failure

    scores, damping, stiffness = [here.value], 1e-2, np.zeros(len(start))
    while runs + len(point) < most_runs:
        near = _Surroundings(score, point, here, bounds)
        stiffness = np.maximum(stiffness / 2, np.diag(near.curvature))
        while True:
            trials = {
                each: near.trial(each, stiffness) for each in damping * np.array([0.1, 0.5, 3])
            }
            least = min(trials, key=lambda each: trials[each][1].value)
            if trials[least][1].value < here.value:
                break
            if damping > 1e8:
                return Search(point, scores, runs, converged=True)
            damping *= 100
        (point, here), damping = trials[least], max(least, 1e-7)
        scores.append(here.value)
        progress(runs, here.value)
        if len(scores) > 2 and scores[-3] - scores[-1] < _TOLERANCE * abs(scores[-1]):
            return Search(point, scores, runs, converged=True)
    return Search(point, scores, runs, converged=False)


class _Surroundings:
    """The score near a point, from one run for each coordinate, nudged to its farther bound."""

    def __init__(
        self, score: Objective, point: Array, here: Score, bounds: tuple[Array, Array]
    ) -> None:
        self._score, self._point, self._here, self._bounds = score, point, here, bounds
        self._low, self._high = bounds[0] - point, bounds[1] - point
        room = np.where(self._high > -self._low, self._high, self._low)
        size = _NUDGE * np.maximum(np.abs(point), 1e-3 * np.minimum(np.abs(room), 1))
        nudges = np.copysign(np.minimum(size, np.abs(room)), room)
        self._gradient = np.zeros(len(point))
        self._slopes = np.zeros((len(point), len(here.residuals)))
        for at, nudge in enumerate(np.diag(nudges)):
            if np.isfinite((there := score(point + nudge, here.steps)).value):
                self._gradient[at] = (there.value - here.value) / nudges[at]
                self._slopes[at] = (there.residuals - here.residuals) / nudges[at]
        self.curvature = 2 * self._slopes @ self._slopes.T

    def trial(self, damping: float, stiffness: Array) -> tuple[Array, Score]:
        """The point that a step with this damping reaches, and its score."""
        unit = np.where(stiffness > 0, stiffness, (self._high - self._low) ** -2.0) ** -0.5
        damped = self.curvature * np.outer(unit, unit) + damping * np.eye(len(unit))
        root, room = np.linalg.cholesky(damped), (self._low / unit, self._high / unit)

        def step(gradient: Array) -> Array:
            target = -np.linalg.solve(root, gradient * unit)
            least: Array = lsq_linear(root.T, target, room, method="bvls").x * unit
            return least

        probe = _PROBE * step(self._gradient)
        change = self._score(self._point + probe, self._here.steps).residuals - self._here.residuals
        bend = (change - probe @ self._slopes) / _PROBE**2
        reached = np.clip(
            self._point + step(self._gradient + 2 * self._slopes @ bend), *self._bounds
        )
        return reached, self._score(reached, None)
