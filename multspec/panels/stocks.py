"""Stocks, catches and recruitment over the years, with the observations laid over them."""

import re
from calendar import month_name
from collections.abc import Mapping, Sequence
from itertools import chain, zip_longest

from matplotlib.figure import Figure

from coupler.fitting.agreement import agreement
from coupler.report import (
    FinishedRun,
    Plot,
    Section,
    add_legend,
    draw_column,
    new_figure,
    plots_a_run,
    styled,
)
from coupler.report.blocks import fixed_text
from coupler.report.palette import GREY
from coupler.report.series import observation_legend
from coupler.report.style import fix_layout
from multspec.panels.species import Species, require

Columns = Mapping[str, tuple[str, str]]
"""Summary columns, each with its species and its title. An empty title is the column's meaning."""


def columns_of(run: FinishedRun, names: Sequence[str], *forms: str) -> Columns:
    """The columns that the run has of each form, in which {} stands for one of these species."""
    found = ((form.format(name), name) for form in forms for name in names)
    return {column: (name, "") for column, name in found if run.has(column)}


def _stock_columns(run: FinishedRun) -> Columns:
    """The biomass of each fish, and then that of its parts. Spawners count if they are observed."""
    fish = Species(run.results).fish
    own: dict[str, list[str]] = {name: [] for name in fish}
    for column in filter(run.has, run.summary):
        owners = [name for name in fish if re.fullmatch(f"{re.escape(name)}(_[^_]+)?_kt", column)]
        if owners and (column in run.observations or not column.endswith("_spawning_kt")):
            own[max(owners, key=len)].append(column)
    in_turn = (zip(turn, fish, strict=True) for turn in zip_longest(*own.values()))
    return {column: (name, "") for column, name in chain(*in_turn) if column}


def _mammal_columns(run: FinishedRun) -> Columns:
    species = Species(run.results)
    numbers, catches = (columns_of(run, species.mammals, form) for form in ("{}s", "catch_{}s"))
    titled = {column: (name, species.name(name)) for column, (name, _) in numbers.items()}
    return titled | {
        column: (name, f"Catch of {species.name(name).lower()}")
        for column, (name, _) in catches.items()
    }


def _catch_columns(run: FinishedRun) -> Columns:
    return columns_of(run, Species(run.results).fish, "catch_{}_kt")


def _recruitment_columns(run: FinishedRun) -> Columns:
    return columns_of(run, Species(run.results).fish, "{}_recruits_millions", "{}_spawning_kt")


@plots_a_run
@styled
def plot_stocks(run: FinishedRun) -> Figure:
    """The fish stocks, with how close each is to the observations if there is room for that."""
    columns = _stock_columns(run)
    figure = plot_species_columns(run, columns, "fish stocks")
    if len(columns) == 5 and (observed := [name for name in columns if name in run.observations]):
        _write_agreement(figure, run, observed)
    return figure


def _write_agreement(figure: Figure, run: FinishedRun, columns: Sequence[str]) -> None:
    """A small table in the free corner of the grid."""
    rows = [("", "Ratio of\nmeans", "Corr.")]
    for column in columns:
        found = agreement(run.summary[column].values, run.observations[column])
        title = run.summary[column].meaning
        rows.append((title, fixed_text(found.mean_ratio, 2), fixed_text(found.correlation, 2)))
    for line, (title, *numbers) in enumerate(rows):
        y = 0.345 - 0.047 * line
        figure.text(0.69, y, title, size=8.5)
        for x, text in zip((0.92, 0.985), numbers, strict=True):
            figure.text(x, y, text, size=8.5, ha="right", weight="normal" if line else "bold")


@plots_a_run
def plot_mammals(run: FinishedRun) -> Figure:
    """The numbers of the mammals, and their catches."""
    return plot_species_columns(
        run, _mammal_columns(run), "mammals", across=max(len(Species(run.results).mammals), 2)
    )


@plots_a_run
def plot_catches(run: FinishedRun) -> Figure:
    """The catch of each fish."""
    return plot_species_columns(run, _catch_columns(run), "fish catches")


@plots_a_run
def plot_recruitment(run: FinishedRun) -> Figure:
    """Recruits, above the spawning stocks that they come from."""
    columns = _recruitment_columns(run)
    across = len({name for name, _ in columns.values()})
    return plot_species_columns(run, columns, "recruitment", max(across, 2))


@styled
def plot_species_columns(run: FinishedRun, columns: Columns, what: str, across: int = 0) -> Figure:
    """Those of the columns that the run has, each in the colour of its species."""
    shown = [column for column in columns if run.has(column)]
    require(run, shown, what)
    across, colour = min(across or (2 if len(shown) == 4 else 3), 4), Species(run.results).colour
    figure, plots = new_figure(len(shown), across, height=2.3 if len(shown) <= 6 else 1.9)
    for axes, column in zip(plots, shown, strict=True):
        species, title = columns[column]
        draw_column(axes, run, column, GREY if species == "other" else colour(species), title)
    add_legend(figure, observation_legend(run, shown))
    return fix_layout(figure)


def stocks(run: FinishedRun) -> Section:
    """Fish and mammals over the years."""
    blocks = []
    if _stock_columns(run):
        caption = "Biomass at the end of September, and that of spawners at spawning."
        blocks.append(Plot("stocks", plot_stocks(run), f"{caption} 1 kt is 1000 tonnes."))
    if _mammal_columns(run):
        blocks.append(Plot("mammals", plot_mammals(run), "Marine mammals, and any yearly catch."))
    return Section("Stocks", blocks)


def catch_and_recruitment(run: FinishedRun) -> Section:
    """What the fleets take, and what is born."""
    blocks = []
    if _catch_columns(run):
        caption = f"The reported catch in the twelve months to the end of {last_month(run)}."
        blocks.append(Plot("catches", plot_catches(run), caption))
    if _recruitment_columns(run):
        caption = (
            "Recruits and spawners. Recruits are counted as they enter the model, so their number "
            "depends on the age at which they do."
        )
        blocks.append(Plot("recruitment", plot_recruitment(run), caption))
    return Section("Catch and recruitment", blocks)


def last_month(run: FinishedRun) -> str:
    """The month in which each run year ends."""
    return month_name[(run.results.calendar.start_month - 2) % 12 + 1]
