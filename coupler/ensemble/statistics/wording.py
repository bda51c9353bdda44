"""The main statistics as text, for the terminal and the report."""

import math
from collections.abc import Sequence

from coupler.ensemble.policies import Policy
from coupler.ensemble.statistics.estimates import Estimate
from coupler.ensemble.statistics.table import PER_PREDATOR, Statistic

_COLUMNS_BY_DEFAULT = 6


def headline_columns(policy: Policy, columns: Sequence[str]) -> list[str]:
    """The summary columns that the run file picks out, or else the first."""
    picked = [name for name in policy.settings.headline if name in columns]
    return picked or list(columns[:_COLUMNS_BY_DEFAULT])


def main_rows(rows: Sequence[Statistic], baseline: Policy) -> list[Statistic]:
    """Those of the stocks and the headline columns, with all runs of one statistic together."""
    columns = list(dict.fromkeys(row.subject for row in rows if row.statistic == "mean"))
    shown = headline_columns(baseline, columns)
    together: dict[tuple[str, str], list[Statistic]] = {}
    for row in rows:
        if row.statistic not in ("mean", "sd") or row.subject in shown:
            together.setdefault((row.subject, row.statistic), []).append(row)
    return [
        row
        for alike in together.values()
        for row in alike
        if math.isfinite(row.estimate.value) or row.statistic.startswith(PER_PREDATOR)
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
    several = len(policies) > 1
    lines = [["", "unit", *(["run"] * several), "value ± error", *(["difference"] * several), ""]]
    last = ""
    for row in main_rows(rows, policies[0]):
        name = f"{row.subject} {row.statistic.replace('_', ' ')}"
        unit = "" if name == last or row.unit == "1" else row.unit
        cells = ["" if name == last else name, unit, *([row.run] * several)]
        cells += [with_error(row.estimate), *[with_error(row.difference, signed=True)] * several]
        lines.append([*cells, row.note if row.statistic.startswith(PER_PREDATOR) else ""])
        last = name
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
    return "\n".join([describe_period(rows), "", *table])


def describe_period(rows: Sequence[Statistic]) -> str:
    """A sentence on the years that the statistics cover, and what their errors are."""
    periods = ", ".join(dict.fromkeys(f"{row.period[0]}-{row.period[-1]}" for row in rows))
    notes = dict.fromkeys(row.note for row in rows if not row.statistic.startswith(PER_PREDATOR))
    why = "".join(f" ({note})" for note in notes if note)
    return f"Statistics of {periods}{why}, with Monte Carlo standard errors."
