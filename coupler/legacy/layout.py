"""Where each value stands in a file, and the writing of that file."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from coupler.clock import Date
from coupler.component import Context
from coupler.declarations import Array, Dimension, Interface, Variable
from coupler.errors import suggest
from coupler.legacy.declared import DeclaredParameters
from coupler.legacy.fortran import Format, parse_format
from coupler.legacy.settings import ProgramSettings, RecordSettings
from coupler.parameters import Parameters, describe, former_key
from coupler.validation import Blame

STAMPS = ("year", "month", "step", "days", "phase", "seed", "replicate", "next_year")
PARAMETERS = "parameters."
PASSED_OVER = -1
"""The cell of a value named "_", which is not read."""


def stamps(date: Date, phase: float, context: Context) -> dict[str, float]:
    """The whole numbers that say when, and for which replicate, a file is."""
    values = [date.year, date.month, date.step, date.days_in_month, int(phase)]
    values += [context.seed, context.replicate, date.year + 1]
    return dict(zip(STAMPS, values, strict=True))


def stamped(text: str, values: Mapping[str, object]) -> str:
    """A line or an anchor with {year} and the other stamps filled in."""
    for name in STAMPS if "{" in text else ():
        text = text.replace(f"{{{name}}}", str(values.get(name, f"{{{name}}}")))
    return text


def coordinates(dimension: Dimension) -> NDArray[np.generic]:
    """The labels of a dimension, or 1, 2, 3 if they are words."""
    labels = np.array(dimension.labels)
    return np.arange(1, len(labels) + 1) if labels.dtype.kind == "U" else labels


def under(blame: Blame, *keys: str) -> Blame:
    """A `Blame` for the table that these keys lead to."""
    return lambda key, cause: blame([*keys, *key], cause)


@dataclass(frozen=True)
class Field:
    """A name in a layout: a variable, a stamp, a dimension's labels or a parameter."""

    name: str
    start: int
    shape: tuple[int, ...] = ()
    dims: tuple[str, ...] = ()
    factor: float = 1.0
    whole: bool = False
    constant: Array | None = None

    @property
    def cells(self) -> NDArray[np.intp]:
        """Its places in the layout's vector, in the field's own shape."""
        return self.start + np.arange(int(np.prod(self.shape))).reshape(self.shape)


@dataclass(frozen=True)
class Record:
    """Values that begin on a new line, or lines of text. `cells` are in the file's order."""

    stated: RecordSettings
    cells: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    per_line: int = 1
    format: Format | None = None
    text: tuple[str, ...] = ()

    @property
    def is_open(self) -> bool:
        """Whether further numbers may follow on its line."""
        return bool(self.stated.after) or "..." in (self.stated.values or self.stated.columns)


@dataclass(frozen=True)
class Vocabulary:
    """All that the layouts of one component can name."""

    interface: Interface
    parameters: Parameters
    settings: ProgramSettings

    @cached_property
    def constants(self) -> dict[str, NDArray[np.generic]]:
        """The labels of each dimension, and the numeric parameters."""
        found = {name: coordinates(each) for name, each in self.interface.dimensions.items()}
        stated = {described.key: described.value for described in describe(self.parameters)}
        if isinstance(self.parameters, DeclaredParameters):
            stated |= {f"constants.{key}": v for key, v in self.parameters.constants.items()}
        for key, given in stated.items():
            try:
                value = np.array(given)
            except ValueError:
                continue
            if value.dtype.kind in "bif":
                found[PARAMETERS + key] = value
                found[PARAMETERS + former_key(self.parameters, key)] = value
        return found

    def labels(self, variable: Variable) -> list[list[object]]:
        """The labels along each dimension of a variable."""
        return [list(self.interface.dimensions[dim].labels) for dim in variable.dims]


