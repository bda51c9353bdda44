"""An ensemble's main statistics as text, for the terminal and the report."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

from coupler.ensemble.policies import Policy
from coupler.ensemble.statistics import Estimate, Statistic, model_statistics
from coupler.report.blocks import Block, Section, Table

_OF_COLUMNS = {"mean": "mean", "sd": "standard deviation"}


def main_rows(rows: Sequence[Statistic], baseline: Policy) -> list[Statistic]:
    """Those of the stocks and the headline columns, with all runs of one statistic together."""
    columns = list(dict.fromkeys(row.subject for row in rows if row.statistic == "mean"))
    shown = baseline.settings.headline_among(columns)
    together: dict[tuple[str, str], list[Statistic]] = {}
    for row in rows:
        if row.statistic not in _OF_COLUMNS or row.subject in shown:
            together.setdefault((row.subject, row.statistic), []).append(row)
    return [
        row
        for alike in together.values()
        for row in alike
        if math.isfinite(row.estimate.value) or row.across_runs
    ]


def with_error(estimate: Estimate, *, signed: bool = False) -> str:
    """A value to the second figure of its error, as "412 ± 13". Without an error, to four."""
    value, error, _ = estimate
    sign = "+" if signed and value else ""
    if not math.isfinite(value):
        return ""
    if not error > 1e-6 * abs(value):
        return f"{value:{sign},.0f}" if 1000 <= abs(value) < 1e12 else f"{value:{sign}.4g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    if decimals > 8 or error > 1e12:
        return f"{value:{sign}.2e} ± {error:.1e}"
    return f"{value:{sign},.{decimals}f} ± {error:,.{decimals}f}"


def statistics_table(rows: Sequence[Statistic], policies: Sequence[Policy]) -> str:
    """What `coupler ensemble` prints."""
    header = ["", "unit", "run", "value ± error", "difference", ""]
    lines = _lines(
        main_rows(rows, policies[0]), lambda row: f"{row.subject} {row.statistic.replace('_', ' ')}"
    )
    return f"{_describe_period(rows)}\n\n{_table(header, lines, policies)}"


def statistics_section(rows: Sequence[Statistic], policies: Sequence[Policy]) -> Section:
    """A table for each subject of the model's statistics, and one of the headline columns."""
    model, shown = model_statistics(policies[0]), main_rows(rows, policies[0])
    header = ["Statistic", "Unit", "Run", "Value", "Difference"]
    blocks: list[Block] = [_describe_period(rows)] if rows else []
    if policies[1:]:
        blocks.append(
            f"Differences are from {policies[0].label}, replicate by replicate in the same "
            "random years. One within two errors of zero may be chance. The errors shrink with "
            "more replicates, and say nothing of how right the model is."
        )
    if own := [row for row in shown if row.statistic in model.titles]:
        blocks.append(model.explanation)
    for subject in dict.fromkeys(row.subject for row in own):
        lines = _lines(
            (r for r in own if r.subject == subject), lambda r: model.titles[r.statistic]
        )
        blocks.append(_table(header, lines, policies, subject.replace("_", " ").capitalize()))
    if of_columns := [row for row in shown if row.statistic in _OF_COLUMNS]:
        lines = _lines(of_columns, lambda row: f"{row.subject}: {_OF_COLUMNS[row.statistic]}")
        caption = "Means over the period, and their standard deviation between replicates"
        blocks.append(_table(header, lines, policies, caption, folded=bool(own and policies[1:])))
    return Section("Statistics", blocks)


def _lines(rows: Iterable[Statistic], name_of: Callable[[Statistic], str]) -> Iterator[list[str]]:
    """Only the first run of each statistic has its name and unit."""
    for name, alike in groupby(rows, name_of):
        for place, row in enumerate(alike):
            named = ["", ""] if place else [name, "" if row.unit == "1" else row.unit]
            values = with_error(row.estimate), with_error(row.difference, signed=True)
            yield [*named, row.run, *values, row.note if row.across_runs else ""]


def _table(
    header: Sequence[str],
    lines: Iterable[list[str]],
    policies: Sequence[Policy],
    caption: str = "",
    *,
    folded: bool = False,
) -> Table:
    """A lone run needs no name, and has no difference."""
    kept = [at for at in range(len(header)) if policies[1:] or at not in (2, 4)]
    rows = [[line[at] for at in kept] for line in lines]
    return Table([header[at] for at in kept], rows, caption, folded)


def _describe_period(rows: Sequence[Statistic]) -> str:
    """A sentence on the years that the statistics cover, and what their errors are."""
    periods = ", ".join(dict.fromkeys(f"{row.period[0]}-{row.period[-1]}" for row in rows))
    notes = dict.fromkeys(row.note for row in rows if not row.across_runs)
    why = "".join(f" ({note})" for note in notes if note)
    return f"Statistics of {periods}{why}, with Monte Carlo standard errors."
