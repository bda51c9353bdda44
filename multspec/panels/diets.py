"""Who eats whom."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from coupler.report import (
    FinishedRun,
    Plot,
    Section,
    Table,
    add_legend,
    label_years,
    new_figure,
    plots_a_run,
    styled,
)
from coupler.report.blocks import Block, Cell, number_text
from coupler.report.palette import GREY
from coupler.report.style import fix_layout
from multspec.panels.flows import meals, removals, stack_years
from multspec.panels.species import Species, plots_across, require
from multspec.panels.stocks import Columns, columns_of, plot_species_columns

# Of the food web's drawing, in which all the fish taken has height 1 and the ribbons width 1.
_GAP, _BAR = 0.12, 0.02


@plots_a_run
@styled
def plot_food_web(run: FinishedRun) -> Figure:
    """Ribbons from each fish to those that take it, as wide as the mean yearly biomass."""
    flows, species = removals(run.results), Species(run.results)
    require(run, flows, "predation or fishing")
    takers = list(flows)
    prey = [fish for fish in species.fish if any(fish in taken for taken in flows.values())]
    kt = np.array([[np.mean(flows[taker].get(fish, 0)) for taker in takers] for fish in prey])
    figure, (axes,) = new_figure(height=max(3.2, 0.8 * max(len(prey), len(takers))))
    left = _ends(axes, species, prey, kt.sum(axis=1).tolist(), -_BAR)
    right = _ends(axes, species, takers, kt.sum(axis=0).tolist(), 1)
    for (row, column), width in np.ndenumerate(kt / kt.sum()):
        if width:
            axes.add_patch(_ribbon(left[row], right[column], width, species.colour(prey[row])))
        left[row] += width
        right[column] += width
    reach = (1 + _GAP * max(len(prey), len(takers))) / 2
    margin = max(0.25, 0.017 * max(len(species.name(each)) for each in (*prey, *takers)))
    axes.set(xlim=(-margin, 1 + margin), ylim=(reach, -reach))
    axes.set_axis_off()
    for x, heading in ((-_BAR / 2, "Prey"), (1 + _BAR / 2, "Taken by")):
        axes.text(x, -reach, heading, ha="center", va="bottom", color=GREY)
    return fix_layout(figure)


def _ends(axes: Axes, species: Species, names: list[str], kt: list[float], x: float) -> list[float]:
    """Draw one side's bars, centred on 0, and return the top of each."""
    tops, top = [], -(1 + _GAP * (len(names) - 1)) / 2
    for each, amount in zip(names, kt, strict=True):
        height = amount / sum(kt)
        axes.bar(x, height, _BAR, top, align="edge", color=species.colour(each), lw=0)
        at, side = (x - _BAR, "right") if x < 0 else (x + 2 * _BAR, "left")
        middle = top + height / 2
        axes.text(at, middle, species.name(each), ha=side, va="bottom", weight="bold", size=9.5)
        axes.text(at, middle + 0.01, f"{number_text(amount)} kt a year", ha=side, va="top")
        tops.append(top)
        top += height + _GAP
    return tops


def _ribbon(start: float, end: float, width: float, fill: str) -> PathPatch:
    upper = [(0, start), (0.5, start), (0.5, end), (1, end)]
    lower = [(x, y + width) for x, y in reversed(upper)]
    curve = [Path.CURVE4] * 3
    outline = Path([*upper, *lower], [Path.MOVETO, *curve, Path.LINETO, *curve])
    return PathPatch(outline, facecolor=fill, alpha=0.55, lw=0)


@plots_a_run
@styled
def plot_diets(run: FinishedRun) -> Figure:
    """What each predator eats, year by year."""
    diets, species = meals(run.results), Species(run.results)
    require(run, diets, "predators")
    figure, plots = new_figure(len(diets), plots_across(len(diets)))
    for axes, (predator, eaten) in zip(plots, diets.items(), strict=True):
        stack_years(axes, run, eaten)
        label_years(axes, f"Food of {species.name(predator).lower()}", "kt")
    foods = [f for f in (*species.fish, "other") if any(f in eaten for eaten in diets.values())]
    add_legend(figure, species.swatches(foods, other="Other food"))
    return fix_layout(figure)


@plots_a_run
def plot_consumption(run: FinishedRun) -> Figure:
    """Each predator's consumption of each food. If some are observed, only those are shown."""
    columns = _consumption_columns(run)
    observed = {name: shown for name, shown in columns.items() if name in run.observations}
    return plot_species_columns(run, observed or columns, "predators", across=4)


def _consumption_columns(run: FinishedRun) -> Columns:
    species = Species(run.results)
    columns: dict[str, tuple[str, str]] = {}
    for predator in species.predators:
        eats = f"{predator}s_eat" if predator in species.mammals else f"{predator}_eats"
        columns |= columns_of(run, [*species.fish, "other"], eats + "_{}_kt")
    return columns


def who_eats_whom(run: FinishedRun) -> Section:
    """The food web as a mean, and year by year."""
    diets, taken = meals(run.results), removals(run.results)
    if not diets:
        return Section("Who eats whom", [])
    blocks: list[Block] = []
    if taken:
        caption = (
            "Where the fish go: the mean yearly biomass that each predator and the fishery take."
        )
        blocks.append(Plot("food-web", plot_food_web(run), caption))
    species = Species(run.results)
    rows: list[list[Cell]] = []
    for taker, flows in {**taken, **diets}.items():
        means = [float(np.mean(flows.get(food, 0.0))) for food in (*species.fish, "other")]
        rows.append([species.name(taker), *means, sum(means)])
    header = ["Taken by", *map(species.name, species.fish), "Other food", "In all"]
    blocks.append(Table(header, rows, "Means over the run, in kt a year."))
    blocks.append(Plot("diets", plot_diets(run), "What each predator eats in a year."))
    if _consumption_columns(run).keys() & run.observations.keys():
        caption = f"The same, food by food, against {run.observations_label}."
        blocks.append(Plot("consumption", plot_consumption(run), caption))
    return Section("Who eats whom", blocks)
