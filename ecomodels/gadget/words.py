"""The syntax that all of Gadget's files share: words, formulas, tables and aggregation files."""

import math
import os
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupler.errors import InputError, similar_file
from ecomodels.gadget.scanning import KEY, LINE, STOP, positions_in, scan
from popdyn.arrays import Array

Positions: TypeAlias = NDArray[np.intp]
Formula: TypeAlias = Callable[[Mapping[str, float]], float]

_COMMENT = re.compile(";.*")
_FOLDS: dict[str, Callable[[list[float]], float]] = {
    "+": sum,
    "*": math.prod,
    "-": lambda terms: terms[0] - sum(terms[1:]) if terms[1:] else -terms[0],
    "/": lambda terms: terms[0] / math.prod(terms[1:]) if terms[1:] else 1 / terms[0],
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    name: getattr(math, name) for name in ("exp", "log", "log10", "sqrt", "sin", "cos")
}


class Values:
    """All the values of a model in one vector. A part of the model holds its positions in it.

    Attributes:
        switches: For each switch in lower case, where it is first used, and any value given there.
        changes: For each step, the pairs (position, position of the value that it takes from then).
    """

    def __init__(self) -> None:
        self._numbers: list[float] = []
        self._formulas: list[tuple[int, Formula, Words, int]] = []
        self.switches: dict[str, tuple[str, float | None]] = {}
        self.changes: dict[int, list[tuple[int, int]]] = {}

    def add(self, numbers: Sequence[float]) -> Positions:
        """Store plain numbers."""
        self._numbers += numbers
        return np.arange(len(self._numbers) - len(numbers), len(self._numbers))

    def add_words(self, file: "Words", indices: Positions) -> Positions:
        """Store the numbers, switches or formulas that are these words of a file."""
        numbers = file.numbers[indices]
        positions, others = self.add(numbers.tolist()), np.isnan(numbers).nonzero()[0]
        for at, word in zip(others.tolist(), file.texts(indices[others]), strict=True):
            if "#" not in word and is_number(word):
                self._numbers[positions[at]] = float(word)
            else:
                parts = _COMMENT.sub("", word).replace("(", " ( ").replace(")", " ) ").split()
                formula = self._parse(parts[::-1], file, indices[at])
                self._formulas.append((positions[at], formula, file, indices[at]))
        return positions

    def _parse(self, parts: list[str], file: "Words", index: int) -> Formula:
        part = parts.pop().lower()
        if part == "(":
            function, terms = parts.pop().lower(), []
            if function not in _FOLDS and function not in _FUNCTIONS:
                file.refuse(function, "function", [*_FOLDS, *_FUNCTIONS], index)
            while parts[-1] != ")":
                terms.append(self._parse(parts, file, index))
            parts.pop()
            if not terms or (function in _FUNCTIONS and len(terms) > 1):
                file.fail(f"'{function}' cannot take {len(terms)} values.", index)
            if function in _FUNCTIONS:
                return lambda switches: _FUNCTIONS[function](terms[0](switches))
            return lambda switches: _FOLDS[function]([term(switches) for term in terms])
        if "#" not in part and is_number(part):
            number = float(part)
            return lambda switches: number
        start, _, name = part.partition("#")
        if not name or (start and not is_number(start)):
            file.fail(f"expected a number, a #switch or a formula, but found '{part}'.", index)
        if start or name not in self.switches:
            self.switches[name] = file.place(index), float(start) if start else None
        return lambda switches: switches[name]

    def evaluate(self, switches: Mapping[str, float]) -> Array:
        """The vector for these switches, before any of the `changes`."""
        vector = self._vector.copy()
        for position, formula, file, index in self._formulas:
            try:
                vector[position] = formula(switches)
            except (ArithmeticError, ValueError) as error:
                file.fail(f"{file.words[index]} has no value: {error}.", index)
        return vector

    @cached_property
    def _vector(self) -> Array:
        return np.array(self._numbers)


def is_number(word: str) -> bool:
    """Whether a word is a finite number."""
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


