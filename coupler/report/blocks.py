"""What a page is made of. All text in these is plain: the page escapes it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell: TypeAlias = str | int | float

_NUMBER = re.compile(r"[-+−±]?\d[\d,.]*(e[-+]\d+)?( ?%| \(.*\))?(\n.*)*|–|")


@dataclass(frozen=True)
class Plot:
    """A figure. `name` is a file name for it, and `alt` says what it shows, if not the caption."""

    name: str
    figure: "Figure"
    caption: str
    alt: str = ""


@dataclass(frozen=True)
class Table:
    """Rows under a header. An int is printed as it is, as for a year; a float is rounded.

    A cell's lines after the first are set in smaller type.
    A `folded` table shows only its caption until it is opened.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    folded: bool = False

    def texts(self) -> list[list[str]]:
        """The rows as they are printed."""
        return [
            [number_text(cell) if isinstance(cell, float) else str(cell) for cell in row]
            for row in self.rows
        ]

    def numeric_columns(self) -> list[bool]:
        """Which columns hold only numbers, and so are set flush right."""
        rows = self.texts()
        return [all(_NUMBER.fullmatch(row[i]) for row in rows) for i in range(len(self.header))]

    def __str__(self) -> str:
        """The table as plain text, for a terminal."""
        lines = [list(self.header), *self.texts()]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        sides = [">" if numeric else "<" for numeric in self.numeric_columns()]
        forms = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
        text = "\n".join("  ".join(map(format, line, forms)).rstrip() for line in lines)
        return text.replace("−", "-").replace("–", "-")


Block: TypeAlias = str | Plot | Table


@dataclass(frozen=True)
class Section:
    """A heading with paragraphs, plots and tables."""

    title: str
    blocks: Sequence[Block]


def number_text(value: float, *, signed: bool = False) -> str:
    """Three significant digits, but no fewer than the whole number has. A gap is a dash."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    sign, size = "−" if value < 0 else "+" * signed, abs(value)
    return sign + (f"{size:,.0f}" if 99.95 <= size < 1e15 else f"{size:#.3g}")


def fixed_text(value: float, decimals: int, unit: str = "", *, signed: bool = False) -> str:
    """A ratio, a correlation or a percentage. A gap is a dash."""
    text = f"{value:{'+' * signed}z,.{decimals}f}{unit}".replace("-", "−")
    return text if math.isfinite(value) else "–"
