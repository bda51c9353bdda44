"""The report of a food web. Each `plot_` function turns a finished run into a figure."""

from coupler.report import FinishedRun, Section
from multspec.panels.assessment import assessment, plot_assessment
from multspec.panels.deaths import causes_of_death, plot_deaths, plot_removals
from multspec.panels.diets import plot_consumption, plot_diets, plot_food_web, who_eats_whom
from multspec.panels.growth import growth, plot_growth
from multspec.panels.overlap import overlap, plot_map
from multspec.panels.stocks import (
    catch_and_recruitment,
    plot_catches,
    plot_mammals,
    plot_recruitment,
    plot_stocks,
    stocks,
)

__all__ = [
    "assessment",
    "catch_and_recruitment",
    "causes_of_death",
    "growth",
    "overlap",
    "plot_assessment",
    "plot_catches",
    "plot_consumption",
    "plot_deaths",
    "plot_diets",
    "plot_food_web",
    "plot_growth",
    "plot_mammals",
    "plot_map",
    "plot_recruitment",
    "plot_removals",
    "plot_stocks",
    "sections",
    "stocks",
    "who_eats_whom",
]


def sections(run: FinishedRun) -> list[Section]:
    """All panels that the run has something to show in."""
    panels = (
        stocks,
        catch_and_recruitment,
        who_eats_whom,
        causes_of_death,
        growth,
        overlap,
        assessment,
    )
    return [section for panel in panels if (section := panel(run)).blocks]
