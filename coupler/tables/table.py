"""A table that has been read, and the checked columns that can be asked of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.tables.numbers import Marks, read_number

_MISSING = ("", "na", "n/a", "nan", "#n/a", "#i/t")
_LAST_YEAR = 20_000


@dataclass(frozen=True)
class Table:
    """Cells under lower-case column names, with the line that each row came from.

    `usual_decimal` is the decimal mark that goes with the file's separator, if one does.
    """

    path: Path
    cells: dict[str, list[str]]
    lines: list[int]
    usual_decimal: str = "."
    _parsed: dict[str, Array] = field(default_factory=dict, init=False, repr=False, compare=False)
    _unique: set[tuple[str, ...]] = field(
        default_factory=set, init=False, repr=False, compare=False
    )

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> list[str]:
        """The column names, in the file's order."""
        return list(self.cells)

    def error(self, row: int, column: str, cause: str) -> InputError:
        """An error that names the file, the line and the column of a cell."""
        return InputError(f"{self.path}, line {self.lines[row]}, column '{column}': {cause}")

    def refuse(self, is_wrong: ArrayLike, column: str, cause: str) -> None:
        """Raise the `error` of the first row that `is_wrong`, if one is."""
        if np.any(is_wrong):
            raise self.error(int(np.argmax(is_wrong)), column, cause)

    def texts(self, column: str, choices: Sequence[str] = ()) -> list[str]:
        """A column of words. With `choices`, each is one of them, whatever its letter case."""
        cells = self._column(column)
        if not choices:
            return [str(cell) for cell in cells]
        spelt = {choice.casefold(): choice for choice in choices}
        for row, cell in enumerate(cells):
            if cell.casefold() not in spelt:
                raise self.error(row, column, f"{_shown(cell)} is not one of {', '.join(choices)}.")
        return [spelt[cell.casefold()] for cell in cells]

    def numbers(
        self, column: str, low: float = 0.0, high: float = np.inf, *, allow_empty: bool = False
    ) -> Array:
        """A column of numbers from `low` to `high`. An allowed empty cell, or NA, is NaN."""
        if column not in self._parsed:
            self._parsed[column] = self._parse(column)
        values = self._parsed[column]
        bad = (values < low) | (values > high) | (np.isnan(values) & (not allow_empty))
        if bad.any():
            row = int(bad.argmax())
            if np.isnan(values[row]):
                raise self.error(row, column, f"{_shown(self._column(column)[row])} is no number.")
            rule = f"from {low:g} to {high:g}"
            if high == np.inf:
                rule = f"at least {low:g}" if low else "0 or more, not negative"
            elif low == -np.inf:
                rule = f"at most {high:g}"
            raise self.error(row, column, f"must be {rule}, but is {values[row]:.10g}.")
        return values.copy()

    def above(self, column: str, bound: float = 0.0, *, allow_empty: bool = False) -> Array:
        """A column of numbers above a bound of 0 or more."""
        values = self.numbers(column, allow_empty=allow_empty)
        self.refuse(values <= bound, column, f"must be above {bound:g}.")
        return values

    def integers(self, column: str, low: float = 0, high: float = np.inf) -> list[int]:
        """A column of whole numbers from `low` to `high`."""
        values = self.numbers(column, low, high)
        if (bad := (values % 1 != 0) | (np.abs(values) > 2**53)).any():
            row = int(bad.argmax())
            cause = "is not a whole number" if values[row] % 1 else "is too large"
            raise self.error(row, column, f"{values[row]:.10g} {cause}.")
        whole: list[int] = values.astype(np.int64).tolist()
        return whole

    def require_unique(self, *columns: str) -> None:
        """Refuse two rows that agree in all of `columns`, however their values are spelt."""
        if columns in self._unique:
            return
        first: dict[tuple[float | str, ...], int] = {}
        for row, key in enumerate(zip(*map(self._keys, columns), strict=True)):
            if (earlier := first.setdefault(key, row)) != row:
                said = ", ".join(f"{name} {self._column(name)[row][:40]}" for name in columns)
                cause = f"{said} is repeated: it is on line {self.lines[earlier]} too."
                raise self.error(row, columns[0], cause)
        self._unique.add(columns)

    def years(self, column: str = "year", *, consecutive: bool = True) -> list[int]:
        """A column of years with none repeated and, if `consecutive`, none missing."""
        years = self.integers(column, 0, _LAST_YEAR)
        self.require_unique(column)
        for before, after in pairwise(sorted(years) if consecutive else ()):
            if after > before + 1:
                cause = f"{before + 1} is missing: the years go from {before} to {after}."
                raise self.error(years.index(after), column, cause)
        return years

    def _column(self, name: str) -> list[str]:
        if name.lower() not in self.cells:
            raise InputError(f"{self.path}: has no column '{name}'. {suggest(name, self.cells)}")
        return self.cells[name.lower()]

    def _keys(self, column: str) -> Sequence[float | str]:
        cells = self._column(column)
        if all(map(read_number, cells)):
            return list(self.numbers(column, -np.inf))
        return [cell.casefold() for cell in cells]

    def _parse(self, column: str) -> Array:
        cells = self._column(column)
        readings = [read_number(cell) for cell in cells]
        own = Marks.shown_by(readings)
        values = np.full(len(cells), np.nan)
        for row, (cell, reading) in enumerate(zip(cells, readings, strict=True)):
            if reading is None or math.isinf(reading.value):
                if cell.lower() not in _MISSING:
                    raise self.error(row, column, f"{_shown(cell)} is no number.{_hint(cell)}")
                continue
            factor = self._factor(reading.doubt, own) if reading.doubt else 1
            if factor is None:
                whole, part = cell.split(reading.doubt)
                cause = (
                    f"'{cell}' is ambiguous: the file does not show whether '{reading.doubt}' is "
                    f"its decimal mark or parts thousands. Write {whole}{part} or {cell}0."
                )
                raise self.error(row, column, cause)
            values[row] = reading.value if factor == 1 else round(reading.value * factor)
        return values

    def _factor(self, mark: str, own: Marks) -> int | None:
        """The column's other numbers decide, or else the file's, or else its separator."""
        marks = own if any(own) else self._marks
        if any(marks):
            return marks.factor(mark)
        return 1 if mark == self.usual_decimal else None

    @cached_property
    def _marks(self) -> Marks:
        return Marks.shown_by(map(read_number, chain.from_iterable(self.cells.values())))


def _shown(cell: str) -> str:
    return repr(cell[:40]) if cell else "an empty cell"


def _hint(cell: str) -> str:
    if cell.endswith("%"):
        return " Write a share as a fraction of 1."
    if cell.lower().startswith(("total", "sum", "mean", "average", "(", "[")):
        return " Remove a row of totals or units, or start it with #."
    return ""
