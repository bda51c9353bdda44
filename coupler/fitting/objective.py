"""The misfit as the optimisers see it: residuals and their slopes at points of the unit box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from coupler.declarations import Array
from coupler.fitting.journal import Journal
from coupler.fitting.space import Space
from coupler.fitting.targets import Targets
from coupler.fitting.workers import Workers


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
        self,
        space: Space,
        targets: Targets,
        workers: Workers,
        journal: Journal,
        progress: Callable[[Tally], None],
    ) -> None:
        self.space, self.targets = space, targets
        self._workers, self._journal, self._progress = workers, journal, progress
        self.limit = np.inf
        self.tally = Tally()
        self.best = space.start
        self._seen: set[bytes] = set()
        cells = sum(len(target.rows) for target in targets.columns)
        self.data_size = len(targets.residuals(np.ones(cells)))
        self._size = self.data_size + len(space.prior_residuals(space.start))

    def residuals(self, points: Sequence[Array]) -> Array:
        """One row for each point: the targets' residuals, then the priors'. NaN if a run fails."""
        if self.tally.runs >= self.limit:
            raise OutOfRunsError
        known = self._journal.answers
        new = {point.tobytes(): point for point in points if point.tobytes() not in known}
        changes = [self.space.overrides(self.space.values(point)) for point in new.values()]
        answers = self._workers.answers(changes)
        rows = np.full((len(points), self._size), np.nan)
        for row, point in zip(rows, points, strict=True):
            recalled = point.tobytes() in known
            if not recalled:
                self._journal.add(point, next(answers))
            answer = known[point.tobytes()]
            if not isinstance(answer, str):
                row[: self.data_size] = self.targets.residuals(answer)
                row[self.data_size :] = self.space.prior_residuals(point)
            if point.tobytes() not in self._seen:
                self._count(point, row, answer if isinstance(answer, str) else "", recalled)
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

    def prediction(self, point: Array) -> Array:
        """What the run at a point, already made, gave for the targets."""
        answer = self._journal.answers[point.tobytes()]
        assert not isinstance(answer, str)
        return answer

    def _count(self, point: Array, residuals: Array, failure: str, recalled: bool) -> None:
        tally = self.tally
        self._seen.add(point.tobytes())
        tally.runs += 1
        tally.recalled += recalled
        tally.failed += bool(failure)
        tally.first_failure = tally.first_failure or failure
        if (misfit := float(np.square(residuals).sum())) < tally.misfit:
            tally.misfit, self.best = misfit, point.copy()
        self._progress(tally)
