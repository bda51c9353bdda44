"""Choose what an ensemble's plots show."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from coupler.ensemble.report.figures import TradeOff, fan_chart, fan_charts, trade_off_plot
from coupler.ensemble.results import EnsembleResults
from coupler.ensemble.statistics.table import PER_PREDATOR, Statistic
from coupler.ensemble.statistics.wording import headline_columns
from coupler.report import Plot, Section
from coupler.report.blocks import Block

MOST_FANS = 6
MOST_POINTS = 24


def trade_offs(results: EnsembleResults, rows: Sequence[Statistic]) -> Section:
    """Each stock's mean catch against its risk, its variation and the predators that runs move."""
    labels = [policy.label for policy in results.policies[:MOST_POINTS]]
    settings = results.policies[0].settings.ensemble
    found = {(row.run, row.subject, row.statistic): row for row in rows if row.estimate.replicates}

    def trade_off(stock: str, subject: str, statistic: str, name: str) -> Iterator[TradeOff]:
        pairs = {
            label: (found[label, subject, statistic], found[label, stock, "mean_catch"])
            for label in labels
            if {(label, subject, statistic), (label, stock, "mean_catch")} <= found.keys()
        }
        if len(pairs) > 1:
            unit = next(iter(pairs.values()))[1].unit
            yield TradeOff(stock.capitalize(), name, f"Mean catch ({unit})", pairs)

    criteria = [("", "prob3", "Risk in the worst year"), ("", "catch_variation", "Catch variation")]
    criteria += [
        (predator.number, "mean", f"Mean {name} number")
        for name, predator in settings.predators.items()
        if any(row.statistic == PER_PREDATOR + name for row in rows)
    ]
    blocks: list[Block] = []
    for column, statistic, name in criteria:
        by_stock = (trade_off(stock, column or stock, statistic, name) for stock in settings.stocks)
        if plots := list(chain(*by_stock)):
            caption = f"Mean catch against the {name.lower()}.{_first_only(MOST_POINTS, results)}"
            figure = trade_off_plot(plots, labels)
            blocks.append(Plot(f"trade-off-{column or statistic}", figure, caption))
    text = (
        "Each point is a run. Its bars reach two Monte Carlo errors of that run alone; the paired "
        "differences above are usually much surer."
    )
    return Section("Trade-offs", [text, *blocks] if blocks else [])


def fans(results: EnsembleResults) -> Section:
    """The headline columns, catches and spawning stocks. A model's panels show a lone replicate."""
    baseline = results.policies[0]
    runs = range(len(results.policies))[:MOST_FANS]
    limits: dict[str, float | None] = dict.fromkeys(headline_columns(baseline, results.columns))
    for stock in baseline.settings.ensemble.stocks.values():
        limits |= {stock.catch: None} | {stock.spawning_biomass: stock.limit}
    having = {
        column: [at for at in runs if np.isfinite(results.values(column, at, results.years)).any()]
        for column in limits
        if column in results.columns
    }
    limits = {column: limit for column, limit in limits.items() if having.get(column)}
    if not limits or (len(results.replicates) == 1 and baseline.settings.ensemble.panels):
        plots = []
    elif len(runs) == 1:
        plots = [Plot("fans", fan_charts(results, limits), "Percentiles over the replicates.")]
    else:
        plots = [
            Plot(
                f"fan-{column}",
                fan_chart(results, column, having[column], limit),
                f"{results.meaning(column)} ({column}).{_first_only(MOST_FANS, results)}",
            )
            for column, limit in limits.items()
        ]
    return Section("Year by year", plots)


def _first_only(most: int, results: EnsembleResults) -> str:
    return f" Only the first {most} runs are shown." if len(results.policies) > most else ""
