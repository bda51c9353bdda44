"""The one look of all plots. Figures are made without pyplot, so no window or global state."""

import io
import math
import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator

from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.report.palette import COLOURS, GREY, INK

WIDTH = 9.0
"""Of every figure, in inches, so that text has one size throughout a page."""

FORMATS = ("png", "svg", "pdf")

_COUNTS = ("thousands", "millions", "billions", "trillions")

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.labelcolor": "#4A545D",
    "axes.linewidth": 0.7,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.titley": 1.0,
    "axes.xmargin": 0.02,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": "#E6E9EC",
    "grid.linewidth": 0.7,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "text.color": INK,
    # A name from a run file is text, even with a $ in it.
    "text.parse_math": False,
    **{f"{axis}tick.color": GREY for axis in "xy"},
    **{f"{axis}tick.labelcolor": "#4A545D" for axis in "xy"},
    **{f"{axis}tick.labelsize": 8.5 for axis in "xy"},
}
_NO_DATES: dict[str, dict[str, None]] = {
    "png": {},
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
}

# In inches, for the type sizes of the style.
_DIGIT, _LINE, _TICK, _EDGE = 0.075, 0.165, 0.1, 0.14

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Decorate a function that draws, so that it does so in the style of the reports."""

    @wraps(draw)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with matplotlib.rc_context(_STYLE):
            return draw(*arguments, **keywords)

    return in_style


class ReportFigure(Figure):
    """A figure that a notebook shows, though pyplot knows nothing of it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return figure_bytes(self, "png"), {"width": round(100 * self.get_figwidth())}


@styled
def new_figure(
    count: int = 1, columns: int = 3, height: float = 2.4, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `count` plots, at most `columns` to a row, each row `height` inches high."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = ReportFigure(figsize=(WIDTH, rows * height + 0.3), layout="constrained")
    plots = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in plots[count:]:
        spare.remove()
    for axes in plots[:count]:
        axes.yaxis.set_major_formatter(FuncFormatter(_tick))
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    return figure, plots[:count]


def _tick(value: float, position: int, scale: float = 1) -> str:
    return f"{0.0 if abs(value) < 1e-15 else value / scale:,.10g}".replace("-", "−")


def scaled_unit(unit: str, largest: float) -> tuple[float, str]:
    """A divisor and its unit, so that 20,000,000 millions read as 20 trillions."""
    scale = 1.0
    while unit in _COUNTS[:-1] and largest / scale >= 5000:
        scale, unit = 1000 * scale, _COUNTS[_COUNTS.index(unit) + 1]
    return scale, unit


def label_years(axes: Axes, title: str, unit: str) -> None:
    """Give a plot over the years its title, the unit of its values, and whole years as ticks."""
    spec = axes.get_subplotspec()
    columns = spec.get_geometry()[1] if spec else 1
    axes.set_title(textwrap.fill(title, 90 // columns - 3, max_lines=3, placeholder=" …"))
    axes.set_xlabel("Year")
    axes.set_ylabel("dimensionless" if unit in ("", "1") else unit)
    if unit in _COUNTS:
        scale, unit = scaled_unit(unit, max(map(abs, axes.get_ylim())))
        axes.yaxis.set_major_formatter(FuncFormatter(partial(_tick, scale=scale)))
        for sharing in axes.get_shared_y_axes().get_siblings(axes):
            sharing.set_ylabel(unit)
    ticks = MaxNLocator(17 // columns, integer=True, steps=[1, 2, 2.5, 5, 10], min_n_ticks=1)
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter("{x:.0f}")


def add_legend(figure: Figure, entries: Sequence[tuple[str, Artist]] = ()) -> None:
    """One legend above all plots: of `entries`, or else of all that has a label, once each."""
    if not entries:
        labelled = (axes.get_legend_handles_labels() for axes in figure.axes)
        found = {
            label: handle
            for handles, labels in labelled
            for handle, label in zip(handles, labels, strict=True)
        }
        entries = list(found.items())
    if entries:
        labels = [label if len(label) <= 100 else f"{label[:99]}…" for label, _ in entries]
        fitting = len(labels) if sum(len(label) + 7 for label in labels) < 122 else 0
        columns = fitting or max(125 // (max(map(len, labels)) + 7), 1)
        handles = [handle for _, handle in entries]
        figure.legend(handles, labels, loc="outside upper left", ncols=columns, columnspacing=1.5)


@styled
def figure_bytes(figure: Figure, form: str) -> bytes:
    """A figure in one of `FORMATS`, without a date, so that equal runs give equal files."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        if form == "svg":  # Its text is set by the viewer, which has more fonts.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content, format=form, metadata=_NO_DATES[form])
    return content.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> Path:
    """Save a figure as PNG, SVG or PDF, as the file's name says."""
    file = Path(path)
    if (form := file.suffix.lower().removeprefix(".")) not in FORMATS:
        raise InputError(f"{file}: a plot's file name must end in .png, .svg or .pdf.")
    file.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, figure_bytes(figure, form))
    return file


def fix_layout(figure: Figure) -> Figure:
    """Place the plots of a finished `new_figure` for good. Their labels must be level and short.

    Matplotlib's own layout measures every label several times, which is most of a report's cost.
    """
    figure.set_layout_engine(None)
    cells = {}
    for axes in figure.axes:
        spec = axes.get_subplotspec()
        assert spec is not None
        cells[spec.rowspan.start, spec.colspan.start] = axes
        rows, columns = spec.get_gridspec().get_geometry()
    lefts, tops = [0.0] * columns, [0.0] * rows
    for (row, column), axes in cells.items():
        lefts[column] = max(lefts[column], _tick_width(axes) + _LINE * bool(axes.get_ylabel()))
        tops[row] = max(tops[row], _LINE * (axes.get_title("left").count("\n") + 1.5))
    bottom = _TICK + _LINE * (1 + any(axes.get_xlabel() for axes in figure.axes))
    legend = sum(each.get_window_extent().height / figure.dpi + _TICK for each in figure.legends)
    width, grid_height = figure.get_figwidth(), figure.get_figheight() - 0.3
    height = grid_height + legend
    figure.set_figheight(height)
    across = (width - sum(lefts)) / columns - _EDGE
    up = (grid_height - sum(tops)) / rows - bottom
    for (row, column), axes in cells.items():
        x = sum(lefts[: column + 1]) + column * (across + _EDGE)
        y = grid_height - sum(tops[: row + 1]) - row * (up + bottom) - up
        axes.set_position((x / width, y / height, across / width, up / height))
        axes.yaxis.set_label_coords((_LINE - lefts[column]) / across, 0.5)
        axes.xaxis.set_label_coords(0.5, -(_TICK + 0.9 * _LINE) / up)
    return figure


def _tick_width(axes: Axes) -> float:
    low, high = sorted(axes.get_ylim())
    ticks = [float(tick) for tick in axes.get_yticks() if low <= tick <= high]
    labels = axes.yaxis.get_major_formatter().format_ticks(ticks)
    digits = max((len(label) - label.count(",") / 2 for label in labels), default=0)
    return _DIGIT * digits + 1.6 * _TICK


def from_zero(axes: Axes) -> None:
    """Let an axis of values that are never negative start at 0, with room above the highest."""
    sharing = axes.get_shared_y_axes().get_siblings(axes)
    low, high = min(each.dataLim.y0 for each in sharing), max(each.dataLim.y1 for each in sharing)
    if np.isfinite(low) and low >= 0:
        axes.set_ylim(0, 1.08 * high or 1)
        for line in axes.lines:
            line.set_clip_on(False)
            line.set_in_layout(False)
