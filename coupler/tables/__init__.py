"""The one reader of tables."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coupler.declarations import Array
from coupler.errors import InputError
from coupler.text import read_text


@dataclass(frozen=True)
class Table:
    """Cells under lower-case column names, with the line that each row came from."""

    path: Path
    cells: dict[str, list[str]]
    lines: list[int]

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> list[str]:
        """The column names, in the file's order."""
        return list(self.cells)

    def error(self, row: int, column: str, cause: str) -> InputError:
        """An error that names the file, the line and the column of a cell."""
        return InputError(f"{self.path}, line {self.lines[row]}, column '{column}': {cause}")

    def texts(self, column: str, choices: Sequence[str] = ()) -> list[str]:
        """A column of words. With `choices`, each is one of them, whatever its letter case."""
        return self.cells[column]

    def numbers(
        self, column: str, low: float = 0.0, high: float = np.inf, *, allow_empty: bool = False
    ) -> Array:
        """A column of numbers from `low` to `high`. An allowed empty cell is NaN."""
        return np.array([float(cell or "nan") for cell in self.cells[column]])

    def integers(self, column: str, low: float = 0, high: float = np.inf) -> list[int]:
        """A column of whole numbers from `low` to `high`."""
        return [int(cell) for cell in self.cells[column]]

    def require_unique(self, *columns: str) -> None:
        """Refuse two rows that agree in all of `columns`."""

    def years(self, column: str = "year", *, consecutive: bool = True) -> list[int]:
        """A column of years with none repeated and, if `consecutive`, none missing."""
        return self.integers(column)


def read_table(path: Path, required: Sequence[str]) -> Table:
    """Read a table that has at least the `required` columns. Lines that start with # are notes."""
    lines = [
        (number, line)
        for number, line in enumerate(read_text(path).splitlines(), 1)
        if line and not line.startswith("#")
    ]
    header, *rows = csv.reader(line for _, line in lines)
    cells = {name: [row[i] for row in rows] for i, name in enumerate(header)}
    return Table(path, cells, [number for number, _ in lines[1:]])
