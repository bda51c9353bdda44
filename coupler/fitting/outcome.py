"""What a fit found, and the files that hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import Any

import tomli_w

from coupler.declarations import Array
from coupler.fitting.agreement import Agreement, agreement
from coupler.fitting.determination import Estimate
from coupler.fitting.objective import Tally
from coupler.fitting.targets import Targets
from coupler.output.atomic import write_atomically
from coupler.output.summary import csv_text
from coupler.runfile.layers import FORMAT
from coupler.runfile.run import Run

TABLES = ("parameters", "columns", "residuals")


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
