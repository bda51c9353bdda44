"""The plots of KPFM and SMOM."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from coupler import Array
from coupler.report import FinishedRun, Plot, Section, new_figure, plot_columns, styled
from ecomodels.kpfm.results import IN_AREA


def sections(run: FinishedRun) -> Section:
    """The totals, and each colony against its first year."""
    totals = [name for name in run.summary if IN_AREA not in name]
    caption = "Stocks at the winter's end, and the catch."
    plots = [Plot("totals", plot_columns(run, totals), caption)]
    if colonies := [column for name, column in run.summary.items() if IN_AREA in name]:
        change = np.array([100 * values / values[0] for values, _, _ in colonies])
        rows, years = [column.meaning for column in colonies], run.results.calendar.year_labels
        figure = _draw_grid(change, rows, list(map(str, years)), "RdBu", 200, "Percent of year 1")
        plots.append(Plot("colonies", figure, "Each colony by year, against its first."))
    return Section("Krill and predators", plots)


def draw_risks(risks: Mapping[str, Array], colonies: Sequence[str]) -> Figure:
    """The risk of each colony under each way of fishing."""
    ways = [label.replace(" with ", "\n").replace("manager.", "\n").strip() for label in risks]
    percent = 100 * np.array(list(risks.values())).T
    return _draw_grid(percent, colonies, ways, "Reds", 100, "Risk (%)")


@styled
def _draw_grid(
    values: Array, rows: Sequence[str], columns: Sequence[str], colours: str, top: int, unit: str
) -> Figure:
    figure, (axes,) = new_figure(height=1.2 + 0.17 * len(rows))
    cells = axes.imshow(values, colours, vmin=0, vmax=top, aspect="auto", interpolation="nearest")
    every = len(columns) // 20 + 1
    axes.set_yticks(range(len(rows)), rows)
    axes.set_xticks(range(0, len(columns), every), columns[::every])
    axes.grid(visible=False)
    figure.colorbar(cells, ax=axes, label=unit)
    return figure
