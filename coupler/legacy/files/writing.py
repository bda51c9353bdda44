"""Write a program's input file."""

from collections.abc import Iterator, Mapping

from coupler.declarations import Array
from coupler.legacy.files.fortran import write_number
from coupler.legacy.files.layout import Layout


def file_text(layout: Layout, values: Mapping[str, Array | float]) -> str:
    """The text of a file. In free format every number reads back to the last bit."""
    return "".join(f"{line}\n" for line in _lines(layout, layout.vector(values)))


def _lines(layout: Layout, vector: Array) -> Iterator[str]:
    numbers = vector.tolist()
    for known in layout.fields.values():
        if known.whole:
            for cell in known.cells.ravel().tolist():
                numbers[cell] = int(numbers[cell])
    for record in layout.records:
        yield from record.text
        cells = record.cells.tolist()
        if record.format is None:
            for start in range(0, len(cells), record.per_line):
                yield " ".join(repr(numbers[i]) for i in cells[start : start + record.per_line])
            continue
        remaining = iter(cells)
        for fields in record.format.lines(len(cells)):
            line = ""
            for (start, edit), cell in zip(fields, remaining, strict=False):
                try:
                    line = line.ljust(start) + write_number(numbers[cell], edit)
                except (ValueError, OverflowError) as error:
                    raise ValueError(f"{layout.name_of(cell)}: {error}.") from None
            yield line
