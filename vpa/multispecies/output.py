"""The files and the page of an MSVPA on a user's own tables."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray
from matplotlib.figure import Figure

from coupler.output.summary import csv_text
from coupler.report import (
    Plot,
    Section,
    Table,
    add_legend,
    label_years,
    new_figure,
    styled,
    write_page,
)
from coupler.report.palette import GREY, INK
from vpa.assessment.output import verdict

_GRID = ("year", "age")
_ESTIMATES = ("number", "fishing_mortality", "predation_mortality", "eaten")


def result_files(results: Mapping[str, xarray.Dataset]) -> dict[str, str]:
    """The text of each table, by the name of its file."""
    estimates, suitabilities = [], []
    for name, result in results.items():
        years, ages = (result[axis].values.tolist() for axis in _GRID)
        values = np.stack([result[quantity].values for quantity in _ESTIMATES], axis=-1)
        converged = result.attrs["converged"]
        for y, a in np.ndindex(len(years), len(ages)):
            estimates.append([name, years[y], ages[a], *values[y, a].tolist(), converged])
        for prey in results:
            if (table := result.get(f"suitability_{prey}")) is not None:
                prey_ages = result[f"{prey}_age"].values.tolist()
                for (a, b), value in np.ndenumerate(table.values):
                    suitabilities.append([name, ages[a], prey, prey_ages[b], float(value)])
    return {
        "estimates.csv": csv_text(["stock", *_GRID, *_ESTIMATES, "converged"], estimates),
        "suitability.csv": csv_text(
            ["predator", "age", "prey", "prey_age", "suitability"], suitabilities
        ),
    }


def means_table(results: Mapping[str, xarray.Dataset]) -> Table:
    """Each estimate's mean over the years, by stock and age."""
    rows = [
        [name, age, *(result[quantity].sel(age=age).mean().item() for quantity in _ESTIMATES)]
        for name, result in results.items()
        for age in result["age"].values.tolist()
    ]
    units = next(iter(results.values())).attrs
    number, eaten = f"Number ({units['number_unit']})", f"Eaten ({units['biomass_unit']})"
    header = ["Stock", "Age", number, "F (1/year)", "M2 (1/year)", eaten]
    return Table(header, rows, "Means over the years")


def write_report(path: Path, results: Mapping[str, xarray.Dataset], warnings: list[str]) -> None:
    """Write the page: each stock's biomass, what is taken of it, and its predation mortality."""
    sections = [Section("Warnings", warnings)]
    for name, result in results.items():
        plot = Plot(name, _curves(result), verdict(result), f"The stock of {name}")
        sections.append(Section(name.capitalize(), [plot, means_table({name: result})]))
    write_page(path, f"MSVPA of {' and '.join(results)}", sections)


@styled
def _curves(result: xarray.Dataset) -> Figure:
    figure, (stock, taken, mortality) = new_figure(3)
    years, unit = result["year"].values, result.attrs["biomass_unit"]
    stock.plot(years, result["biomass"].values, color=INK)
    label_years(stock, "Biomass on 1 January", unit)
    taken.plot(years, result["catch"].values, "--", color=GREY, label="Caught")
    taken.plot(years, result["eaten"].sum("age").values, color=GREY, label="Eaten")
    label_years(taken, "Caught and eaten", unit)
    for age in result["age"].values[result["predation_mortality"].any("year")][:6]:
        mortality.plot(years, result["predation_mortality"].sel(age=age).values, label=f"Age {age}")
    label_years(mortality, "Predation mortality", "1/year")
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure
