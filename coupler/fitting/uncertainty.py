"""How well the targets determine the fitted numbers, and draws from that uncertainty."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from coupler.declarations import Array
from coupler.fitting.search import Objective, bounded_solution
from coupler.fitting.space import value_at, width
from coupler.fitting.targets import Target

UNDETERMINED_SHARE = 0.25
"""A standard error above this share of the range says little more than the range itself (0.29)."""

SMALLEST_ERROR = 0.01
"""No target is taken as known better than this, so a perfect fit does not determine everything."""

NINETY_PERCENT = 1.6449
"""A normal variable lies within this many standard deviations nine times out of ten."""

_WIDE_PRIOR = 10.0
_AT_BOUND = 1e-3
_TRADE_OFF = 0.7
_RANGE_PRECISION = 12.0  # One over the variance of a uniform share.
_FREE_CATCHABILITY = 1e4
_FEWEST_YEARS = 5
_HIGHEST_CORRELATION = 0.95


@dataclass(frozen=True)
class Estimate:
    """One fitted number. `standard_error` is NaN when it is wider than the range.

    `low_90` and `high_90` bound a 90% interval that allows for the priors and for streaks.
    """

    key: str
    value: float
    start: float
    low: float
    high: float
    standard_error: float
    determined: bool
    remark: str
    low_90: float = np.nan
    high_90: float = np.nan


class Streaks(NamedTuple):
    """The scatter of a target's weighted residuals, and how they hang together."""

    scatter: float = 1.0
    between_years: float = 0.0
    between_series: float = 0.0

    def covariance(self, target: Target) -> Array:
        """scatter² × between_years^lag, times `between_series` for rows of different series."""
        lags = np.abs(np.subtract.outer(target.years, target.years))
        series = np.unique(target.series, return_inverse=True)[1]
        across = np.where(np.equal.outer(series, series), 1, self.between_series)
        in_time = self.between_years ** np.arange(lags.max() + 1)
        return np.asarray(self.scatter**2 * (in_time[lags] * across + 1e-6 * np.eye(len(lags))))


class _Block(NamedTuple):
    """One target's weighted residuals and slopes. `free` is the covariance of catchabilities."""

    target: Target
    residuals: Array
    slopes: Array
    free: Array
    least_scatter: float


