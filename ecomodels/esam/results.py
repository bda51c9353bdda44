"""The tables and plots of ESAM."""

import numpy as np

from coupler.report import Plot, Section, add_legend, label_years, new_figure, styled
from coupler.report.palette import BLUE, INK
from ecomodels.esam.model import Winters
from ecomodels.saving import Columns
from popdyn.arrays import ratio
from popdyn.feeding import feeding_level


def tables(winters: Winters, c_max: float, c_half: float) -> dict[str, Columns]:
    """The files by year, and by year and age. All ages are eaten alike: eq. 22 with S = 1."""
    eaten, share = winters.consumption(c_max, c_half)
    return {
        "summary.csv": {
            "year": winters.years,
            "capelin_biomass": winters.biomass.tolist(),
            "observed_consumption": winters.observed.tolist(),
            "consumption": eaten.tolist(),
            "share_eaten": share.tolist(),
        },
        "at_age.csv": {
            "year": [year for year in winters.years for _ in winters.ages],
            "age": [*winters.ages] * len(winters.years),
            "number": winters.number.ravel().tolist(),
            "eaten": (share[:, None] * winters.number).ravel().tolist(),
        },
    }


@styled
def section(winters: Winters, c_max: float, c_half: float) -> Section:
    """The consumption over the years, and against the amount of capelin."""
    figure, (course, response) = new_figure(2, height=2.8)
    course.plot(winters.years, winters.observed, "o", color=INK, label="From stomachs")
    course.plot(winters.years, winters.consumption(c_max, c_half)[0], color=BLUE, label="Model")
    label_years(course, "Capelin eaten, January to March", "number × weight")
    biomass = np.linspace(0, winters.biomass.max(), 200)
    intake = ratio(winters.observed, winters.predators.sum(axis=1))
    response.plot(winters.biomass, intake, "o", color=INK)
    response.plot(biomass, c_max * feeding_level(biomass, c_half), color=BLUE)
    response.set(title="The functional response", xlabel="Capelin biomass", ylabel="C / P a month")
    for axes in (course, response):
        axes.set_ylim(bottom=0)
    add_legend(figure)
    caption = "The response is drawn against the capelin before any are eaten."
    return Section("Consumption", [Plot("consumption", figure, caption)])
