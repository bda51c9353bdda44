"""What a fit found, how well the targets determine it, and the files that hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from coupler.declarations import Array
from coupler.fitting.agreement import Agreement, agreement
from coupler.fitting.search import Tally
from coupler.fitting.space import Space, width
from coupler.fitting.targets import Targets
from coupler.output.atomic import write_atomically
from coupler.output.summary import csv_text
from coupler.runfile.layers import FORMAT
from coupler.runfile.run import Run

TABLES = ("parameters", "columns", "residuals")

UNDETERMINED_SHARE = 0.25
"""A standard error above this share of the range says little more than the range itself (0.29)."""

SMALLEST_ERROR = 0.01
"""No target is taken as known better than this, so a perfect fit does not determine everything."""

_WIDE_PRIOR = 10.0
_AT_BOUND = 1e-3
_TRADE_OFF = 0.7


@dataclass(frozen=True)
class Estimate:
    """One fitted number. `standard_error` is NaN when it is wider than the range."""

    key: str
    value: float
    start: float
    low: float
    high: float
    standard_error: float
    determined: bool
    remark: str


def estimates(
    space: Space, point: Array, residuals: Array, slopes: Array, typical_weight: float
) -> list[Estimate]:
    """Judge each number from the targets alone, without the priors.

    The covariance is s² (JᵀJ)⁻¹, with J the slopes and s² the residual variance. A prior ten ranges
    wide keeps it finite where the data say nothing.
    """
    variance = np.square(residuals).sum() / max(len(residuals) - len(point), 1)
    noise = max(np.sqrt(variance), SMALLEST_ERROR * typical_weight)
    stacked = np.vstack([slopes / noise, np.eye(len(point)) / _WIDE_PRIOR])
    _, singular, axes = np.linalg.svd(stacked, full_matrices=False)
    covariance = (axes.T / singular**2) @ axes
    spread = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance / np.outer(spread, spread)) - np.eye(len(point))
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
            remarks.append(f"trades off with {keys[correlation[i].argmax()] if one else 'others'}")
        if min(point[i], 1 - point[i]) <= _AT_BOUND:
            remarks.append(f"at its {'lower' if point[i] < 0.5 else 'upper'} bound")
        error = spread[i] * width(free) * (values[key] if free.log else 1)
        error = float(error) if spread[i] <= 1 else np.nan
        remark = "; ".join(remarks)
        judged.append(
            Estimate(key, values[key], starts[key], free.low, free.high, error, determined, remark)
        )
    return judged


@dataclass(frozen=True)
class Fit:
    """The end of a fit. `run` has the fitted values, and is ready for `coupler.launch`."""

    run: Run
    estimates: list[Estimate]
    targets: Targets
    prediction: Array
    start_misfit: float
    misfit: float
    converged: bool
    tally: Tally

    @property
    def values(self) -> dict[str, float]:
        """The fitted values, by dotted key."""
        return {estimate.key: estimate.value for estimate in self.estimates}

    @property
    def undetermined(self) -> list[str]:
        """The keys that the targets cannot determine."""
        return [estimate.key for estimate in self.estimates if not estimate.determined]

    @property
    def statistics(self) -> dict[str, Agreement]:
        """How close each column comes, whatever its weight and scale."""
        pairs = self.targets.split(self.prediction)
        return {target.name: agreement(model, target.values) for target, model in pairs}


def beside(out: Path, what: str) -> Path:
    """A file that goes with the fitted run file: fitted.toml has fitted-residuals.csv."""
    return out.with_name(f"{out.stem}-{what}")


def write_fit(fit: Fit, out: Path, top: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Write the three tables, and a run file of the keys in `top` with the dotted `changes`."""
    tables = {
        "parameters": csv_text([f.name for f in fields(Estimate)], map(astuple, fit.estimates)),
        "columns": csv_text(
            ["column", *Agreement._fields], [(name, *row) for name, row in fit.statistics.items()]
        ),
        "residuals": csv_text(
            ["column", "year", "target", "model", "difference", "weighted"], _residual_rows(fit)
        ),
    }
    for name in TABLES:
        write_atomically(beside(out, f"{name}.csv"), tables[name])
    values = {"format": FORMAT, **top}
    for key, value in changes.items():
        *path, last = (part.strip() for part in key.split("."))
        table = values
        for part in path:
            table = table.setdefault(part, {})
        table[last] = value
    notes = [
        f"`coupler fit` took the misfit from {fit.start_misfit:.6g} to {fit.misfit:.6g}.",
        *(f"Not determined by the targets: {key}" for key in fit.undetermined),
    ]
    heading = "".join(f"# {note}\n" for note in notes)
    write_atomically(out, heading + tomli_w.dumps(values))


def _residual_rows(fit: Fit) -> Iterator[tuple[object, ...]]:
    for target, model in fit.targets.split(fit.prediction):
        columns = target.values, model, model - target.values, target.yearly_residuals(model)
        for row in zip(target.years, *columns, strict=True):
            yield target.name, *row
