"""Causes of death in each fish stock."""

import numpy as np
from matplotlib.figure import Figure

from coupler import Array, Results
from coupler.report import (
    FinishedRun,
    Plot,
    Section,
    add_legend,
    label_years,
    new_figure,
    plots_a_run,
    styled,
)
from coupler.report.style import fix_layout
from multspec.panels.flows import removals, stack_years
from multspec.panels.growth import label_ages
from multspec.panels.species import Species, plots_across, require


def death_shares(results: Results, fish: str) -> dict[str, Array]:
    """The percentage of all the run's deaths at each age that each cause accounts for."""
    deaths = {}
    if f"{fish}_catch_number" in results:
        deaths["fishery"] = np.nansum(results[f"{fish}_catch_number"], axis=0)
    if f"{fish}_deaths" in results:
        causes = map(str, results.dimensions["cause"].labels)
        deaths |= zip(causes, np.nansum(results[f"{fish}_deaths"], axis=0), strict=True)
    if f"{fish}_deaths_outside" in results:
        # Alone, a stock's own model accounts for the deaths in all areas.
        cause = "outside" if f"{fish}_deaths" in results else "other"
        deaths[cause] = np.nansum(results[f"{fish}_deaths_outside"], axis=0)
    in_all = np.sum(list(deaths.values()), axis=0)
    whole = np.where(in_all > 0, in_all, 1)
    return {cause: 100 * number / whole for cause, number in deaths.items() if number.any()}


@plots_a_run
@styled
def plot_deaths(run: FinishedRun) -> Figure:
    """What fish of each age die of."""
    species = Species(run.results)
    stocks = {fish: shares for fish in species.fish if (shares := death_shares(run.results, fish))}
    require(run, stocks, "deaths of fish")
    figure, plots = new_figure(len(stocks), plots_across(len(stocks)), height=2.7)
    for axes, (fish, shares) in zip(plots, stocks.items(), strict=True):
        ages = np.array(run.results.dimensions[f"{fish}_age"].labels)
        below = np.zeros(len(ages))
        for cause, share in shares.items():
            axes.bar(ages, share, 0.86, below, color=species.colour(cause), lw=0)
            below = below + share
        label_ages(axes, ages, species.name(fish), "% of deaths")
        axes.set_ylim(0, 100)
    causes = (cause for shares in stocks.values() for cause in shares)
    add_legend(
        figure, species.swatches(sorted(causes, key=lambda cause: cause in ("other", "outside")))
    )
    return fix_layout(figure)


@plots_a_run
@styled
def plot_removals(run: FinishedRun) -> Figure:
    """The biomass of each fish that is eaten or caught, year by year."""
    flows, species = removals(run.results), Species(run.results)
    takers = sorted(flows, key=lambda taker: taker != "fishery")
    stocks = [fish for fish in species.fish if any(fish in taken for taken in flows.values())]
    require(run, stocks, "predation or fishing")
    figure, plots = new_figure(len(stocks), plots_across(len(stocks)))
    for axes, fish in zip(plots, stocks, strict=True):
        stack_years(axes, run, {t: flows[t][fish] for t in takers if fish in flows[t]})
        label_years(axes, species.name(fish), "kt")
    add_legend(figure, species.swatches(takers))
    return fix_layout(figure)


def causes_of_death(run: FinishedRun) -> Section:
    """Deaths by age in numbers, and by year in biomass."""
    blocks = []
    if any(death_shares(run.results, fish) for fish in Species(run.results).fish):
        caption = "What fish of each age die of, in numbers over the whole run."
        blocks.append(Plot("deaths", plot_deaths(run), caption))
        if removals(run.results):
            caption = "The biomass that the fishery and each predator take in a year."
            blocks.append(Plot("removals", plot_removals(run), caption))
    return Section("Causes of death", blocks)
