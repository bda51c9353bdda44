"""Reports and plots of finished runs, and the parts from which a model builds its own panels.

Each name is imported on first use, so that a table for the terminal does not wait for matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coupler.report.blocks import Plot as Plot
    from coupler.report.blocks import Section as Section
    from coupler.report.blocks import Table as Table
    from coupler.report.finished import FinishedRun as FinishedRun
    from coupler.report.finished import open_run as open_run
    from coupler.report.page import write_page as write_page
    from coupler.report.series import draw_column as draw_column
    from coupler.report.series import plot_columns as plot_columns
    from coupler.report.series import plot_comparison as plot_comparison
    from coupler.report.style import add_legend as add_legend
    from coupler.report.style import label_years as label_years
    from coupler.report.style import new_figure as new_figure
    from coupler.report.style import save_figure as save_figure
    from coupler.report.style import styled as styled
    from coupler.report.writing import write_comparison as write_comparison
    from coupler.report.writing import write_ensemble_report as write_ensemble_report
    from coupler.report.writing import write_report as write_report
else:
    _HOMES = {
        "blocks": ("Plot", "Section", "Table"),
        "finished": ("FinishedRun", "open_run"),
        "page": ("write_page",),
        "series": ("draw_column", "plot_columns", "plot_comparison"),
        "style": ("add_legend", "label_years", "new_figure", "save_figure", "styled"),
        "writing": ("write_comparison", "write_ensemble_report", "write_report"),
    }
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
