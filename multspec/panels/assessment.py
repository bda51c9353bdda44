"""The assessment's estimates against the truth, which only a simulation knows."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coupler.fitting.agreement import agreement
from coupler.report import (
    FinishedRun,
    Plot,
    Section,
    Table,
    add_legend,
    draw_column,
    new_figure,
    palette,
    plots_a_run,
    styled,
)
from coupler.report.blocks import Block, Cell, fixed_text
from coupler.report.run import column_heading
from coupler.report.series import marker_size
from coupler.report.style import fix_layout, from_zero
from multspec.panels.species import Species, require
from multspec.panels.stocks import plot_species_columns

_MEASURES = {"millions": "number", "kt": "biomass", "f": "fishing mortality"}


def _estimated(run: FinishedRun) -> list[tuple[str, str]]:
    """Each stock and measure that has both an estimate and a true value."""
    return [
        (fish, measure)
        for fish in Species(run.results).fish
        for measure in _MEASURES
        if run.has(f"vpa_{fish}_{measure}") and f"true_{fish}_{measure}" in run.summary
    ]


@plots_a_run
@styled
def plot_assessment(run: FinishedRun) -> Figure:
    """Stock size and fishing mortality as they were, and as each year's assessment saw them."""
    shown = _estimated(run)
    require(run, shown, "assessment")
    species = Species(run.results)
    figure, plots = new_figure(len(shown), height=2.3)
    for axes, (fish, measure) in zip(plots, shown, strict=True):
        title = f"{species.name(fish)}: {_MEASURES[measure]}"
        draw_column(axes, run, f"true_{fish}_{measure}", species.colour(fish), title)
        estimates = run.summary[f"vpa_{fish}_{measure}"].values
        axes.plot(run.years, estimates, "x", color=palette.INK, mew=0.8, ms=marker_size(run))
        from_zero(axes)
    cross = Line2D([], [], marker="x", ls="", color=palette.INK, mew=0.9)
    add_legend(figure, [("The truth", Line2D([], [], color=palette.GREY)), ("Estimated", cross)])
    return fix_layout(figure)


def assessment(run: FinishedRun) -> Section:
    """The estimates, their errors, and the quotas that were set from them."""
    blocks: list[Block] = []
    if shown := _estimated(run):
        caption = (
            "Each cross is the newest estimate of that year's assessment, which sees only catches "
            "and surveys. Stocks stand at 1 January and cover the assessed ages."
        )
        blocks += [Plot("assessment", plot_assessment(run), caption), _errors(run, shown)]
    species = Species(run.results)
    for fish in species.fish:
        name = species.name(fish).lower()
        for column, what in (
            (f"vpa_{fish}_failed", f"The assessment of {name} failed"),
            (f"quota_{fish}_fell_back", f"The {name} quota rested on a default or a fallback"),
        ):
            if run.has(column):
                count = int(np.nansum(run.summary[column].values))
                blocks.append(f"{what} in {count} of {len(run.years)} years.")
    quotas = {f"quota_{fish}_kt": (fish, f"{species.name(fish)} quota") for fish in species.fish}
    if any(map(run.has, quotas)):
        figure = plot_species_columns(run, quotas, "quotas")
        blocks.append(Plot("quotas", figure, "The quotas that the advice gave."))
    return Section("The assessment against the truth", blocks)


def _errors(run: FinishedRun, shown: list[tuple[str, str]]) -> Table:
    rows: list[list[Cell]] = []
    for fish, measure in shown:
        estimated, true = (run.summary[f"{side}_{fish}_{measure}"] for side in ("vpa", "true"))
        found = agreement(estimated.values, true.values)
        bias = fixed_text(100 * (found.mean_ratio - 1), 1, "%", signed=True)
        shares = bias, fixed_text(100 * found.relative_rmse, 1, "%")
        rows.append(
            [
                column_heading("", true).replace("_", " "),
                found.years,
                found.target_mean,
                found.model_mean,
                *shares,
            ]
        )
    header = ["", "Years", "Mean", "Mean estimate", "Bias", "RMS error"]
    return Table(
        header, rows, "Over the years with an estimate. Errors are shares of the true mean."
    )
