"""Where predators and prey are in each season, and how much they overlap."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from numpy.typing import NDArray

from coupler import Array, Results
from coupler.report import (
    FinishedRun,
    Plot,
    Section,
    Table,
    add_legend,
    new_figure,
    plots_a_run,
    styled,
)
from coupler.report.blocks import Block, Cell, fixed_text
from coupler.report.style import fix_layout
from multspec.panels.chart import POSITIONS, draw_sea, project
from multspec.panels.species import Species, require

SEASONS = {
    "January to March": (1, 2, 3),
    "April to June": (4, 5, 6),
    "July to September": (7, 8, 9),
    "October to December": (10, 11, 12),
}
_TITLE = "Where they meet"
_FULL_RADIUS = 1.9
_RING_SHARE = 0.25


def amounts_by_area(results: Results) -> dict[str, Array]:
    """How much of each species there is, as [step, area]: kt of fish, and numbers of mammals."""
    species, found = Species(results), {}
    for fish in species.fish:
        if "prey_biomass" in results and fish in results.dimensions["prey"].labels:
            found[fish] = results["prey_biomass"][..., results.index("prey", fish)]
        elif f"{fish}_biomass" in results:
            found[fish] = results[f"{fish}_biomass"][:, : len(species.areas)].sum(axis=2)
    found |= {m: results[f"{m}_presence"] for m in species.mammals if f"{m}_presence" in results}
    if results.calendar.steps_per_year != 12 or len(species.areas) == 1:
        return {}
    return {
        name: np.nan_to_num(amounts)
        for name, amounts in found.items()
        if amounts.shape[1:] == (len(species.areas),) and np.nansum(amounts) > 0
    }


def overlap_index(predator: Array, prey: Array) -> float:
    """Schoener's index: the sum over areas of the smaller of the two species' shares.

    Both are [step, area]. The steps are weighted by how many predators are there.
    """
    eaters, food = predator.sum(axis=1), prey.sum(axis=1)
    if not eaters.any():
        return np.nan
    shares = (
        a / np.where(whole > 0, whole, 1)[:, None]
        for a, whole in ((predator, eaters), (prey, food))
    )
    return float(np.average(np.minimum(*shares).sum(axis=1), weights=eaters))


def _in_seasons(results: Results) -> list[NDArray[np.intp]]:
    calendar = results.calendar
    months = (calendar.start_month - 1 + np.arange(calendar.steps)) % 12 + 1
    return [np.flatnonzero(np.isin(months, season)) for season in SEASONS.values()]


@plots_a_run
@styled
def plot_map(run: FinishedRun) -> Figure:
    """Who is in each area in each season: on a map of the Barents Sea, and elsewhere as bars."""
    present, species = amounts_by_area(run.results), Species(run.results)
    require(run, present, "animals in several areas")
    shares = {}
    for name, amounts in present.items():
        means = np.array([amounts[steps].mean(axis=0) for steps in _in_seasons(run.results)])
        shares[name] = means / means.sum(axis=1).max()
    draw, height = (_draw_roses, 3.8) if species.in_barents_sea else (_draw_bars, 2.3)
    figure, plots = new_figure(len(SEASONS), columns=2, height=height)
    for season, (axes, title) in enumerate(zip(plots, SEASONS, strict=True)):
        draw(axes, species, {name: share[season] for name, share in shares.items()})
        axes.set_title(title)
    add_legend(figure, species.swatches(present))
    return fix_layout(figure) if species.in_barents_sea else figure


def _draw_roses(axes: Axes, species: Species, shares: Mapping[str, Array]) -> None:
    """Predators fill the upper half of each area's rose, and the other fish the lower."""
    draw_sea(axes)
    upper = [name for name in shares if name in species.predators]
    lower = [name for name in shares if name not in upper]
    angle = 180 / max(len(upper), len(lower), 3)
    starts = {
        name: middle + angle * (place - len(half) / 2)
        for half, middle in ((upper, 90), (lower, 270))
        for place, name in enumerate(half)
    }
    ring = _FULL_RADIUS * _RING_SHARE**0.5
    for area, position in enumerate(POSITIONS):
        x, y = map(float, project(*position))
        axes.add_artist(Circle((x, y), ring, fc="#FFFFFFB0", ec="#B5C0C9", lw=0.6, zorder=2))
        axes.text(x - ring - 0.5, y - 0.8, species.areas[area], size=8, zorder=4)
        for name, start in starts.items():
            if (share := shares[name][area]) > 1e-3:
                sector = Wedge((x, y), _FULL_RADIUS * share**0.5, start, start + angle, zorder=3)
                sector.set(facecolor=species.colour(name), edgecolor="white", linewidth=0.4)
                axes.add_artist(sector)


def _draw_bars(axes: Axes, species: Species, shares: Mapping[str, Array]) -> None:
    places, width = np.arange(len(species.areas)), 0.8 / len(shares)
    for turn, (name, share) in enumerate(shares.items()):
        left = places - 0.4 + turn * width
        axes.bar(left, 100 * share, width, align="edge", color=species.colour(name), lw=0)
    labels = [area.replace("_", " ") for area in species.areas]
    crowded = len(labels) * (max(map(len, labels)) + 1) > 50
    axes.set_xticks(places, labels, rotation=90 * crowded)
    axes.set(xlabel="Area", ylabel="% of the species", ylim=(0, 100))


def overlap(run: FinishedRun) -> Section:
    """The seasonal map, and the overlap of each predator with each prey."""
    present, species = amounts_by_area(run.results), Species(run.results)
    if not present:
        return Section(_TITLE, [])
    whole = "out of all that are in the areas in its fullest season"
    caption = f"The share of each species in each area, {whole}, as a mean over the run."
    if species.in_barents_sea:
        caption = (
            "Areas 1-7, as a mean over the run. Predators point up, and the other fish down: they "
            "meet where a rose is large on both sides. A sector's area is the share of the species "
            f"that is there, {whole}. The ring marks {_RING_SHARE:.0%}. The coast is from "
            "Natural Earth."
        )
    blocks: list[Block] = [Plot("map", plot_map(run), caption)]
    rows: list[list[Cell]] = []
    for predator, prey in product(species.predators, species.fish):
        if predator != prey and {predator, prey} <= present.keys():
            pairs = ((present[predator][s], present[prey][s]) for s in _in_seasons(run.results))
            indices = (fixed_text(100 * overlap_index(*pair), 0, "%") for pair in pairs)
            rows.append([f"{species.name(predator)} and {species.name(prey).lower()}", *indices])
    if rows:
        caption = (
            "Overlap by Schoener's index, month by month: 100% is the same spread over the areas, "
            "and 0% no area in common. A dash is a season without the predator."
        )
        blocks.append(Table(["", *SEASONS], rows, caption))
    return Section(_TITLE, blocks)
