"""The sections that any run has, whatever its model: its results, and where its inputs are from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile
from textwrap import shorten
from typing import Any

import numpy as np
from pydantic_core import PydanticUndefined, to_jsonable_python

from coupler.errors import InputError
from coupler.fitting.agreement import agreement
from coupler.output.results import Column, total
from coupler.parameters import Described, Parameters, describe
from coupler.references import data_path
from coupler.report.blocks import (
    Block,
    Cell,
    Plot,
    Section,
    Table,
    differ,
    fixed_text,
    panel_sections,
    value_text,
)
from coupler.report.finished import FinishedRun
from coupler.report.series import plot_columns
from coupler.report.style import styled
from coupler.runfile.layers import look_up, nest
from coupler.runfile.run import Run
from coupler.text import read_text

_MOST_PLOTS = 24
_MOST_ROWS_UNFOLDED = 12
_LONGEST_NOTE = 800
_CAPTIONS = {
    "changed": "Changed from a published, observed or fitted value",
    "fitted": "Fitted",
    "assumed": "Assumed",
    "observed": "Observed",
    "table": "Data tables",
    "chosen": "Settings other than the default",
}


@styled
def run_sections(run: FinishedRun) -> list[Section]:
    """The sections of the run's panels, and then those that every run has."""
    key = f"{run.folder / 'run.toml'}: report.panels"
    return [
        Section("Warnings", run.results.extinctions()),
        *(list(panel_sections(run.settings.report.panels, run, key)) or [plain_results(run)]),
        _in_figures(run),
        _what_was_run(run),
    ]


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


def _in_figures(run: FinishedRun) -> Section:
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
    return Section("In figures", blocks)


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


def _what_was_run(finished: FinishedRun) -> Section:
    """The run's settings and components, and its inputs by kind of source."""
    blocks: list[Block] = [Table(["Run", finished.name], list(_facts(finished)))]
    if finished.run is None:
        fault = f"The inputs cannot be listed, as run.toml no longer loads: {finished.load_fault}"
        return Section("What was run", [*blocks, fault])
    rows = inputs_by_kind(finished.run)
    kinds = ("published", "observed", "assumed", "fitted", "changed")
    if counts := [f"{len(rows[kind])} {kind}" for kind in kinds if kind in rows]:
        blocks.append(
            f"The parameters, with a list counted as one: {', '.join(counts)}. They include those "
            "of laws that this run does not use. Every value is in the folder's run.toml."
        )
    for kind, caption in _CAPTIONS.items():
        if kind in rows:
            folded = kind != "changed" or len(rows[kind]) > _MOST_ROWS_UNFOLDED
            header = ["Key", "Value", "Meaning", "Source"]
            blocks.append(Table(header, rows[kind], f"{caption} ({len(rows[kind])})", folded))
    return Section("What was run", blocks)


def _facts(finished: FinishedRun) -> Iterator[list[Cell]]:
    settings, calendar = finished.settings, finished.results.calendar
    yield ["Period", f"{calendar.steps} steps of a {settings.step} from {calendar.date(0)}"]
    if settings.checkpoints.start_from:
        yield ["Branches off from", settings.checkpoints.start_from]
    yield ["Seed", f"{settings.seed}, replicate {settings.replicate}"]
    yield ["Run with", str(finished.attributes.get("source", "unknown"))]
    for name, spec in finished.run.components.items() if finished.run else ():
        worker = spec.model
        if spec.program is not None:
            program = spec.program.settings
            stand_in = program.file or " ".join(program.command)
            worker = f"{stand_in} ({program.mode}), in place of {spec.model}"
        yield [f"Component {name}", worker]


def inputs_by_kind(run: Run) -> dict[str, list[list[Cell]]]:
    """Key, value, meaning and source of each input. A value that a fit found counts as fitted."""
    rows: dict[str, list[list[Cell]]] = defaultdict(list)
    for name, spec in run.components.items():
        for each, default in _with_defaults(spec.parameters, f"{name}."):
            kind, source = _kind_and_source(each, default, run.settings.fit.found)
            rows[kind].append([each.key, value_text(each.value, each.unit), each.meaning, source])
    return dict(rows)


def _kind_and_source(each: Described, default: Any, found: Mapping[str, Any]) -> tuple[str, str]:
    kind, note = each.source.kind, each.source.note
    was = f"The default is {value_text(default, each.unit)}"
    was += f" ({kind}: {note})." if kind != "setting" else "."
    if fitted := {key: v for key, v in found.items() if f"{key}.".startswith(f"{each.key}.")}:
        table = nest(each.key, to_jsonable_python(each.value))
        with suppress(ValueError):  # The key may have left its table since.
            if not any(differ(look_up(table, key), value) for key, value in fitted.items()):
                return "fitted", f"Found by `coupler fit`. {was}"
        return "changed", f"`coupler fit` found {value_text([*fitted.values()])}. {was}"
    changed = default is not None and differ(each.value, default)
    if (file_note := _table_note(each.value)) is not None:
        return "table", file_note or ("" if changed else note) or "The file names no source."
    if not changed:
        return kind, note
    return {"assumed": "assumed", "setting": "chosen"}.get(kind, "changed"), was


def _table_note(value: Any) -> str | None:
    """The notes on top of a data table, which credit its source. None if the value is no table."""
    if not isinstance(value, str) or not value.lower().endswith((".csv", ".tsv", ".txt", ".xlsx")):
        return None
    try:
        lines = read_text(data_path(value)).split("\n", 50)[:50]
    except InputError:
        return ""
    notes = takewhile(lambda line: line.startswith("#"), lines)
    return shorten(" ".join(line.lstrip("#") for line in notes), _LONGEST_NOTE, placeholder=" …")


def _with_defaults(parameters: Parameters, prefix: str) -> Iterator[tuple[Described, Any]]:
    """A nested table may have other defaults than its class has, as one class serves two stocks."""
    defaults: dict[str, Any] = {}
    for name, field in type(parameters).model_fields.items():
        if isinstance(field.default, Parameters):
            defaults |= {d.key: d.value for d in describe(field.default, f"{prefix}{name}.")}
    for each in describe(parameters, prefix):
        default = defaults.get(each.key, each.default)
        yield each, None if default is PydanticUndefined else default