class Words:
    """One file, read from its start to its end. A formula in brackets counts as one word."""

    def __init__(self, path: str | os.PathLike[str], folder: Path) -> None:
        self.path, self.folder, self.at = path, folder, 0
        try:
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123
                self._text = file.read().removeprefix(BOM_UTF8) + b"\n"
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.{similar_file(Path(path))}") from None
        self.scanned, self.numbers = scan(np.frombuffer(self._text, np.uint8))
        if len(self.scanned) and self.scanned[-1, STOP] == len(self._text):
            self.fail("a bracket is never closed.", len(self.scanned) - 1)

    def texts(self, indices: slice | Positions) -> list[str]:
        """Some of the words, as they are written."""
        spans = self.scanned[indices, : STOP + 1].tolist()
        return [self._text[start:stop].decode(errors="replace") for start, stop in spans]

    @cached_property
    def words(self) -> list[str]:
        """All of them."""
        return self.texts(slice(None))

    def place(self, index: int | None = None) -> str:
        """The file and line of a word: by default, of the one last read."""
        index = min(self.at - 1 if index is None else index, len(self.scanned) - 1)
        return f"{self.path}, line {self.scanned[index, LINE] if index >= 0 else 1}"

    def fail(self, cause: str, index: int | None = None) -> NoReturn:
        """Blame a word."""
        raise InputError(f"{self.place(index)}: {cause}")

    def refuse(
        self, word: str, what: str, known: Collection[str], index: int | None = None
    ) -> NoReturn:
        """Blame a word for being none of those that can stand in its place."""
        choices = ", ".join(known) or "none"
        self.fail(f"the {what} '{word}' is unknown or not supported. Known here: {choices}.", index)

    def peek(self) -> str:
        """The next word in lower case, which stays unread. It is empty at the end."""
        return self.words[self.at].lower() if self.at < len(self.scanned) else ""

    def accept(self, *keywords: str) -> bool:
        """Read the next word if it is one of these."""
        found = self.peek() in keywords
        self.at += found
        return found

    def word(self, keyword: str = "") -> str:
        """The next word, after `keyword` if one is given. The methods below take it alike."""
        self.expect(keyword)
        if not self.peek():
            self.fail("the file ends too early.")
        self.at += 1
        return self.words[self.at - 1]

    def expect(self, keyword: str) -> None:
        """Read a keyword that must come next."""
        if keyword and not self.accept(keyword):
            if not self.peek():
                self.fail(f"the file ends where '{keyword}' should follow.")
            found = self.words[self.at]
            self.fail(f"'{found}' is not supported here. Expected '{keyword}'.", self.at)

    def end(self) -> None:
        """Require that nothing is left."""
        if self.peek():
            self.fail(f"'{self.words[self.at]}' is not supported here.", self.at)

    def choice(self, keyword: str, known: Collection[str], what: str = "") -> str:
        """One of the `known` words, in lower case."""
        word = self.word(keyword)
        if word.lower() not in known:
            self.refuse(word, what or keyword, known)
        return word.lower()

    def number(self, keyword: str = "", default: float | None = None) -> float:
        """A plain number. With a `default`, the keyword may be left out."""
        if default is not None and self.peek() != keyword:
            return default
        if not is_number(word := self.word(keyword)):
            self.fail(f"expected a number, but found '{word}'.")
        return float(word)

    def integer(self, keyword: str = "", low: int = 0, high: int = 9999) -> int:
        """A whole number within bounds."""
        number = self.number(keyword)
        if not (number.is_integer() and low <= number <= high):
            self.fail(f"expected a whole number from {low} to {high}, but found {number:g}.")
        return int(number)

    def flag(self, keyword: str, *, optional: bool = False) -> bool:
        """0 or 1."""
        return not (optional and self.peek() != keyword) and bool(self.integer(keyword, 0, 1))

    def require_zero(self, keyword: str) -> None:
        """Read an optional flag of which only 0 is supported."""
        if self.flag(keyword, optional=True):
            self.fail(f"'{keyword} 1' is not supported.")

    def integers(self, keyword: str = "", low: int = 0, high: int = 9999) -> list[int]:
        """One whole number or more."""
        found = [self.integer(keyword, low, high)]
        while is_number(self.peek()):
            found.append(self.integer("", low, high))
        return found

    def skip(self, keyword: str, count: int) -> Positions:
        """The indices of the next `count` words."""
        self.expect(keyword)
        if self.at + count > len(self.scanned):
            self.fail("the file ends too early.", len(self.scanned))
        self.at += count
        return np.arange(self.at - count, self.at)

    def until(self, *keywords: str) -> Iterator[None]:
        """Loop until one of the keywords is next, or the file ends."""
        while self.peek() not in ("", *keywords):
            yield

    def same_line(self) -> Iterator[None]:
        """Loop until the line of the word last read ends."""
        line = self.scanned[self.at - 1, LINE]
        while self.peek() and self.scanned[self.at, LINE] == line:
            yield

    def file(self, keyword: str = "") -> "Words":
        """The file that is named next."""
        path = os.path.join(self.folder, self.word(keyword))  # noqa: PTH118
        try:
            return Words(path, self.folder)
        except InputError as error:
            self.fail(str(error))


