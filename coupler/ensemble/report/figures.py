"""Fan charts, and the plot of what a policy gains against what it gives up."""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from coupler.declarations import Array
from coupler.ensemble.results import EnsembleResults
from coupler.ensemble.statistics.table import Statistic
from coupler.report import add_legend, label_years, new_figure, styled
from coupler.report.palette import BLUE, GREY, INK, VERMILION, run_style
from coupler.report.series import from_zero

PERCENTILES = (5, 25, 50, 75, 95)
SAMPLE_PATHS = 5
_MARKERS = "osD^vP*X<>p"


class TradeOff(NamedTuple):
    """One plot: for each run, by label, a statistic across and another up."""

    title: str
    across_label: str
    up_label: str
    points: Mapping[str, tuple[Statistic, Statistic]]


@styled
def fan_chart(
    results: EnsembleResults, column: str, runs: Sequence[int], limit: float | None
) -> Figure:
    """One column, with a fan for each run on one scale."""
    across = 2 if len(runs) in (2, 4) else 3
    figure, plots = new_figure(len(runs), across, height=2.3, sharey=True)
    for axes, place in zip(plots, runs, strict=True):
        _draw_fan(axes, results, column, place, limit)
        label_years(axes, results.policies[place].label, results.unit(column))
    from_zero(plots[0])
    _add_fan_legend(figure, limit is not None)
    return figure


@styled
def fan_charts(results: EnsembleResults, limits: Mapping[str, float | None]) -> Figure:
    """Several columns of an ensemble of one run, each with its limit if it has one."""
    figure, plots = new_figure(len(limits), 2, height=2.5)
    for axes, (column, limit) in zip(plots, limits.items(), strict=True):
        _draw_fan(axes, results, column, 0, limit)
        label_years(axes, results.meaning(column) or column, results.unit(column))
        from_zero(axes)
    _add_fan_legend(figure, any(limit is not None for limit in limits.values()))
    return figure


def percentiles(values: Array) -> Array:
    """The `PERCENTILES` of each year over the replicates that have a value."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return np.nanpercentile(values, PERCENTILES, axis=0)


def _draw_fan(
    axes: Axes, results: EnsembleResults, column: str, place: int, limit: float | None
) -> None:
    years = results.policies[place].settings.calendar.year_labels
    values = results.values(column, place, years)
    lowest, low, median, high, highest = percentiles(values)
    axes.fill_between(years, lowest, highest, color=BLUE, alpha=0.16, lw=0)
    axes.fill_between(years, low, high, color=BLUE, alpha=0.3, lw=0)
    for path in values[~results.failed[place]][:SAMPLE_PATHS]:
        axes.plot(years, path, color=GREY, lw=0.5, alpha=0.8)
    axes.plot(years, median, color=INK, lw=1.6, marker="o" if len(years) == 1 else "")
    if limit is not None:
        axes.axhline(limit, color=VERMILION, lw=1, ls="--")


def _add_fan_legend(figure: Figure, has_limit: bool) -> None:
    entries = [
        ("Median", Line2D([], [], color=INK, lw=1.6)),
        ("25-75%", Patch(color=BLUE, alpha=0.42, lw=0)),
        ("5-95%", Patch(color=BLUE, alpha=0.16, lw=0)),
        ("The first replicates", Line2D([], [], color=GREY, lw=0.5)),
        ("Limit", Line2D([], [], color=VERMILION, lw=1, ls="--")),
    ]
    add_legend(figure, entries if has_limit else entries[:-1])


@styled
def trade_off_plot(trade_offs: Sequence[TradeOff], labels: Sequence[str]) -> Figure:
    """Each run as a point, with bars of two standard errors to either side."""
    figure, plots = new_figure(len(trade_offs), 2 if len(trade_offs) == 4 else 3, height=2.6)
    looks = {
        label: (run_style(index)[0], _MARKERS[index % len(_MARKERS)])
        for index, label in enumerate(labels)
    }
    for axes, trade_off in zip(plots, trade_offs, strict=True):
        for label, (across, up) in trade_off.points.items():
            (x, x_error, _), (y, y_error, _) = across.estimate, up.estimate
            colour, marker = looks[label]
            bars = np.nan_to_num([2 * y_error, 2 * x_error])
            axes.errorbar(x, y, *bars, color=colour, marker=marker, ms=6, elinewidth=0.8)
        axes.set(title=trade_off.title, xlabel=trade_off.across_label, ylabel=trade_off.up_label)
        axes.margins(0.12)
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(axes.yaxis.get_major_formatter())
    entries = [
        (label, Line2D([], [], color=colour, marker=marker, ms=6, ls=""))
        for label, (colour, marker) in looks.items()
    ]
    add_legend(figure, entries)
    return figure