class Layout:
    """The records of a file. Their values, in the file's units, are kept in one vector."""

    def __init__(
        self,
        records: Sequence[RecordSettings],
        variables: Mapping[str, Variable],
        vocabulary: Vocabulary,
        blame: Blame,
        *,
        is_report: bool = False,
    ) -> None:
        self.fields: dict[str, Field] = {}
        self.size = 0
        self._vocabulary = vocabulary
        self._known_variables = variables
        self.records: list[Record] = []
        for index, record in enumerate(records):
            passes_over = {"_", "..."} & {*record.values, *record.columns}
            if not is_report and (record.anchor or record.file or passes_over):
                raise blame([index], 'anchors, `file`, "_" and "..." are for a program\'s output.')
            try:
                self.records.append(self._record(record))
            except ValueError as error:
                raise blame([index], str(error)) from None
        self.variables = [name for name in self.fields if name in variables]

    def vector(self, values: Mapping[str, Array | float]) -> Array:
        """The numbers that a file with these values holds; NaN where `values` has none."""
        vector = np.full(self.size, np.nan)
        for name, known in self.fields.items():
            value = values.get(name) if known.constant is None else known.constant
            if value is not None:
                vector[known.cells] = value * known.factor
        return vector

    def values(self, vector: Array, may_be_missing: Iterable[str]) -> dict[str, Array]:
        """The variables in a file's numbers, in the run's units, but for those marked missing."""
        found = {name: np.asarray(vector[self.fields[name].cells]) for name in self.variables}
        for name in may_be_missing:
            if name in found and (found[name] == self._vocabulary.settings.missing).all():
                del found[name]
        return {name: value / self.fields[name].factor for name, value in found.items()}

    def text(self, values: Mapping[str, Array | float]) -> str:
        """The text of a file. In free format every number reads back to the last bit."""
        numbers = np.nan_to_num(self.vector(values), nan=self._vocabulary.settings.missing).tolist()
        for known in self.fields.values():
            for cell in known.cells.ravel().tolist() if known.whole else ():
                numbers[cell] = int(numbers[cell])
        lines = (line for record in self.records for line in self._lines(record, numbers))
        return "".join(f"{stamped(line, values)}\n" for line in lines)

    def contents(self) -> list[str]:
        """The names in the file's order, as "prey_biomass(area 7, prey 3)"."""
        dimensions, names = self._vocabulary.interface.dimensions, []
        for name, known in self.fields.items():
            axes = ", ".join(f"{dim} {len(dimensions[dim])}" for dim in self._file_order(known))
            names.append(f"{name}({axes})" if axes and name not in dimensions else name)
        return names

    def name_of(self, cell: int) -> str:
        """A place in the vector, as "'prey_biomass' at area 3, prey cod"."""
        if cell == PASSED_OVER:
            return "'_'"
        known = next(known for known in reversed(self.fields.values()) if known.start <= cell)
        place = np.unravel_index(cell - known.start, known.shape)
        dimensions = self._vocabulary.interface.dimensions
        labels = [
            f"{dim} {dimensions[dim].labels[int(index)]}"
            for dim, index in zip(known.dims, place, strict=False)
        ]
        return f"'{known.name}'" + (f" at {', '.join(labels)}" if labels else "")

    def _lines(self, record: Record, numbers: list[float]) -> Iterator[str]:
        yield from record.text
        cells = record.cells.tolist()
        own = [numbers[cell] for cell in cells]
        if record.format is not None:
            yield from record.format.write(own, lambda place: self.name_of(cells[place]))
            return
        for start in range(0, len(own), record.per_line):
            yield " ".join(map(repr, own[start : start + record.per_line]))

    def _record(self, record: RecordSettings) -> Record:
        names = record.values or record.columns
        if not names:
            text = record.text or "\n" * max(record.skip - 1, 0)
            return Record(record, text=tuple(text.split("\n")))
        if "..." in names[:-1] or {*names} <= {"_", "..."}:
            raise ValueError('a record reads some value, and "..." comes last.')
        fields = [self._field(name) for name in names if name != "..."]
        fixed = parse_format(record.format) if record.format else None
        if record.columns:
            dims = self._file_order(max(fields, key=lambda known: len(known.dims)))
            columns = np.broadcast_arrays(*(self._along(known, dims) for known in fields))
            return Record(record, np.stack(columns, axis=-1).ravel(), len(fields), fixed)
        blocks = [
            self._along(known, self._file_order(known)) if known.dims else known.cells
            for known in fields
        ]
        cells = np.concatenate([block.ravel() for block in blocks])
        is_table = len(blocks) == 1 and blocks[0].ndim > 1
        return Record(record, cells, max(blocks[0].shape[-1] if is_table else len(cells), 1), fixed)

    def _field(self, name: str) -> Field:
        if name == "_":
            return Field(name, PASSED_OVER)
        if name in self.fields:
            return self.fields[name]
        interface, constants = self._vocabulary.interface, self._vocabulary.constants
        factor = self._vocabulary.settings.factors.get(name)
        if name in self._known_variables:
            variable = self._known_variables[name]
            new = Field(name, self.size, interface.shape(variable), variable.dims, factor or 1.0)
        elif name in STAMPS:
            new = Field(name, self.size, whole=True)
        elif name in constants:
            value = constants[name]
            dims = (name,) if name in interface.dimensions else ()
            whole = value.dtype.kind != "f" and factor is None
            new = Field(name, self.size, value.shape, dims, factor or 1.0, whole, value.astype("d"))
        else:
            names = [*self._known_variables, *STAMPS, *constants]
            raise ValueError(f"'{name}' is nothing that this file can hold. {suggest(name, names)}")
        self.fields[name] = new
        self.size += new.cells.size
        return new

    def _file_order(self, known: Field) -> tuple[str, ...]:
        return tuple(self._vocabulary.settings.order.get(known.name, known.dims))

    def _along(self, known: Field, dims: tuple[str, ...]) -> NDArray[np.intp]:
        """A field's cells with one axis for each of `dims`, of length 1 where it lacks one."""
        if known.dims == dims and len(known.shape) == len(dims):
            return known.cells
        if len(known.shape) != len(known.dims) or not set(known.dims) <= set(dims):
            raise ValueError(f"'{known.name}' cannot be a column of a table by {list(dims)}.")
        cells = known.cells.transpose([known.dims.index(dim) for dim in dims if dim in known.dims])
        return np.expand_dims(cells, [i for i, dim in enumerate(dims) if dim not in known.dims])
