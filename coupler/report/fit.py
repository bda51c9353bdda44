"""The report of a fit, and the plots of a forecast test and of a sensitivity analysis."""

import math
import os
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coupler.fitting.outcome import Comparison, Fit
from coupler.report.blocks import Block, Plot, Section, Table
from coupler.report.page import write_page
from coupler.report.palette import BLUE, GREY, INK, PALE, VERMILION
from coupler.report.style import add_legend, fix_layout, from_zero, label_years, new_figure, styled

if TYPE_CHECKING:
    from coupler.fitting.forecasting import Forecast, ForecastTest
    from coupler.fitting.importance import Sensitivity

_MOST_SERIES = 24
_MOST_KEYS = 25


def write_fit_report(fit: Fit, path: str | os.PathLike[str]) -> Path:
    """Write a page with the estimates, and each target's fitted values and residuals."""
    sections = [Section("The fit", [*fit_notes(fit), *fit_tables(fit)])]
    for name, each in fit.comparisons.items():
        if each.target.kind == "series":
            sections.append(Section(name, _target_blocks(fit, each)))
    if by_year := _by_year(fit):
        caption = "Fitted numbers by year, with 90% intervals."
        sections.append(
            Section("By year", [Plot("by-year", _by_year_figure(fit, by_year), caption)])
        )
    return write_page(path, f"Fit of {fit.run.name}", sections)


def fit_notes(fit: Fit) -> list[str]:
    """How the fit went, in a few sentences."""
    tally, wanted = fit.tally, fit.run.settings.fit.draws
    recalled = f", {tally.recalled} of them from the journal" if tally.recalled else ""
    notes = [f"Misfit {fit.start_misfit:.6g} -> {fit.misfit:.6g}, {tally.runs} runs{recalled}."]
    if tally.failed:
        notes.append(f"{tally.failed} runs failed. The first: {tally.first_failure}")
    if not fit.converged:
        notes.append("The search had not converged at fit.max_evaluations or fit.max_iterations.")
    if zeros := [f"{t.zeros} of {t.name}" for t in fit.targets.columns if t.zeros]:
        notes.append(f"Zeros have no log, and were left out: {', '.join(zeros)}.")
    if len(fit.draws) < wanted:
        notes.append(
            f"{wanted - len(fit.draws)} of {wanted} draws failed or fitted far too badly, and were "
            "dropped. More fit.draw_corrections, or priors, may save them."
        )
    return notes


def fit_tables(fit: Fit) -> list[Table]:
    """The estimates apart from those by year, the targets, and any differences between runs."""
    yearly = {key for keys in _by_year(fit).values() for key in keys.values()}
    estimates = [
        (
            e.key,
            *(f"{value:.5g}" for value in (e.start, e.value)),
            *(e.standard_error, e.low_90, e.high_90),
            "yes" if e.determined else "NO",
            e.remark,
        )
        for e in fit.estimates
        if e.key not in yearly
    ]
    series, differences, statistics = [], [], fit.statistics
    for name, each in fit.comparisons.items():
        target, close = each.target, statistics[name]
        if target.kind == "series":
            figures = close.mean_ratio, close.correlation, close.rmse, close.relative_rmse
            series.append((name, close.years, *figures, each.rms_error, target.scale))
        for row in range(len(target.years)) if target.kind == "difference" else ():
            when = str(target.years[row]) if target.side else ""
            values = float(target.values[row]), float(each.model[row])
            holds = ("NO" if target.side * values[1] >= 0 else "yes") if target.side else ""
            differences.append((name, target.series[row], when, *values, holds))
    heading = ["parameter", "start", "fitted", "std error", "5%", "95%", "determined", ""]
    closeness = ["mean ratio", "correlation", "rmse", "rmse/mean", "rms error", "on scale"]
    tables = [
        Table(heading, estimates),
        Table(["target", "values", *closeness], series),
        Table(["difference", "", "year", "target", "model", "sign holds"], differences),
    ]
    return [table for table in tables if table.rows]


def _target_blocks(fit: Fit, each: Comparison) -> list[Block]:
    target = each.target
    caption = "Observed and fitted, and the errors: red where the model is too high, blue too low."
    if not target.weight:
        caption += " These values were not fitted one by one."
    if streaks := fit.streaks.get(target.name):
        caption += f" The errors' correlation from year to year is {streaks.between_years:.2f}."
    return [Plot(target.name, _target_figure(each), caption)]


