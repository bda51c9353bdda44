"""What the report of an ensemble shows of fisheries: a predator's cost, and the trade-offs."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coupler.ensemble.statistics import Statistic
from coupler.report import Plot, Section, Table, add_legend, new_figure, styled
from coupler.report.palette import GREY, run_style
from coupler.report.statistics import with_error
from fishstock.performance.predators import PER_PREDATOR

_MOST_POINTS = 24
_PRECAUTIONARY_RISK = 0.05
_MARKERS = "osD^vP*X<>p"


class TradeOff(NamedTuple):
    """One plot: for each run, by label, a statistic across and another up."""

    title: str
    across_label: str
    up_label: str
    points: Mapping[str, tuple[Statistic, Statistic]]


def predator_costs(rows: Sequence[Statistic]) -> Section:
    """The catch per extra predator."""
    cells = [
        [
            row.subject.replace("_", " "),
            row.statistic.removeprefix(PER_PREDATOR).replace("_", " "),
            with_error(row.estimate, signed=True),
            row.unit,
            row.note,
        ]
        for row in rows
        if row.statistic.startswith(PER_PREDATOR)
    ]
    text = (
        "The change in mean yearly catch for each extra predator in the sea, with the other "
        "predators that the runs move held still. It is a straight line through the runs that "
        "differ in nothing else, and holds only over the range that they span."
    )
    header = ["Catch of", "Per extra", "Change", "Unit", "Note"]
    shown = len(header) if any(note for *_, note in cells) else -1
    table = Table(header[:shown], [row[:shown] for row in cells])
    return Section("What a predator costs", [text, table] if cells else [])


def trade_offs(rows: Sequence[Statistic], predators: Mapping[str, str]) -> Section:
    """Each stock's mean catch against its risk, its variation and the predators that runs move.

    `predators` has the summary column of each one's numbers.
    """
    labels = list(dict.fromkeys(row.run for row in rows if not row.across_runs))
    only = f" Only the first {_MOST_POINTS} runs are shown." * (len(labels) > _MOST_POINTS)
    labels = labels[:_MOST_POINTS]
    stocks = dict.fromkeys(row.subject for row in rows if row.statistic == "mean_catch")
    found = {(row.run, row.subject, row.statistic): row for row in rows if row.estimate.replicates}

    def trade_off(stock: str, subject: str, statistic: str, name: str) -> Iterator[TradeOff]:
        pairs = {
            label: (found[label, subject, statistic], found[label, stock, "mean_catch"])
            for label in labels
            if {(label, subject, statistic), (label, stock, "mean_catch")} <= found.keys()
        }
        if len(pairs) > 1:
            unit = next(iter(pairs.values()))[1].unit
            yield TradeOff(
                stock.replace("_", " ").capitalize(), name, f"Mean catch ({unit})", pairs
            )

    criteria = [("", "prob3", "Risk in the worst year"), ("", "catch_variation", "Catch variation")]
    criteria += [
        (column, "mean", f"Mean {name.replace('_', ' ')} number")
        for name, column in predators.items()
        if any(row.statistic == PER_PREDATOR + name for row in rows)
    ]
    blocks = []
    for column, statistic, name in criteria:
        plots = [p for stock in stocks for p in trade_off(stock, column or stock, statistic, name)]
        if plots:
            caption = f"Mean catch against the {name.lower()}.{only}"
            if statistic == "prob3":
                caption += " ICES calls a rule precautionary up to the dashed line, at 5%."
            figure = trade_off_plot(plots, labels)
            blocks.append(Plot(f"trade-off-{column or statistic}", figure, caption))
    text = (
        "Each point is a run. Its bars reach two Monte Carlo errors of that run alone; the paired "
        "differences above are usually much surer."
    )
    return Section("Trade-offs", [text, *blocks] if blocks else [])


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
            axes.errorbar(x, y, *bars, color=colour, elinewidth=0.8)
            axes.plot(x, y, color=colour, marker=marker, ms=6, clip_on=False, zorder=3)
        axes.set(title=trade_off.title, xlabel=trade_off.across_label, ylabel=trade_off.up_label)
        axes.margins(0.12)
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(axes.yaxis.get_major_formatter())
        if across.statistic in ("prob3", "catch_variation"):
            axes.set_xlim(0, max(axes.get_xlim()[1], 1.2 * _PRECAUTIONARY_RISK))
            axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
        if across.statistic == "prob3":
            axes.axvline(_PRECAUTIONARY_RISK, color=GREY, lw=0.8, ls="--", zorder=1)
    entries = [
        (label, Line2D([], [], color=colour, marker=marker, ms=6, ls=""))
        for label, (colour, marker) in looks.items()
    ]
    add_legend(figure, entries)
    return figure
