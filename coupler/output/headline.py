"""The short table that a finished run prints."""

import math
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from coupler.declarations import Array
from coupler.output.results import Column

_MOST_ROWS = 25
_COLUMNS_BY_DEFAULT = 6


def headline_table(
    years: Sequence[int], columns: Mapping[str, Column], wanted: Sequence[str]
) -> str:
    """The `wanted` columns that the run has, or else its first, by year and with their means.

    A long run shows evenly spaced years and the last. The means are over all years.
    """
    names = [name for name in wanted if name in columns] or list(columns)[:_COLUMNS_BY_DEFAULT]
    if not names:
        return ""
    stride = math.ceil(len(years) / _MOST_ROWS)
    rows = sorted({*range(0, len(years), stride), len(years) - 1})
    cells = [[*(str(years[row]) for row in rows), "mean"]]
    cells += [_cells(np.asarray(columns[name].values, dtype=float), rows) for name in names]
    headings = [_heading(name) for name in ("year", *names)]
    height = max(map(len, headings))
    table = [
        [""] * (height - len(heading)) + heading + column
        for heading, column in zip(headings, cells, strict=True)
    ]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in table]
    return "\n".join("  ".join(line).rstrip() for line in zip(*aligned, strict=True))


def _heading(name: str) -> list[str]:
    return textwrap.wrap(name.replace("_", " "), width=8, break_long_words=False)


def _cells(values: Array, rows: Sequence[int]) -> list[str]:
    """One number of decimals for the column: enough for three figures of its largest value."""
    known = values[np.isfinite(values)]
    largest = float(np.abs(known).max(initial=0.0)) or 100.0
    decimals = max(0, 2 - math.floor(math.log10(largest)))
    style = f",.{decimals}f" if 1e-4 <= largest < 1e12 else ".2e"
    shown = [*values[rows], known.mean() if known.size else math.nan]
    return ["-" if math.isnan(value) else format(value, style) for value in shown]
