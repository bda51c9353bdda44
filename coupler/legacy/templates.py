"""Input files as Jinja templates, and the numbers and filters that they get."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from traceback import extract_tb
from typing import Any

import numpy as np
from jinja2 import StrictUndefined, TemplateSyntaxError, Undefined, meta, nodes
from jinja2.sandbox import ImmutableSandboxedEnvironment
from numpy.lib.mixins import NDArrayOperatorsMixin

from coupler.declarations import Array
from coupler.errors import InputError, suggest
from coupler.legacy.fortran import parse_format


class Labelled(NDArrayOperatorsMixin):
    """An array that is indexed by its labels. A numpy array would let a template write files."""

    def __init__(self, numbers: Array, labels: Sequence[Sequence[Any]]) -> None:
        self._numbers, self._labels = numbers, labels

    def __array__(self, *_: Any, **__: Any) -> Array:
        return self._numbers

    def __array_ufunc__(self, function: Any, method: str, /, *operands: Any, **_: Any) -> Any:
        arrays = [each for each in operands if isinstance(each, Labelled)]
        labels = max((each._labels for each in arrays), key=len)
        if any(each._labels != labels[-len(each._labels) :] for each in arrays):
            raise ValueError("the two arrays have different labels")
        with np.errstate(all="ignore"):  # What is not finite is refused when it is written.
            return Labelled(function(*map(np.asarray, operands)), labels)

    def __getitem__(self, label: Any) -> Any:
        if label not in self._labels[0]:
            raise ValueError(f"{label!r} is not among the labels {self._labels[0]}")
        return labelled(self._numbers[self._labels[0].index(label)], self._labels[1:])

    def __iter__(self) -> Iterator[Any]:
        return (self[label] for label in self._labels[0])

    def __len__(self) -> int:
        return len(self._numbers)

    def __bool__(self) -> bool:
        return bool(self._numbers.any())

    def __str__(self) -> str:
        return ("\n" if self._numbers.ndim > 1 else " ").join(map(_written, self))


def labelled(numbers: Array, labels: Sequence[Sequence[Any]]) -> Labelled | float:
    """A value as a template gets it."""
    return Labelled(numbers, labels) if labels else float(numbers)


class NotGiven(StrictUndefined):
    """A value that a year lacks. It counts as false, and to write it is an error."""

    def __bool__(self) -> bool:  # type: ignore[override]
        return False


def ages(
    values: Labelled, first: int, last: int, plus: bool = True, weights: Labelled | None = None
) -> Labelled:
    """The last dimension from `first` to `last`, which takes the sum or weighted mean of older."""
    _numbers([values, weights or 0], finite=False)
    if not isinstance(values, Labelled) or not {first, last} <= {*values._labels[-1]}:
        raise ValueError(f"`ages` needs an array whose last dimension has {first} and {last}")
    *others, labels = values._labels
    numbers, start, end = np.asarray(values), labels.index(first), labels.index(last)
    cut = numbers[..., start : end + 1].copy()
    if plus and weights is None:
        cut[..., -1] = numbers[..., end:].sum(axis=-1)
    elif plus:
        total = np.asarray(weights)[..., end:].sum(axis=-1)
        weighed = np.asarray(values * weights)[..., end:].sum(axis=-1)
        np.divide(weighed, total, out=cut[..., -1], where=total != 0)
    return Labelled(cut, [*others, labels[start : end + 1]])


def having(rows: Sequence[Mapping[str, Any]], name: str) -> list[Mapping[str, Any]]:
    """The rows of a history in which an input was given."""
    if rows and name not in rows[0]:
        raise ValueError(f"the history has no '{name}'. {suggest(name, rows[0])}")
    return [row for row in rows if not isinstance(row[name], NotGiven)]


def fortran(values: Any, fixed: str) -> str:
    """A number, an array or a list of them, in the columns of a Fortran format."""
    return "\n".join(parse_format(fixed).write(_numbers(values)))


def _numbers(values: Any, *, finite: bool = True) -> list[float]:
    if isinstance(values, Labelled | list | tuple | range):
        return [number for each in values for number in _numbers(each, finite=finite)]
    if not np.isfinite(number := float(values)) and finite:
        raise ValueError("a value is lacking, or is not a finite number")
    return [number]


def _written(value: Any) -> str:
    if isinstance(value, list | tuple | range | Iterator):
        return " ".join(map(_written, value))
    if isinstance(value, float | Undefined):
        _numbers(value)
    elif not isinstance(value, str | int | Labelled):
        raise ValueError(f"{value!r:.60} is no number or text")
    return str(value)


class Template:
    """A file that the program reads, with marks where values go. `uses` are the names in them."""

    def __init__(self, path: Path, names: Collection[str]) -> None:
        self.path, self.name = path, path.name.removesuffix(".jinja")
        if not path.is_file():
            raise InputError(f"{path} is a folder, and a template is a file.")
        # Its bytes and line ends reach the program as they are, whatever their encoding.
        self.source = path.read_bytes().decode(errors="surrogateescape")
        jinja = ImmutableSandboxedEnvironment(
            undefined=StrictUndefined,
            finalize=_written,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            newline_sequence="\r\n" if "\r\n" in self.source else "\n",
        )
        jinja.filters |= {"ages": ages, "having": having, "fortran": fortran}
        try:
            tree = jinja.parse(self.source)
            self.uses = meta.find_undeclared_variables(tree)
            self._compiled = jinja.from_string(self.source)
        except TemplateSyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: {error.message}") from None
        own = {node.name for node in tree.find_all(nodes.Name) if node.ctx != "load"}
        for node in tree.find_all(nodes.Name):
            if node.name in self.uses - own and node.name not in names:
                hint = suggest(node.name, names)
                raise InputError(f"{path}, line {node.lineno}: '{node.name}' is unknown. {hint}")

    def text(self, values: Mapping[str, Any]) -> str:
        """What the program gets to read."""
        try:
            return self._compiled.render(values)
        except Exception as error:  # A template can do whatever Python's operators can.
            frames = extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == "<template>"]
            place = f", line {lines[-1]}" if lines else ""
            raise InputError(f"{self.path}{place}: {str(error).rstrip('.')}.") from None
