"""The sections that any run has, whatever its model."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from coupler.fitting.agreement import agreement
from coupler.output.results import Column, total
from coupler.report.blocks import Block, Cell, Plot, Section, Table, fixed_text
from coupler.report.finished import FinishedRun
from coupler.report.series import plot_columns

_MOST_PLOTS = 24


def plain_results(run: FinishedRun) -> Section:
    """For a run without panels: its summary columns or, lacking those, its outputs summed."""
    if not run.summary:
        run = replace(run, summary=_totals(run))
    if not run.summary:
        return Section("Results", ["This run records no outputs."])
    names = list(dict.fromkeys([*run.headline, *run.observations, *filter(run.has, run.summary)]))
    names = [name for name in names if np.isfinite(run.summary[name].values).any()] or names
    caption = "The results of each year."
    if len(names) > _MOST_PLOTS:
        caption += f" These are the first {_MOST_PLOTS} of {len(names)} columns."
    return Section("Results", [Plot("results", plot_columns(run, names[:_MOST_PLOTS]), caption)])


def _totals(run: FinishedRun) -> Mapping[str, Column]:
    columns = {}
    for name, output in run.results.variables.items():
        steps = np.ma.masked_invalid(total(run.results[name])).reshape(len(run.years), -1)
        yearly = steps.sum(axis=1) if output.over_step == "sum" else steps.mean(axis=1)
        meaning = f"{output.meaning}, summed over {' and '.join(output.dims)}"
        columns[name] = Column(yearly.filled(np.nan), output.unit, meaning)
    return columns


def in_figures(run: FinishedRun) -> Section | None:
    """The headline columns in numbers, and how close the run comes to the observations."""
    blocks: list[Block] = []
    if run.observations:
        blocks.append(_agreement_table(run))
    if run.unmatched and run.observations:
        blocks.append(f"Observed, but not in this run's summary: {', '.join(run.unmatched)}.")
    if run.headline:
        header = ["Year", *(column_heading(name, run.summary[name]) for name in run.headline)]
        rows: list[list[Cell]] = [
            [int(year), *(float(run.summary[name].values[row]) for name in run.headline)]
            for row, year in enumerate(run.years)
        ]
        caption = "Year by year (all columns are in summary.csv)"
        blocks.append(Table(header, rows, caption, folded=bool(run.observations) or len(rows) > 25))
    return Section("In figures", blocks) if blocks else None


def column_heading(name: str, column: Column) -> str:
    """A summary column's meaning with its unit."""
    return (column.meaning or name) + ("" if column.unit in ("", "1") else f" ({column.unit})")


def _agreement_table(run: FinishedRun) -> Table:
    rows: list[list[Cell]] = []
    for name, observed in run.observations.items():
        found = agreement(run.summary[name].values, observed)
        rows.append(
            [
                column_heading(name, run.summary[name]),
                found.model_mean,
                found.target_mean,
                *(fixed_text(value, 2) for value in (found.mean_ratio, found.correlation)),
                fixed_text(100 * found.relative_rmse, 0, "%"),
            ]
        )
    header = ["", "This run", "Against", "Ratio", "Correlation", "RMS error"]
    caption = (
        f"Means of this run against {run.observations_label}, over the years that both have. "
        "The root mean square error is a share of the second mean."
    )
    return Table(header, rows, caption)