class Uncertainty:
    """The normal approximation around the best point of a search.

    With J the weighted slopes, C the covariance of the residuals and P the precision of the priors,
    the covariance is the sandwich H⁻¹ (JᵀCJ + P) H⁻¹, where H = JᵀJ + P.
    """

    def __init__(self, objective: Objective, step: float) -> None:
        self._objective, self._space, targets = objective, objective.space, objective.targets
        self.point = objective.best
        self._errors = targets.errors(objective.prediction)
        self._slopes = objective.slopes_near(self.point, step)
        # A statement of sign that holds says nothing of the points nearby.
        self._weights = targets.weights(self._errors) * (targets.sides * self._errors >= 0)
        self._blocks = list(self._weighted_blocks())
        self._priors = self._space.prior_weights**2
        self._ranges = np.where(self._priors, 0, _RANGE_PRECISION)
        streaks = self._estimated_streaks()
        self.streaks = {
            block.target.name: each
            for block, each in zip(self._blocks, streaks, strict=True)
            if block.target.kind == "series"
        }
        outer, inner = np.diag(self._priors), np.diag(self._priors)
        for block, each in zip(self._blocks, streaks, strict=True):
            outer += block.slopes.T @ block.slopes
            inner += block.slopes.T @ each.covariance(block.target) @ block.slopes
        inner += np.diag(1e-10 * np.diag(inner) + 1e-100)
        half = linalg.solve_triangular(np.linalg.cholesky(inner), outer, lower=True)
        # The precision is root.T @ root. A number without a prior is still known to be in range.
        self._root = np.linalg.qr(np.vstack([half, np.diag(np.sqrt(self._ranges))])).R

    def estimates(self) -> list[Estimate]:
        """Each number with its interval, and judged from the targets alone.

        That judgement uses s² (JᵀJ)⁻¹, with s² the residual variance. A prior ten ranges wide
        keeps it finite where the data say nothing. Numbers by year keep their own prior, without
        which they would trade off with any mean level.
        """
        space, point = self._space, self.point
        residuals = np.concatenate([block.residuals for block in self._blocks])
        slopes = np.vstack([block.slopes for block in self._blocks])
        variance = np.square(residuals).sum() / max(len(residuals) - len(point), 1)
        weights = [block.target.weight for block in self._blocks]
        noise = max(np.sqrt(variance), SMALLEST_ERROR * float(np.median(weights)))
        priors = np.full(len(point), 1 / _WIDE_PRIOR)
        yearly = [i for by_year in space.by_year.values() for i in by_year.values()]
        priors[yearly] = space.prior_weights[yearly]
        stacked = np.vstack([slopes / noise, np.diag(priors)])
        _, singular, axes = np.linalg.svd(stacked, full_matrices=False)
        covariance = (axes.T / singular**2) @ axes
        spread = np.sqrt(np.diag(covariance))
        correlation = np.abs(covariance / np.outer(spread, spread)) - np.eye(len(point))
        reach = NINETY_PERCENT * np.linalg.norm(np.linalg.inv(self._root), axis=1)
        keys, values, starts = list(space.free), space.values(point), space.values(space.start)
        judged = []
        for i, (key, free) in enumerate(space.free.items()):
            determined = bool(spread[i] <= UNDETERMINED_SHARE)
            remarks = []
            if not slopes[:, i].any():
                remarks.append("has no effect on the targets")
            elif not determined and np.linalg.norm(slopes[:, i]) * UNDETERMINED_SHARE < noise:
                remarks.append("has too little effect on the targets")
            elif not determined:
                one = correlation[i].max() > _TRADE_OFF
                partner = keys[correlation[i].argmax()] if one else "others"
                remarks.append(f"trades off with {partner}")
            if min(point[i], 1 - point[i]) <= _AT_BOUND:
                remarks.append(f"at its {'lower' if point[i] < 0.5 else 'upper'} bound")
            error = spread[i] * width(free) * (values[key] if free.log else 1)
            verdict = float(error) if spread[i] <= 1 else np.nan, determined, "; ".join(remarks)
            interval = (value_at(free, float(point[i] + side * reach[i])) for side in (-1, 1))
            judged.append(
                Estimate(key, values[key], starts[key], free.low, free.high, *verdict, *interval)
            )
        return judged

    def draws(self, count: int, corrections: int, random: np.random.Generator) -> list[Array]:
        """Points from the normal approximation. One out of range moves to the likeliest within."""
        bounds = -self.point, 1 - self.point
        deviates = random.standard_normal((count, len(self.point)))
        drawn = [self.point + bounded_solution(self._root, each, *bounds) for each in deviates]
        drawn = [np.clip(point, 0, 1) for point in drawn]
        return self._corrected(drawn, corrections) if corrections and count else drawn

    def _corrected(self, drawn: list[Array], corrections: int) -> list[Array]:
        """Move each draw until its run has the errors that the slopes foretold.

        A model curves, so a normal draw may fit far worse than it should. Gauss-Newton steps with
        the slopes at hand mend that. Half of the runs go only part of the way to the draw, where
        such a step still holds, and the correction is taken to grow as the square of the way. A
        draw is dropped if its run fails, or if the departure left is larger than the residuals.
        """
        targets = self._objective.targets
        scatters = [self.streaks.get(t.name, Streaks()).scatter for t in targets.columns]
        weights = self._weights / np.repeat(scatters, [len(t.values) for t in targets.columns])
        stiffness = np.sqrt(self._priors + self._ranges)
        stacked = np.vstack([targets.weighted(self._slopes, weights), np.diag(stiffness)])
        basis, triangle = np.linalg.qr(stacked)

        def departure(aim: Array, trial: Array, errors: Array) -> Array:
            foretold = self._errors + self._slopes @ (aim - self.point)
            return np.append(
                targets.weighted(errors - foretold, weights), stiffness * (trial - aim)
            )

        def mended(trial: Array, off: Array) -> Array:
            step = bounded_solution(triangle, -basis.T @ off, -trial, 1 - trial)
            return np.clip(trial + step, 0, 1)

        bends = np.zeros((len(drawn), len(self.point)))
        for way in np.linspace(0, 1, corrections // 2 + 2)[1:-1]:
            aims = self.point + way * (np.array(drawn) - self.point)
            partway = np.clip(aims + way**2 * bends, 0, 1)
            for i, errors in enumerate(self._objective.errors(list(partway))):
                if not np.isnan(errors[0]):
                    off = departure(aims[i], partway[i], errors)
                    bends[i] = (mended(partway[i], off) - aims[i]) / way**2
        trials = dict(enumerate(np.clip(drawn + bends, 0, 1)))
        best, departures = list(trials.values()), np.full(len(drawn), np.inf)
        for _ in range(corrections - corrections // 2 + 1):
            found = self._objective.errors(list(trials.values()))
            for (i, trial), errors in zip(list(trials.items()), found, strict=True):
                off = departure(drawn[i], trial, errors)
                if np.isnan(errors[0]) or off @ off >= departures[i]:
                    trials[i] = (trial + best[i]) / 2
                    continue
                best[i], departures[i] = trial, off @ off
                trials[i] = mended(trial, off)
                if np.linalg.norm(triangle @ (trials[i] - trial)) < 1:
                    del trials[i]
        allowed = np.count_nonzero(weights) + len(self.point)
        return [point for point, left in zip(best, departures, strict=True) if left <= allowed]

    def _weighted_blocks(self) -> Iterator[_Block]:
        split = self._objective.targets.split
        parts = zip(split(self._errors), split(self._slopes), split(self._weights), strict=True)
        for (target, errors), (_, slopes), (_, weights) in parts:
            if target.weight:
                design = target.design * weights[:, None]
                least = weights * np.sqrt(target.min_sd**2 + target.variances)
                yield _Block(
                    target,
                    target.weighted(errors, weights),
                    target.weighted(slopes, weights),
                    _FREE_CATCHABILITY * design @ design.T,
                    float(least.mean()),
                )

    def _estimated_streaks(self) -> list[Streaks]:
        """By restricted maximum likelihood, one target at a time, in two rounds.

        A fit bends towards a streak, so its residuals show less of it than there is. Each target
        is therefore judged against what the others foretell, with their uncertainty.
        """
        streaks = [Streaks()] * len(self._blocks)
        told = [_information(block, Streaks()) for block in self._blocks]
        centre = self._priors * (self.point - self._space.prior)
        priors = np.column_stack([np.diag(self._priors + self._ranges), centre])
        for i, block in [*enumerate(self._blocks)] * 2:
            if block.target.kind == "series" and len(set(block.target.years)) >= _FEWEST_YEARS:
                others = priors + sum(each for j, each in enumerate(told) if j != i)
                gain = np.linalg.solve(others[:, :-1], block.slopes.T).T
                surprise = block.residuals - gain @ others[:, -1]
                streaks[i] = _likeliest(block, surprise, gain @ block.slopes.T + block.free)
                told[i] = _information(block, streaks[i])
        return streaks


def _information(block: _Block, streaks: Streaks) -> Array:
    """JᵀC⁻¹J, with JᵀC⁻¹r as a last column."""
    solved = np.linalg.solve(streaks.covariance(block.target) + block.free, block.slopes)
    return np.asarray(solved.T @ np.column_stack([block.slopes, block.residuals]))


def _likeliest(block: _Block, surprise: Array, known: Array) -> Streaks:
    """The streaks under which `surprise` is likeliest, given a `known` part of its covariance."""
    rounding = 1e-13 * np.trace(known) * np.eye(len(known))

    def deviance(guess: Array, /) -> float:
        covariance = Streaks(np.exp(guess[0]), *guess[1:]).covariance(block.target)
        root = np.linalg.cholesky(covariance + known + rounding)
        white = linalg.solve_triangular(root, surprise, lower=True)
        return float(white @ white + 2 * np.log(np.diag(root)).sum())

    least = np.log(block.least_scatter)
    seen = np.log(max(np.sqrt(np.mean(block.residuals**2)), block.least_scatter))
    correlations = 1 + (len(set(block.target.series)) > 1)
    bounds = [(least, seen + 3), *[(0, _HIGHEST_CORRELATION)] * correlations]
    start = np.array([seen, *[0.3] * correlations])
    found = optimize.minimize(deviance, start, bounds=bounds, options={"eps": 1e-4, "ftol": 1e-5}).x
    return Streaks(float(np.exp(found[0])), *map(float, found[1:]))
