"""What a run is fitted to, and how far a run lies from it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from coupler.declarations import Array
from coupler.fitting.quantities import Indices, Quantity
from coupler.runfile.fit import Scale

# A stock that has died out is very wrong, but must not make the misfit infinite.
_LOG_FLOOR = 1e-9
_VARIANCE_ITERATIONS = 50


class Likelihood(NamedTuple):
    """A target's errors at the catchabilities and the variance that suit them best.

    `misfit` is −2 ln L, less the least that it could be.
    """

    sd: float
    weights: Array
    log_catchability: Array
    residuals: Array
    misfit: float


@dataclass(frozen=True)
class Target:
    """Values with one error model, and the quantity in the run that should equal them.

    Attributes:
        years: The year of each value, or the last of those that it is a mean of.
        series: Each value's labels, such as "age 4". Values with the same labels form a series.
        size: A typical value, which makes errors on the linear and root scales relative.
        sd: The standard deviation of the errors. None is estimated, as at least `min_sd`.
        variances: What each value's own CV adds to the variance.
        catchabilities: For an index, the number of each value's catchability.
        side: With 1 only a model above the value is an error, with −1 only one below.
        zeros: How many rows of its table were left out, since 0 has no log.
    """

    name: str
    quantity: Quantity
    values: Array
    years: Indices
    series: Sequence[str]
    _: KW_ONLY
    kind: Literal["series", "mean", "difference"] = "series"
    unit: str = ""
    scale: Scale = "linear"
    offset: float = 0.0
    size: float = 1.0
    weight: float = 1.0
    sd: float | None = 1.0
    min_sd: float = 0.01
    variances: Array | float = 0.0
    catchabilities: Indices | None = None
    side: int = 0
    zeros: int = 0

    def scaled(self, values: Array) -> Array:
        """With v a value plus the offset and T the size: v/T, 2√(v/T) or ln v.

        Differences on all three scales agree for a small error in a typical value.
        """
        shifted = values + self.offset
        if self.scale == "log":
            return np.asarray(np.log(np.maximum(shifted, _LOG_FLOOR * (self.values + self.offset))))
        if self.scale == "root":
            return np.asarray(2 * np.sqrt(np.maximum(shifted, 0) / self.size))
        return shifted / self.size

    def unscaled(self, scaled: Array) -> Array:
        """The inverse of `scaled`."""
        if self.scale == "log":
            return np.asarray(np.exp(scaled) - self.offset)
        relative = np.square(np.maximum(scaled, 0) / 2) if self.scale == "root" else scaled
        return np.asarray(relative * self.size - self.offset)

    def errors(self, model: Array) -> Array:
        """The model less the values, on the target's scale and before any catchability."""
        return self.scaled(model) - self.scaled(self.values)

    def likelihood(self, errors: Array) -> Likelihood:
        """Normal errors with the variance sd² + `variances`. Those that are NaN are passed over.

        The log of a catchability is minus the weighted mean of its errors. The estimate of sd²
        solves Σ w²(e² − sd² − variance) = 0, with w one over each error's whole variance.
        """
        known = np.isfinite(errors)
        least = self.min_sd if self.sd is None else self.sd
        sd = least
        for _ in range(_VARIANCE_ITERATIONS):
            precision = known / (sd**2 + self.variances)
            log_catchability = -self.group_means(np.where(known, errors, 0), precision)
            left = np.where(known, errors + log_catchability, 0)
            if self.sd is not None or not known.any():
                break
            excess = np.average(left**2 - self.variances, weights=precision**2)
            if abs((estimate := float(np.sqrt(max(excess, least**2)))) - sd) < 1e-12:
                break
            sd = estimate
        weights = self.weight * np.sqrt(precision)
        residuals = weights * np.where(self.side * left < 0, 0, left)
        spread = known * np.log((sd**2 + self.variances) / (least**2 + self.variances))
        misfit = float(residuals @ residuals + self.weight**2 * spread.sum())
        log_catchability[self.design @ (known @ self.design == 0) > 0] = np.nan
        return Likelihood(sd, weights, log_catchability, residuals, misfit)

    @cached_property
    def design(self) -> Array:
        """A column for each catchability, which is 1 in the rows that have it."""
        if self.catchabilities is None:
            return np.zeros((len(self.values), 0))
        return np.asarray(self.catchabilities[:, None] == np.unique(self.catchabilities), float)

    def group_means(self, values: Array, precision: Array) -> Array:
        """For each row, the weighted mean of the rows that share its catchability, or else 0."""
        shares = self.design.T * precision
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        return np.asarray(self.design @ (shares @ values))

    def weighted(self, values: Array, weights: Array) -> Array:
        """Errors or their slopes, less what the catchabilities take up, times the weights."""
        known = np.nan_to_num(values)
        return np.asarray((weights * (known - self.group_means(known, weights**2)).T).T)


@dataclass(frozen=True)
class Targets:
    """All targets. A run's *prediction* is its values for all their rows, end to end."""

    columns: list[Target]

    def split(self, rows: Array) -> list[tuple[Target, Array]]:
        """Each target with its part of a prediction, of errors or of slopes."""
        ends = np.cumsum([len(target.values) for target in self.columns])
        return list(zip(self.columns, np.split(rows, ends[:-1]), strict=True))

    def gap(self, prediction: Array) -> str:
        """Which value that counts a prediction lacks, or "" if none."""
        for target, model in self.split(prediction):
            if target.weight and np.isnan(model).any():
                year = target.years[np.isnan(model).argmax()]
                return f"the run has no value of '{target.name}' in {year}."
        return ""

    def errors(self, prediction: Array) -> Array:
        """The errors of all rows. Those of a target without weight are 0."""
        parts = self.split(prediction)
        return np.concatenate([t.errors(m) if t.weight else np.zeros(len(m)) for t, m in parts])

    def misfit(self, errors: Array) -> float:
        """The sum of the targets' misfits."""
        return sum(target.likelihood(part).misfit for target, part in self.split(errors))

    def weights(self, errors: Array) -> Array:
        """The weight of each row, at the variances that suit these errors."""
        return np.concatenate([t.likelihood(part).weights for t, part in self.split(errors)])

    def weighted(self, values: Array, weights: Array) -> Array:
        """`Target.weighted`, for all rows."""
        parts = zip(self.split(values), self.split(weights), strict=True)
        return np.concatenate([target.weighted(part, own) for (target, part), (_, own) in parts])

    @property
    def sides(self) -> Array:
        """The `side` of each row."""
        return np.concatenate([np.full(len(t.values), float(t.side)) for t in self.columns])
