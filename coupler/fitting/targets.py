"""The table that a run is fitted to, and how far a run lies from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError, did_you_mean, suggest
from coupler.output.results import Column
from coupler.runfile.fit import TargetColumn
from coupler.runfile.run import Run
from coupler.tables import Table, read_table

# A stock that has died out is very wrong, but must not make the misfit infinite.
_LOG_FLOOR = 1e-9


@dataclass(frozen=True)
class Target:
    """One column's values, in the years that have one. `rows` are those years' rows in the run."""

    name: str
    years: list[int]
    rows: list[int]
    values: Array
    rule: TargetColumn

    def yearly_residuals(self, model: Array) -> Array:
        """The weight times each year's relative error.

        With m the model, t the target (each plus the offset) and T the mean of |t|, the error is
        (m − t)/T, 2(√m − √t)/√T or ln(m/t). All three agree for a small error in an average year.
        """
        ours, theirs = model + self.rule.offset, self.values + self.rule.offset
        size = np.abs(theirs).mean() or 1.0
        if self.rule.scale == "log":
            errors = np.log(np.maximum(ours / theirs, _LOG_FLOOR))
        elif self.rule.scale == "root":
            errors = 2 * (np.sqrt(np.maximum(ours, 0)) - np.sqrt(theirs)) / np.sqrt(size)
        else:
            errors = (ours - theirs) / size
        return np.asarray(self.rule.weight * errors)

    def residuals(self, model: Array) -> Array:
        """All that this column adds to the misfit: one for each year, and one for the mean."""
        yearly = self.yearly_residuals(model) if self.rule.weight else np.empty(0)
        if not self.rule.mean_weight:
            return yearly
        error = (model.mean() - self.values.mean()) / (np.abs(self.values).mean() or 1.0)
        return np.append(yearly, self.rule.mean_weight * np.sqrt(len(model)) * error)

    @property
    def counts(self) -> bool:
        """Whether the column has any weight."""
        return bool(self.rule.weight or self.rule.mean_weight)


@dataclass(frozen=True)
class Targets:
    """All columns. A run's *prediction* is its values for all their cells, end to end."""

    columns: list[Target]

    def predict(self, summary: Mapping[str, Column]) -> Array:
        """Pick a run's values for the targets' cells."""
        picked = [np.asarray(summary[each.name].values, float)[each.rows] for each in self.columns]
        for target, values in zip(self.columns, picked, strict=True):
            if target.counts and not np.isfinite(values).all():
                year = target.years[int(np.isfinite(values).argmin())]
                raise InputError(f"the run has no value of '{target.name}' in {year}.")
        return np.concatenate(picked)

    def split(self, prediction: Array) -> list[tuple[Target, Array]]:
        """Each column with its part of a prediction."""
        ends = np.cumsum([len(target.rows) for target in self.columns])
        return list(zip(self.columns, np.split(prediction, ends[:-1]), strict=True))

    def residuals(self, prediction: Array) -> Array:
        """The weighted errors, whose squares sum to the misfit."""
        return np.concatenate([target.residuals(part) for target, part in self.split(prediction)])


def read_targets(path: Path, run: Run, summary: Mapping[str, Column]) -> Targets:
    """Read a table with a `year` column and columns of the run's summary. Cells may be empty."""
    table = read_table(path, ["year"])
    years = table.years(consecutive=False)
    rules = {name.lower(): rule for name, rule in run.settings.fit.columns.items()}
    names = {name.lower(): name for name in summary}
    # A rule for a column that is not there may be inherited. It is a slip if it nearly names one.
    without_rule = [name for name in table.columns if name not in rules and name != "year"]
    for name in rules:
        nearest = get_close_matches(name, without_rule, n=1, cutoff=0.85)
        if nearest and name not in names and name not in table.columns:
            hint = did_you_mean(nearest)
            raise InputError(f"{run.name}: fit.columns: the summary has no '{name}'. {hint}")
    run_years = run.settings.calendar.year_labels
    columns = []
    for name in table.columns:
        rule = rules.get(name, TargetColumn())
        if name == "year" or (name not in names and not rule.weight and not rule.mean_weight):
            continue
        if name not in names:
            raise InputError(
                f"{path}, column '{name}': the run's summary has no such column. "
                f"{suggest(name, summary)} To leave it out, give it weight = 0 in [fit.columns]."
            )
        values = _values(table, name, rule)
        kept = [
            row for row, year in enumerate(years) if year in run_years and values[row] > -np.inf
        ]
        if kept:
            kept_years = [years[row] for row in kept]
            rows = [run_years.index(year) for year in kept_years]
            columns.append(Target(names[name], kept_years, rows, values[kept], rule))
    if not any(target.counts for target in columns):
        span = f"{run_years[0]}-{run_years[-1]}"
        raise InputError(f"{path}: there is no target with a weight in the run's years, {span}.")
    return Targets(columns)


def _values(table: Table, name: str, rule: TargetColumn) -> Array:
    values = table.numbers(name, low=-np.inf, allow_empty=True)
    shifted = values + rule.offset
    bad = shifted <= 0 if rule.scale == "log" else shifted < 0
    if rule.scale != "linear" and bad.any():
        row = int(bad.argmax())
        cause = (
            f"{values[row]:g} has no {rule.scale}. Give the column an `offset` or another scale."
        )
        raise table.error(row, name, cause)
    return values
