"""What a page is made of. All text in these is plain: the page escapes it."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from pydantic_core import to_jsonable_python

from coupler.errors import CouplerError, RunError
from coupler.references import load_code

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell: TypeAlias = str | int | float

_LONGEST_VALUE = 90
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


def number_text(value: float, *, signed: bool = False, digits: int = 3) -> str:
    """A few significant digits, but no fewer than the whole number has. A gap is a dash."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    sign, size = "−" if value < 0 else "+" * signed, abs(value)
    is_whole = 10 ** (digits - 1) - 0.05 <= size < 1e15
    return sign + (f"{size:,.0f}" if is_whole else f"{size:#.{digits}g}")


def fixed_text(value: float, decimals: int, unit: str = "", *, signed: bool = False) -> str:
    """A ratio, a correlation or a percentage. A gap is a dash."""
    text = f"{value:{'+' * signed}z,.{decimals}f}{unit}".replace("-", "−")
    return text if math.isfinite(value) else "–"


def differ(one: Any, other: Any) -> bool:
    """Defaults are not validated, so one may be a tuple where a run has a list."""
    return bool(to_jsonable_python(one) != to_jsonable_python(other))


def value_text(value: Any, unit: str = "") -> str:
    """A value for a table's cell, with its unit. A long list is cut."""
    text = _text(to_jsonable_python(value))
    if len(text) > _LONGEST_VALUE and not isinstance(value, str):
        text = text[:_LONGEST_VALUE].rpartition(" ")[0] + " …"
    return f"{text} {unit}" if unit not in ("", "1") and text != "none" else text


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        items = (f"[{_text(i)}]" if isinstance(i, list | dict) else _text(i) for i in value)
        return ", ".join(items) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"
    return "none" if value in ("", None) else str(value)


def panel_sections(panels: Iterable[str], shown: Any, key: str) -> Iterator[Section]:
    """What the panels under a key give. Each returns a section, several, or None."""
    for name in panels:
        try:
            made = load_code(name)(shown)
            sections = [made] if made is None or isinstance(made, Section) else list(made)
        except CouplerError as error:
            raise type(error)(f"{key}: {name}: {error}") from None
        except Exception as error:
            raise RunError(f"{key}: {name}: {type(error).__name__}: {error}") from error
        if not all(isinstance(section, Section | None) for section in sections):
            raise RunError(f"{key}: {name}: must return a Section, several, or None.")
        yield from (section for section in sections if section is not None and section.blocks)
