"""What a fit found, and the files that hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from coupler.declarations import Array
from coupler.fitting.agreement import Agreement, agreement
from coupler.fitting.search import Tally
from coupler.fitting.targets import Target, Targets
from coupler.fitting.uncertainty import Estimate, Streaks
from coupler.output.atomic import write_atomically
from coupler.output.summary import csv_text
from coupler.runfile.layers import FORMAT
from coupler.runfile.run import Run

FILES = ("parameters.csv", "columns.csv", "residuals.csv", "draws.csv", "report.html")


class Comparison(NamedTuple):
    """A target with the run's values, which for an index include the catchability.

    `errors` are on the target's scale, and `residuals` are those errors as the misfit weighs them.
    """

    target: Target
    model: Array
    catchability: Array
    errors: Array
    residuals: Array
    sd: float

    @property
    def rms_error(self) -> float:
        """The root mean square of the errors."""
        known = self.errors[np.isfinite(self.errors)]
        return float(np.sqrt(np.mean(known**2))) if known.size else np.nan


@dataclass(frozen=True)
class Fit:
    """The end of a fit. `run` has the fitted values, and is ready for `coupler.launch`.

    Each of the `draws` is a set of values by dotted key.
    """

    run: Run
    estimates: list[Estimate]
    targets: Targets
    prediction: Array
    start_misfit: float
    misfit: float
    converged: bool
    tally: Tally
    streaks: Mapping[str, Streaks] = field(default_factory=dict)
    draws: list[dict[str, float]] = field(default_factory=list)

    @property
    def values(self) -> dict[str, float]:
        """The fitted values, by dotted key."""
        return {estimate.key: estimate.value for estimate in self.estimates}

    @property
    def undetermined(self) -> list[str]:
        """The keys that the targets cannot determine."""
        return [estimate.key for estimate in self.estimates if not estimate.determined]

    @property
    def comparisons(self) -> dict[str, Comparison]:
        """Each target beside the fitted run, whatever its weight."""
        compared = {}
        for target, model in self.targets.split(self.prediction):
            if target.kind != "mean":
                found = target.likelihood(errors := target.errors(model))
                q = np.exp(found.log_catchability)
                left = errors + found.log_catchability
                compared[target.name] = Comparison(
                    target, q * model, q, left, found.residuals, found.sd
                )
        return compared

    @property
    def statistics(self) -> dict[str, Agreement]:
        """How close each target comes, whatever its weight and scale."""
        return {name: agreement(c.model, c.target.values) for name, c in self.comparisons.items()}


def beside(out: Path, what: str) -> Path:
    """A file that goes with the fitted run file: fitted.toml has fitted-residuals.csv."""
    return out.with_name(f"{out.stem}-{what}")


def write_fit(fit: Fit, out: Path, top: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Write the tables, and a run file of the keys in `top` with the dotted `changes`."""
    tables = {
        "parameters.csv": csv_text([f.name for f in fields(Estimate)], map(astuple, fit.estimates)),
        "columns.csv": csv_text(
            ["column", *Agreement._fields, "rms_error", "sd", *Streaks._fields], _target_rows(fit)
        ),
        "residuals.csv": csv_text(
            [
                "column",
                "year",
                "target",
                "model",
                "difference",
                "weighted",
                "series",
                "catchability",
            ],
            _residual_rows(fit),
        ),
    }
    if fit.draws:
        rows = (
            [n, *(float(f"{v:.8g}") for v in draw.values())] for n, draw in enumerate(fit.draws)
        )
        tables["draws.csv"] = csv_text(["draw", *fit.draws[0]], rows)
        changes = {**changes, "ensemble.draws": beside(out, "draws.csv").name}
    for name, text in tables.items():
        write_atomically(beside(out, name), text)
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


def _target_rows(fit: Fit) -> Iterator[tuple[object, ...]]:
    statistics = fit.statistics
    for name, each in fit.comparisons.items():
        streaks = fit.streaks.get(name, [np.nan] * len(Streaks._fields))
        yield name, *statistics[name], each.rms_error, each.sd, *streaks


def _residual_rows(fit: Fit) -> Iterator[tuple[object, ...]]:
    for name, (target, model, catchability, _, residuals, _) in fit.comparisons.items():
        columns = target.values, model, model - target.values, residuals, target.series
        for row in zip(target.years, *columns, catchability, strict=True):
            yield name, *row
