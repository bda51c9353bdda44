"""Maps of gridded results, for the reports."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from coupler import Array, Dimension
from coupler.report import new_figure, palette, styled


@styled
def draw_maps(
    fields: Mapping[str, Array], sea: Array, y: Dimension, x: Dimension, unit: str, columns: int = 3
) -> Figure:
    """One map for each title. Land is grey, and the highest 2% of the cells have one colour."""
    columns = min(columns, len(fields))
    height = 0.8 + 6.5 / columns * min(len(y) / len(x), 1)
    figure, plots = new_figure(len(fields), columns, height)
    for axes, (title, field) in zip(plots, fields.items(), strict=True):
        shown = np.where(sea > 0, field, np.nan)
        top = float(np.nanquantile(shown, 0.98)) or float(np.nanmax(shown)) or 1.0
        cells = axes.pcolormesh(
            np.array(x.labels), np.array(y.labels), shown, vmin=0, vmax=top, rasterized=True
        )
        axes.set(title=title, xlabel=x.meaning, ylabel=y.meaning, facecolor=palette.PALE)
        axes.grid(visible=False)
        figure.colorbar(cells, ax=axes, label=unit, format="{x:,g}", extend="max")
    return figure
