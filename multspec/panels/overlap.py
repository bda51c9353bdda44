"""Where predators and prey are in each season, and how much they overlap."""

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
    palette,
    styled,
)
from coupler.report.blocks import Block, Cell, fixed_text
from coupler.report.style import fix_layout
from multspec.panels.chart import POSITIONS, draw_sea, project
from multspec.panels.species import FISH, colour, name, require, swatches

SEASONS = {
    "January to March": (1, 2, 3),
    "April to June": (4, 5, 6),
    "July to September": (7, 8, 9),
    "October to December": (10, 11, 12),
}
_PREDATORS = ("cod", "whale", "seal")
# Predators fill the upper half of a rose, and the plankton feeders the lower.
_SECTORS = {"capelin": 210, "herring": 270, "cod": 60, "whale": 120, "seal": 0}
_SECTOR_ANGLE = 60
_FULL_RADIUS = 1.9
_RING_SHARE = 0.25


def whereabouts(results: Results) -> dict[str, Array]:
    """How much of each species is in areas 1-7, as [step, area]: kt of fish, numbers of mammals."""
    found = {}
    for fish in FISH:
        if "prey_biomass" in results:
            found[fish] = results["prey_biomass"][..., results.index("prey", fish)]
        elif f"{fish}_biomass" in results:
            found[fish] = results[f"{fish}_biomass"][:, : len(POSITIONS)].sum(axis=2)
    found |= {m: results[f"{m}_presence"] for m in ("whale", "seal") if f"{m}_presence" in results}
    monthly = results.calendar.steps_per_year == 12
    return {
        species: np.nan_to_num(amounts)
        for species, amounts in found.items()
        if monthly and amounts.shape[1:] == (len(POSITIONS),) and np.nansum(amounts) > 0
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


@styled
def plot_map(run: FinishedRun) -> Figure:
    """A map for each season, with a rose in each area that shows who is there."""
    present = whereabouts(run.results)
    require(run, present, "animals in areas 1-7")
    shares = {}
    for species, amounts in present.items():
        means = np.array([amounts[steps].mean(axis=0) for steps in _in_seasons(run.results)])
        shares[species] = means / means.sum(axis=1).max()
    figure, plots = new_figure(len(SEASONS), columns=2, height=3.35)
    for season, (axes, title) in enumerate(zip(plots, SEASONS, strict=True)):
        draw_sea(axes)
        axes.set_title(title)
        for area in range(len(POSITIONS)):
            _draw_rose(
                axes, area, {species: share[season, area] for species, share in shares.items()}
            )
    add_legend(figure, swatches(present))
    return fix_layout(figure)


def _draw_rose(axes: Axes, area: int, shares: dict[str, float]) -> None:
    x, y = map(float, project(*POSITIONS[area]))
    ring = _FULL_RADIUS * _RING_SHARE**0.5
    axes.add_artist(Circle((x, y), ring, fc="#FFFFFFB0", ec="#B5C0C9", lw=0.6, zorder=2))
    for species, share in shares.items():
        if share > 1e-3:
            angles = _SECTORS[species], _SECTORS[species] + _SECTOR_ANGLE
            look = {"fc": colour(species), "ec": "white", "lw": 0.4, "zorder": 3}
            axes.add_artist(Wedge((x, y), _FULL_RADIUS * share**0.5, *angles, **look))  # type: ignore[arg-type]
    axes.text(
        x - ring - 0.1, y - 0.3, str(area + 1), ha="right", va="center", size=8, color=palette.INK
    )


def overlap(run: FinishedRun) -> Section:
    """The seasonal map, and the overlap of each predator with each prey."""
    present, title = whereabouts(run.results), "Where they meet"
    if not present:
        return Section(title, [])
    caption = (
        "A schematic map of areas 1-7, as a mean over the run. Predators point up, and capelin and "
        "herring down: they meet where a rose is large on both sides. A sector's area is the share "
        "of the species that is there, out of all that are in the seven areas in its fullest "
        f"season. The ring marks {_RING_SHARE:.0%}."
    )
    blocks: list[Block] = [Plot("map", plot_map(run), caption)]
    rows: list[list[Cell]] = []
    for predator in (each for each in _PREDATORS if each in present):
        for prey in (each for each in FISH if each in present and each != predator):
            pairs = ((present[predator][s], present[prey][s]) for s in _in_seasons(run.results))
            indices = (overlap_index(*pair) for pair in pairs)
            rows.append(
                [
                    f"{name(predator)} and {prey}",
                    *(fixed_text(100 * i, 0, "%") for i in indices),
                ]
            )
    if rows:
        caption = (
            "Overlap by Schoener's index, month by month: 100% is the same spread over the areas, "
            "and 0% no area in common. A dash is a season without the predator."
        )
        blocks.append(Table(["", *SEASONS], rows, caption))
    return Section(title, blocks)
