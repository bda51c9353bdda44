"""`statistics.csv`: statistics over the replicates, with their Monte Carlo errors.

Every summary column gets its mean and its spread. What else is worth knowing is for a model to say,
in a subclass of `ModelStatistics`. Every run loads that with its settings, so this module is light.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupler.declarations import Array
from coupler.ensemble.policies import Policy
from coupler.output.summary import csv_text
from coupler.runfile.settings import EnsembleSettings

if TYPE_CHECKING:
    from coupler.ensemble.results import EnsembleResults

__all__ = ["Estimate", "ModelStatistics", "Sample", "Statistic", "bootstrap", "mean_of_known"]


Picks: TypeAlias = NDArray[np.intp]
"""Places of replicates along the last axis. Any axes before it count resamples."""

RESAMPLES = 400
_PICKS_AT_ONCE = 20_000


class Estimate(NamedTuple):
    """A value, its standard error, and the number of replicates behind it."""

    value: float = math.nan
    error: float = math.nan
    replicates: int = 0


@dataclass(frozen=True)
class Sample:
    """What each replicate gave, along the last axis; NaN where it gave nothing.

    `reduce` turns that axis into the statistic. Without it the statistic is the mean, whose
    error is s / sqrt(n). Any other error is the standard deviation over bootstrap resamples.
    """

    values: Array
    reduce: Callable[[Array], Array] | None = None

    def estimate(self) -> Estimate:
        """The statistic, over the replicates that have a value."""
        usable = np.flatnonzero(self._usable())
        if self.reduce is None:
            return _mean(self.values[usable])
        return bootstrap(self._statistic, usable)

    def minus(self, baseline: "Sample") -> Estimate:
        """The difference from a baseline, over the replicates that have a value in both."""
        usable = np.flatnonzero(self._usable() & baseline._usable())
        if self.reduce is None:
            return _mean(self.values[usable] - baseline.values[usable])
        return bootstrap(lambda picks: self._statistic(picks) - baseline._statistic(picks), usable)

    def _usable(self) -> NDArray[np.bool_]:
        by_replicate = self.values.reshape(-1, self.values.shape[-1])
        return np.asarray(~np.isnan(by_replicate).all(axis=0))

    def _statistic(self, picks: Picks) -> Array:
        assert self.reduce is not None
        return self.reduce(self.values[..., picks])


Measure: TypeAlias = tuple[str, str, str, Sample]
"""The subject of a statistic, its name, its unit, and what the replicates gave."""


def bootstrap(statistic: Callable[[Picks], Array], replicates: Picks) -> Estimate:
    """A statistic of some replicates, with its spread over resamples of them."""
    if not len(replicates):
        return Estimate()
    value = float(statistic(replicates))
    if len(replicates) == 1:
        return Estimate(value, math.nan, 1)
    resampled = np.concatenate([statistic(picks) for picks in _resamples(replicates)])
    return Estimate(value, float(standard_deviation(resampled)), len(replicates))


def mean_of_known(values: Array) -> Array:
    """The mean along the last axis, of what is not NaN. It is NaN where all is."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=-1) / (~np.isnan(values)).sum(axis=-1))


def standard_deviation(values: Array) -> Array:
    """The sample standard deviation along the last axis: NaN for one value, 0 for equal ones."""
    if values.shape[-1] < 2:
        return np.full(values.shape[:-1], np.nan)
    return np.asarray((values - values[..., :1]).std(axis=-1, ddof=1))


def _mean(values: Array) -> Estimate:
    if not len(values):
        return Estimate()
    error = float(standard_deviation(values)) / math.sqrt(len(values))
    return Estimate(float(values.mean()), error, len(values))


def _resamples(replicates: Picks) -> Iterator[Picks]:
    """Always the same ones, so that equal ensembles give equal files."""
    random = np.random.default_rng(0)
    at_once = max(_PICKS_AT_ONCE // len(replicates), 1)
    for done in range(0, RESAMPLES, at_once):
        yield random.choice(replicates, (min(at_once, RESAMPLES - done), len(replicates)))


class Statistic(NamedTuple):
    """One row. `difference` is from the baseline, the first run, in the same replicates."""

    run: str
    subject: str
    statistic: str
    unit: str
    period: range
    estimate: Estimate
    difference: Estimate = Estimate()
    note: str = ""
    across_runs: bool = False


class ModelStatistics(EnsembleSettings):
    """The statistics that a model adds. A subclass's parameters are further keys of `[ensemble]`.

    Attributes:
        titles: What the report calls each statistic of `samples`.
        explanation: What the report says of them.
        gains: Yearly amounts of which more is better, with which the report opens. Each is a
            statistic with its wording, in which {} stands for the subject.
        risks: The same for shares of which less is better.
    """

    titles: ClassVar[Mapping[str, str]] = {}
    explanation: ClassVar[str] = ""
    gains: ClassVar[dict[str, str]] = {}
    risks: ClassVar[dict[str, str]] = {}

    def named_columns(self) -> Mapping[str, str]:
        """The summary columns that must exist, by the key that names each."""
        return {}

    def warnings(self, policies: Sequence[Policy]) -> Iterable[str]:
        """What seems amiss, before anything is run."""
        return ()

    def samples(self, results: "EnsembleResults", run: int) -> Iterable[Measure]:
        """The statistics of one run."""
        return ()

    def across_runs(self, results: "EnsembleResults") -> Iterable[Statistic]:
        """The statistics that come from setting runs against each other."""
        return ()

    def limits(self, results: "EnsembleResults") -> Mapping[str, float | None]:
        """The columns that the report shows year by year, each with its limit if it has one."""
        return {}

    def sections(self, results: "EnsembleResults", rows: Sequence[Statistic]) -> Iterable[Any]:
        """Further sections of the report."""
        return ()


def model_statistics(policy: Policy) -> ModelStatistics:
    """Those that a policy's `ensemble.statistics` names."""
    settings = policy.settings.ensemble
    return settings if isinstance(settings, ModelStatistics) else ModelStatistics()


def compute_statistics(results: "EnsembleResults") -> list[Statistic]:
    """The rows of each run in turn, then those that come from comparing runs."""
    rows = []
    baseline: dict[tuple[str, str], Sample] = {}
    for place, policy in enumerate(results.policies):
        short = policy.settings.years <= policy.settings.ensemble.skip_years
        note = "the run is no longer than ensemble.skip_years, so all years count" if short else ""
        for subject, name, unit, sample in _samples(results, place):
            other = baseline.get((subject, name))
            difference = sample.minus(other) if place and other else Estimate()
            if not place:
                baseline[subject, name] = sample
            described = (policy.label, subject, name, unit, policy.period)
            rows.append(Statistic(*described, sample.estimate(), difference, note))
    return [*rows, *model_statistics(results.policies[0]).across_runs(results)]


def statistics_text(rows: Sequence[Statistic]) -> str:
    """The text of `statistics.csv`."""
    header = [
        *("run", "subject", "statistic", "unit", "first_year", "last_year"),
        *("value", "error", "replicates", "difference", "difference_error", "pairs", "note"),
    ]
    cells = (
        [*row[:4], row.period[0], row.period[-1], *row.estimate, *row.difference, row.note]
        for row in rows
    )
    return csv_text(header, cells)


def _samples(results: "EnsembleResults", run: int) -> Iterator[Measure]:
    policy = results.policies[run]
    yield from model_statistics(policy).samples(results, run)
    for column in results.columns:
        means = mean_of_known(results.values(column, run, policy.period))
        yield column, "mean", results.unit(column), Sample(means)
        yield column, "sd", results.unit(column), Sample(means, standard_deviation)