class Table:
    """The rest of a file, as rows of `width` words."""

    def __init__(self, file: Words, width: int) -> None:
        self.file, self.width = file, width
        self._starts = np.arange(file.at, len(file.scanned), width)
        lines = file.scanned[file.at :, LINE]
        firsts, lasts = lines[::width], lines[width - 1 :: width]
        if not np.array_equal(firsts, lasts) or (firsts[1:] == lasts[:-1]).any():
            _, starts, counts = np.unique(lines, return_index=True, return_counts=True)
            row = (counts != width).argmax()
            cause = f"a row needs {width} columns, but this has {counts[row]}."
            file.fail(cause, file.at + starts[row])

    def __len__(self) -> int:
        return len(self._starts)

    def fail(self, row: int | np.intp, cause: str) -> NoReturn:
        """Blame a row."""
        self.file.fail(cause, self._starts[row])

    def words(self, column: int) -> list[str]:
        """A column as it is written."""
        return self.file.texts(self._starts + column)

    def numbers(self, column: int) -> Array:
        """A column of plain numbers."""
        numbers: Array = self.file.numbers[self._starts + column]
        if len(rows := np.isnan(numbers).nonzero()[0]):
            for row, word in zip(rows, self.file.texts(self._starts[rows] + column), strict=True):
                if not is_number(word):
                    self.fail(row, f"expected a number, but found '{word}'.")
                numbers[row] = float(word)
        return numbers

    def labels(self, column: int, known: Sequence[str]) -> Positions:
        """Which of the `known` labels each row has, or -1."""
        keys = scan(np.frombuffer(f"{' '.join(known)}\n".encode(), np.uint8))[0][:, KEY]
        return positions_in(keys.copy(), self.file.scanned[self._starts + column, KEY])

    def among(self, column: int, known: Sequence[float] | Array) -> Positions:
        """Which of the `known` numbers each row has, or -1."""
        wanted, found = np.array(known, float), self.numbers(column).clip(-1e9, 1e9)
        return positions_in(*((1e6 * each + 0.5).astype(np.int64) for each in (wanted, found)))

    def values(self, column: int, rows: Positions, values: Values) -> Positions:
        """Store some rows of a column that may hold formulas."""
        return values.add_words(self.file, self._starts[rows] + column)


def complete(*keys: Positions) -> Positions:
    """The rows whose keys are all known. Files are shared, so the others are for someone else."""
    return np.flatnonzero(np.minimum.reduce(keys) >= 0)


def read_groups(file: Words, members: Sequence[int]) -> tuple[list[str], Array]:
    """An aggregation file of areas or ages: its labels, and 1 at [member, group] if it belongs."""
    labels, columns = [], []
    for _ in file.until():
        labels.append(file.word())
        listed = [file.integer() for _ in file.same_line()]
        if not listed:
            file.fail(f"the group '{labels[-1]}' has no members.")
        columns.append([member in listed for member in members])
    if not labels:
        file.fail("the file has no groups.")
    return labels, np.array(columns, dtype=float).T


def read_lengths(file: Words) -> tuple[list[str], Array]:
    """An aggregation file of lengths: its labels, and the edges of the groups."""
    table = Table(file, 3)
    low, high = table.numbers(1), table.numbers(2)
    if not len(table):
        file.fail("the file has no length groups.")
    wrong = (high <= low) | (np.abs(low - np.concatenate([low[:1], high[:-1]])) > 1e-9)
    if wrong.any():
        table.fail(wrong.argmax(), "each length group must start where the last one ends.")
    return table.words(0), np.concatenate([low, high[-1:]])


def overlap(source: Array, target: Array) -> Array:
    """The share of each length group [source, target] that lies in another, from their edges."""
    common = np.minimum(source[1:, None], target[1:]) - np.maximum(source[:-1, None], target[:-1])
    shares: Array = np.maximum(common / (source[1:] - source[:-1])[:, None], 0).round(9)
    return shares


def midpoints(edges: Array) -> Array:
    """The mid-lengths of groups."""
    return (edges[1:] + edges[:-1]) / 2
