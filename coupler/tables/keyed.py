"""A table with one row for each of a known set of keys, such as every year and age."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from coupler.declarations import Array
from coupler.errors import InputError
from coupler.tables.table import Table

Key: TypeAlias = tuple[str | int, ...]


class KeyedTable:
    """Gives a table's columns in the order of `keys`, whatever the order of its rows.

    A row with another key is refused, and so is a missing row unless the table may be `sparse`.
    """

    def __init__(
        self, table: Table, columns: Sequence[str], keys: Iterable[Key], *, sparse: bool = False
    ) -> None:
        self.table, self._columns, self._keys = table, columns, list(keys)
        table.require_unique(*columns)
        found = list(zip(*map(self._labels, range(len(columns))), strict=True))
        place = {key: index for index, key in enumerate(self._keys)}
        for row, key in enumerate(found):
            if key not in place:
                known = map(set, zip(*self._keys, strict=True))
                odd = (n for n, k, own in zip(columns, key, known, strict=True) if k not in own)
                cause = f"the model has no {self._named(key)}."
                raise table.error(row, next(odd, columns[-1]), cause)
        self.places = [place[key] for key in found]
        if not sparse and (missing := set(place.values()) - set(self.places)):
            raise InputError(
                f"{table.path}: has no row for {self._named(self._keys[min(missing)])}."
            )

    def numbers(
        self, column: str, low: float = 0.0, high: float = np.inf, *, allow_empty: bool = False
    ) -> Array:
        """As `Table.numbers`, with 0 for a key that a sparse table lacks."""
        values = np.zeros(len(self._keys))
        values[self.places] = self.table.numbers(column, low, high, allow_empty=allow_empty)
        return values

    def positive(self, column: str, *, allow_empty: bool = False) -> Array:
        """A column of numbers above 0."""
        self.table.above(column, allow_empty=allow_empty)
        return self.numbers(column, allow_empty=allow_empty)

    def optional(self, column: str) -> Array:
        """A column of numbers above 0 that may have gaps, which are NaN, or be left out."""
        if column.lower() not in self.table.columns:
            return np.full(len(self._keys), np.nan)
        return self.positive(column, allow_empty=True)

    def refuse(self, is_wrong: ArrayLike, column: str, cause: str) -> None:
        """Raise an error at the first row whose key `is_wrong`."""
        self.table.refuse(np.ravel(is_wrong)[self.places], column, cause)

    def _labels(self, part: int) -> Sequence[str | int]:
        known = list(dict.fromkeys(key[part] for key in self._keys))
        if isinstance(known[0], str):
            return self.table.texts(self._columns[part], list(map(str, known)))
        return self.table.integers(self._columns[part])

    def _named(self, key: Key) -> str:
        return ", ".join(f"{name} {label}" for name, label in zip(self._columns, key, strict=True))
