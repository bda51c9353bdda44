"""Plots of summary columns over the years, for any model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coupler.report.finished import Finished, FinishedRun, open_run, plots_a_run
from coupler.report.palette import BLUE, GREY, INK, run_style
from coupler.report.style import add_legend, fix_layout, from_zero, label_years, new_figure, styled

_MOST_YEARS_WITH_DOTS = 5
_RINGS: dict[str, Any] = {"marker": "o", "ls": "", "color": INK, "mfc": "none", "mew": 0.8}


@styled
def draw_column(
    axes: Axes, run: Finished, column: str, colour: str = BLUE, title: str = ""
) -> None:
    """Draw one summary column as a line, with its observations as rings."""
    run = open_run(run)
    values, unit, meaning = run.column(column)
    axes.plot(run.years, values, color=colour, marker=_dots(run, column))
    if column in run.observations:
        axes.plot(run.years, run.observations[column], ms=marker_size(run), **_RINGS)
    label_years(axes, title or meaning or column, unit)
    span_years(axes, run)
    from_zero(axes)


def observation_legend(run: FinishedRun, columns: Sequence[str]) -> list[tuple[str, Artist]]:
    """What the line and the rings of `draw_column` are, if any of these columns has rings."""
    if not any(column in run.observations for column in columns):
        return []
    rings = Line2D([], [], **_RINGS)
    return [("This model", Line2D([], [], color=GREY)), (run.observations_label, rings)]


@plots_a_run
@styled
def plot_columns(run: FinishedRun, columns: Sequence[str] = ()) -> Figure:
    """Summary columns side by side, with the observations. By default, the headline ones."""
    names = list(columns) or run.headline
    figure, plots = new_figure(len(names), 2 if len(names) == 4 else 3)
    for axes, name in zip(plots, names, strict=True):
        draw_column(axes, run, name)
    add_legend(figure, observation_legend(run, names))
    return fix_layout(figure)


@styled
def plot_comparison(
    runs: Sequence[Finished], columns: Sequence[str] = (), *, differences: bool = False
) -> Figure:
    """Several runs over each other, or each one's difference from the first."""
    finished = named_apart([open_run(run) for run in runs])
    first = finished[0]
    names = list(columns) or first.headline
    figure, plots = new_figure(len(names), 2 if len(names) == 4 else 3)
    lines: dict[int, tuple[str, Artist]] = {}
    for axes, name in zip(plots, names, strict=True):
        baseline, unit, meaning = first.column(name)
        for index, run in enumerate(finished):
            if name not in run.summary:
                continue
            years, values = run.years, run.summary[name].values
            if differences:
                years, own, base = np.intersect1d(run.years, first.years, return_indices=True)
                values = values[own] - baseline[base]
            colour, dashes = run_style(index)
            (line,) = axes.plot(years, values, c=colour, ls=dashes, lw=1.4, marker=_dots(run, name))
            line.set_zorder(2.5 if index == 0 else 2)
            lines[index] = run.name, line
        label_years(axes, meaning or name, unit)
        if all(len(run.years) == 1 for run in finished):
            span_years(axes, first)
        from_zero(axes)
    add_legend(figure, [lines[index] for index in sorted(lines)])
    return fix_layout(figure)


def named_apart(runs: list[FinishedRun]) -> list[FinishedRun]:
    """Runs that differ only by `--set` have one name, and are then known by their folders."""
    choices = [
        [run.name for run in runs],
        [Path(run.folder).resolve().name for run in runs],
        [str(run.folder) for run in runs],
        [f"{run.name} ({number})" for number, run in enumerate(runs, 1)],
    ]
    names = next(names for names in choices if len(set(names)) == len(runs))
    return [replace(run, name=name) for run, name in zip(runs, names, strict=True)]


def span_years(axes: Axes, run: FinishedRun) -> None:
    """Show all the run's years, also those without a value."""
    margin = max(0.5, 0.015 * len(run.years))
    axes.set_xlim(run.years[0] - margin, run.years[-1] + margin)


def marker_size(run: FinishedRun) -> float:
    """Marks shrink in a long run, or they would hide the line."""
    return 4.0 if len(run.years) <= 40 else 2.5


def _dots(run: FinishedRun, column: str) -> str:
    """A line through a few values, or through lone ones, would hardly show."""
    known = np.isfinite(run.summary[column].values)
    joined = np.count_nonzero(known[1:] & known[:-1])
    return "." if joined < max(_MOST_YEARS_WITH_DOTS, known.sum() / 2) else ""
