"""The yearly flows of biomass from prey to predators and fleets."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from coupler import Array, Results, total
from coupler.report import FinishedRun
from multspec.panels.species import Species

Flows = dict[str, dict[str, Array]]
"""kt in each run year, by who takes it and then by what is taken."""


def meals(results: Results) -> Flows:
    """What each predator ate. Without a fish model, that is what it asked for."""
    species, flows = Species(results), {}
    for predator in species.predators:
        sources = (f"{predator}_consumption", f"{predator}_demand")
        source = next((name for name in sources if name in results), None)
        if source is None or results.variables[source].dims != ("area", "prey"):
            continue
        prey = map(str, results.dimensions["prey"].labels)
        eaten = dict(zip(prey, _yearly(results, source).sum(axis=1).T, strict=True))
        if f"{predator}_other_food" in results:
            eaten["other"] = total(_yearly(results, f"{predator}_other_food"))
        if eaten := {food: amounts for food, amounts in eaten.items() if amounts.any()}:
            flows[predator] = eaten
    return flows


def removals(results: Results) -> Flows:
    """The fish that each predator ate, and that the fishery caught."""
    caught = {
        fish: total(_yearly(results, f"{fish}_catch_biomass"))
        for fish in Species(results).fish
        if f"{fish}_catch_biomass" in results
    }
    flows = {
        taker: {fish: kt for fish, kt in taken.items() if fish != "other" and kt.any()}
        for taker, taken in {**meals(results), "fishery": caught}.items()
    }
    return {taker: taken for taker, taken in flows.items() if taken}


def stack_years(axes: Axes, run: FinishedRun, layers: Mapping[str, Array]) -> None:
    """Stack a step for each year, which reads as well for one year as for a hundred."""
    edges = np.append(run.years, run.years[-1] + 1) - 0.5
    below, colour = np.zeros(len(run.years)), Species(run.results).colour
    for species, values in layers.items():
        axes.stairs(below + values, edges, baseline=below, fill=True, color=colour(species), lw=0)
        below = below + values
    axes.set_xlim(edges[0], edges[-1])
    axes.set_ylim(0, 1.05 * below.max() or 1)


def _yearly(results: Results, name: str) -> Array:
    return np.asarray(np.nansum(results.by_year(name), axis=1))