@styled
def _target_figure(each: Comparison) -> Figure:
    target = each.target
    names = list(dict.fromkeys(target.series))
    shown = names[:_MOST_SERIES]
    figure, plots = new_figure(len(shown) + 1, 3 if len(shown) > 1 else 2, height=2.1)
    for name, axes in zip(shown, plots, strict=False):
        rows = np.flatnonzero(np.array(target.series) == name)
        rows = rows[np.argsort(target.years[rows])]
        years = target.years[rows]
        axes.plot(
            years, each.model[rows], "-" if len(rows) > 1 else "s", color=BLUE, label="Fitted"
        )
        axes.plot(years, target.values[rows], "o", color=INK, markersize=3, label="Observed")
        _label(axes, name or target.name, target.unit)
    colours = np.where(each.errors > 0, VERMILION, BLUE).tolist()
    if len(names) == 1:
        plots[-1].bar(target.years, each.errors, color=colours)
        label_years(plots[-1], "Errors", f"{target.scale} scale")
    else:
        sizes = np.nan_to_num(np.abs(each.errors))
        largest = sizes.max() or 1.0
        levels = [names.index(name) for name in target.series]
        plots[-1].scatter(target.years, levels, 45 * sizes / largest, colours, linewidths=0)
        label_years(plots[-1], f"Errors, up to {largest:.2g}", " ")
        step = math.ceil(len(names) / 8)
        plots[-1].set_yticks(range(len(names))[::step], [name[:18] for name in names[::step]])
    add_legend(figure)
    return fix_layout(figure)


def _label(axes: Axes, title: str, unit: str) -> None:
    label_years(axes, title, unit or " ")
    from_zero(axes)


def _by_year(fit: Fit) -> dict[str, dict[int, str]]:
    """For each table by year, the key of each year."""
    tables: dict[str, dict[int, str]] = defaultdict(dict)
    for key in fit.values:
        if key not in fit.run.settings.fit.parameters:
            table, _, year = key.rpartition(".")
            tables[table][int(year)] = key
    return tables


@styled
def _by_year_figure(fit: Fit, tables: dict[str, dict[int, str]]) -> Figure:
    estimates = {estimate.key: estimate for estimate in fit.estimates}
    figure, plots = new_figure(len(tables), 2)
    for (name, keys), axes in zip(tables.items(), plots, strict=True):
        found = [estimates[key] for key in keys.values()]
        axes.vlines(list(keys), [e.low_90 for e in found], [e.high_90 for e in found], PALE)
        axes.plot(list(keys), [e.value for e in found], "o", color=BLUE)
        label_years(axes, name, " ")
    return fix_layout(figure)


@styled
def forecast_figure(test: "ForecastTest") -> Figure:
    """For each target, its forecasts against the observations, and its errors by years ahead.

    Of a target with several series, such as ages, the middle one is drawn. The errors are of all.
    """
    scored = {score.target for score in test.scores}
    targets = [target for target in test.targets if target.name in scored]
    figure, plots = new_figure(2 * len(targets), 2, width_ratios=[2, 1])
    for target, left, right in zip(targets, plots[::2], plots[1::2], strict=True):
        own = [each for each in test.forecasts if each.target == target.name]
        names = list(dict.fromkeys(each.series for each in own))
        series = names[len(names) // 2]
        paths: dict[int, list[Forecast]] = defaultdict(list)
        for each in sorted(own, key=lambda each: each.year):
            paths[each.origin] += [each] * (each.series == series)
        for path in filter(None, paths.values()):
            years = [each.year - 0.1 * (each.year - each.origin - 1) for each in path]
            ends = [each.low_90 for each in path], [each.high_90 for each in path]
            left.vlines(years, *ends, BLUE, alpha=0.3, label="90% interval")
            left.plot(years, [each.forecast for each in path], ".-", color=BLUE, label="Forecast")
        rows = np.array(target.series) == series
        left.plot(target.years[rows], target.values[rows], "o", color=INK, label="Observed")
        _label(left, ", ".join(filter(None, (target.name, series))), target.unit)
        scores = [score for score in test.scores if score.target == target.name]
        ahead = np.array([score.years_ahead for score in scores])
        right.bar(ahead - 0.2, [s.model_error for s in scores], 0.4, color=BLUE)
        naive = [s.persistence_error for s in scores]
        right.bar(ahead + 0.2, naive, 0.4, color=GREY, label="Persistence")
        right.set_xticks(ahead, [f"{s.years_ahead}\n{s.coverage:.0%}" for s in scores])
        right.set(
            title="Error", ylabel=f"rms, {target.scale} scale", xlabel="Years ahead; coverage"
        )
    add_legend(figure)
    return figure


@styled
def sensitivity_figure(found: "Sensitivity") -> Figure:
    """A bar for each of the most influential keys."""
    shown = found.influences[:_MOST_KEYS][::-1]
    figure, (axes,) = new_figure(height=1.3 + 0.24 * len(shown))
    levels = np.arange(len(shown))
    main, error, second, _ = np.array([list(each.indices.values()) for each in shown]).T
    if found.method == "morris":
        labels = "Mean size of the effect", "Mean effect, with its sign"
        axes.set_xlabel("Change in the result over the key's range")
    else:
        labels = "With its interactions", "Alone"
        axes.set_xlabel("Share of the result's variance")
    axes.barh(levels, main, 0.6, xerr=error, color=BLUE, ecolor=GREY, label=labels[0])
    axes.plot(second, levels, "D", color=VERMILION, label=labels[1])
    axes.set_yticks(levels, [each.key for each in shown])
    axes.grid(axis="x")
    axes.grid(axis="y", visible=False)
    figure.suptitle(f"What matters for {found.result}", fontweight="bold", fontsize=9.5)
    axes.legend(loc="lower right")
    return figure
