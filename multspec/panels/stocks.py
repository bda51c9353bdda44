"""Stocks, catches and recruitment over the years, with the observations laid over them."""

from calendar import month_name
from collections.abc import Mapping

from matplotlib.figure import Figure

from coupler.fitting.agreement import agreement
from coupler.report import FinishedRun, Plot, Section, add_legend, draw_column, new_figure, styled
from coupler.report.blocks import fixed_text
from coupler.report.palette import GREY
from coupler.report.series import observation_legend
from coupler.report.style import fix_layout
from multspec.panels.species import FISH, colour, require

# Each summary column with its species and its title.
Columns = Mapping[str, tuple[str, str]]

_STOCKS: Columns = {
    "capelin_immature_kt": ("capelin", "Immature capelin"),
    "herring_barents_kt": ("herring", "Herring in the Barents Sea"),
    "cod_kt": ("cod", "Cod"),
    "capelin_spawning_kt": ("capelin", "Spawning capelin"),
    "herring_total_kt": ("herring", "All herring"),
}
_MAMMALS: Columns = {
    "whales": ("whale", "Minke whales"),
    "seals": ("seal", "Harp seals"),
    "catch_whales": ("whale", "Catch of minke whales"),
    "catch_seals": ("seal", "Catch of harp seals"),
}
_CATCHES: Columns = {f"catch_{fish}_kt": (fish, f"Catch of {fish}") for fish in FISH}
_RECRUITMENT: Columns = {
    **{f"{fish}_recruits_millions": (fish, f"{fish.capitalize()} recruits") for fish in FISH},
    **{f"{fish}_spawning_kt": (fish, f"Spawning {fish}") for fish in FISH},
}


@styled
def plot_stocks(run: FinishedRun) -> Figure:
    """The five fish stocks of the paper's Table 3, with how close each is to the observations."""
    figure = plot_species_columns(run, _STOCKS, "fish stocks")
    if len(figure.axes) == len(_STOCKS) and run.observations.keys() & _STOCKS.keys():
        _write_agreement(figure, run)
    return figure


def _write_agreement(figure: Figure, run: FinishedRun) -> None:
    """A small table in the free corner of the grid."""
    rows = [("", "Ratio of\nmeans", "Corr.")]
    for column in filter(run.observations.__contains__, _STOCKS):
        found = agreement(run.summary[column].values, run.observations[column])
        title = _STOCKS[column][1].replace(" in the ", ", ")
        rows.append((title, fixed_text(found.mean_ratio, 2), fixed_text(found.correlation, 2)))
    for line, (title, *numbers) in enumerate(rows):
        y = 0.345 - 0.047 * line
        figure.text(0.69, y, title, size=8.5)
        for x, text in zip((0.92, 0.985), numbers, strict=True):
            figure.text(x, y, text, size=8.5, ha="right", weight="normal" if line else "bold")


def plot_mammals(run: FinishedRun) -> Figure:
    """The numbers of whales and seals, and their catches."""
    return plot_species_columns(run, _MAMMALS, "mammals", across=2)


def plot_catches(run: FinishedRun) -> Figure:
    """The catch of each fish."""
    return plot_species_columns(run, _CATCHES, "fish catches")


def plot_recruitment(run: FinishedRun) -> Figure:
    """Recruits, above the spawning stocks that they come from."""
    across = sum(run.has(f"{fish}_recruits_millions") for fish in FISH)
    return plot_species_columns(run, _RECRUITMENT, "recruitment", across=max(across, 2))


@styled
def plot_species_columns(run: FinishedRun, columns: Columns, what: str, across: int = 3) -> Figure:
    """Those of the columns that the run has, each in the colour of its species."""
    shown = [column for column in columns if run.has(column)]
    require(run, shown, what)
    figure, plots = new_figure(len(shown), across, height=2.3 if len(shown) <= 6 else 1.9)
    for axes, column in zip(plots, shown, strict=True):
        species, title = columns[column]
        draw_column(axes, run, column, GREY if species == "other" else colour(species), title)
    add_legend(figure, observation_legend(run, shown))
    return fix_layout(figure)


def stocks(run: FinishedRun) -> Section:
    """Fish and mammals over the years."""
    blocks = []
    if any(map(run.has, _STOCKS)):
        caption = f"Biomass at the end of {last_month(run)}; spawning capelin at spawning."
        blocks.append(Plot("stocks", plot_stocks(run), f"{caption} 1 kt is 1000 tonnes."))
    if any(map(run.has, _MAMMALS)):
        blocks.append(Plot("mammals", plot_mammals(run), "Marine mammals, and each year's catch."))
    return Section("Stocks", blocks)


def catch_and_recruitment(run: FinishedRun) -> Section:
    """What the fleets take, and what is born."""
    blocks = []
    if any(map(run.has, _CATCHES)):
        caption = f"The reported catch in the twelve months to the end of {last_month(run)}."
        blocks.append(Plot("catches", plot_catches(run), caption))
    if any(map(run.has, _RECRUITMENT)):
        caption = (
            "Recruits and spawners. Recruits are counted as they enter the model, so their number "
            "depends on the age at which they do."
        )
        blocks.append(Plot("recruitment", plot_recruitment(run), caption))
    return Section("Catch and recruitment", blocks)


def last_month(run: FinishedRun) -> str:
    """The month in which each run year ends."""
    return month_name[(run.results.calendar.start_month - 2) % 12 + 1]
