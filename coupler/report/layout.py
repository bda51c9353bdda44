"""Margins for a plain grid of plots.

Matplotlib's own layout measures every label several times, which is most of the cost of a report.
"""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# In inches, for the type sizes of the style.
_DIGIT, _LINE, _TICK, _EDGE = 0.075, 0.165, 0.1, 0.14


def fix_layout(figure: Figure) -> Figure:
    """Place the plots of a finished `new_figure` for good. Their labels must be level and short."""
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
