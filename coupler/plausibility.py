"""Set the values of a table, and the columns of its files, against their plausible ranges."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from coupler.doubts import Doubt
from coupler.errors import InputError
from coupler.parameters import Described, Range
from coupler.references import data_path
from coupler.tables import Table, read_table

# Less than the 100 of metres for centimetres, and of per cent for a share.
_MOST_TIMES_THE_DEFAULT = 50


def plausible_range(key: Described) -> Range:
    """The declared range, cut to the neighbourhood of a default that has a source."""
    low, high = key.plausible if isinstance(key.plausible, tuple) else (-math.inf, math.inf)
    usual = [number for number in _numbers(key.default) if number]
    if key.source.kind != "setting" and key.unit not in ("", "degC") and min(usual, default=0) > 0:
        high = min(high, max(usual) * _MOST_TIMES_THE_DEFAULT)
        if key.unit != "1":  # A share or a factor may be as small as one likes.
            low = max(low, min(usual) / _MOST_TIMES_THE_DEFAULT)
    return low, high


def implausible(key: Described) -> Iterator[Doubt]:
    """Doubt a value that lies outside its range. 0 switches a thing off, and is never doubted."""
    if isinstance(key.plausible, Mapping):
        yield from _implausible_columns(key.key, key.value, key.plausible)
        return
    low, high = plausible_range(key)
    for value in [n for n in _numbers(key.value) if n and not low <= n <= high][:1]:
        yield Doubt(key.key, _slip(key, value, _range_text(low, high)))


def table_if_readable(file: str, *columns: str) -> Table | None:
    """The table of a `DataFile`. A fault in it is for the model that reads it to refuse."""
    with suppress(InputError):
        return read_table(data_path(file), columns) if file else None
    return None


def _implausible_columns(key: str, file: str, ranges: Mapping[str, Range]) -> Iterator[Doubt]:
    """The range of "*" holds for each column that has none."""
    if (table := table_if_readable(file, *(name for name in ranges if name != "*"))) is None:
        return
    for column in table.columns:
        low, high = ranges.get(column, ranges.get("*", (-math.inf, math.inf)))
        with suppress(InputError):
            values = table.numbers(column, -math.inf, allow_empty=True)
            for row in ((values != 0) & ((values < low) | (values > high))).nonzero()[0][:1]:
                cause = f"{values[row]:g} is unlikely. {_range_text(low, high)} Is the unit right?"
                yield Doubt(key, str(table.error(row, column, cause)))


def _slip(key: Described, value: float, plausible: str) -> str:
    unit = "" if key.unit in ("", "1") else f" {key.unit}"
    said, advice = f"{value:g}{unit} is unlikely", " Is the unit right?" * bool(unit)
    if key.unit == "1/month":
        said = f"{value:g} a month is {value * 12:g} a year"
        advice = f' Write a yearly rate with its unit, as "{value:g} /year".'
    if isinstance(key.default, float) and key.default > 0 < value and key.source.kind != "setting":
        times = value / key.default
        ratio = f"{times:,.0f} times" if times >= 10 else f"{times:.2g} times"
        said += f", {ratio} the {key.source.kind} value of {key.default:g}"
    return f"{said}. {plausible}{advice}"


def _range_text(low: float, high: float) -> str:
    span = f"up to {high:.4g}" if low in (0, -math.inf) else f"from {low:.4g} to {high:.4g}"
    return f"Plausible values go {span}."


def _numbers(value: Any) -> list[float]:
    if isinstance(value, dict | list | tuple):
        items = value.values() if isinstance(value, dict) else value
        return [number for item in items for number in _numbers(item)]
    return [value] if type(value) in (int, float) else []
