"""The tables and plots of a hybrid assessment."""

import xarray

from coupler.report import Plot, Section, add_legend, label_years, new_figure, styled
from coupler.report.palette import BLUE, VERMILION
from ecomodels.saving import Columns


def tables(result: xarray.Dataset) -> dict[str, Columns]:
    """The files with a row for each year, and for each year and age."""
    by_age = result[[name for name in result if "age" in result[name].dims]]
    parts = {"summary.csv": result.drop_dims("age"), "at_age.csv": by_age}
    return {
        file: part.to_dataframe(["year", "age"][: len(part.dims)]).reset_index().to_dict("list")
        for file, part in parts.items()
    }


@styled
def section(result: xarray.Dataset) -> Section:
    """The stock with and without the predator, and the two mortalities."""
    figure, plots = new_figure(4, columns=2)
    years = result["year"].values
    for axes, name in zip(plots, ("recruits", "biomass"), strict=False):
        axes.plot(years, result[name], color=BLUE, label="With predation")
        axes.plot(
            years, result[f"{name}_without_predation"], "--", color=VERMILION, label="Without"
        )
        label_years(axes, name.capitalize(), "unit of the data")
    add_legend(figure)
    ages = result["age"].values[(result["eaten"] > 0).any("year")]
    for axes, name, title in zip(plots[2:], ("M2", "F"), ("Predation", "Fishing"), strict=True):
        for age in ages:
            axes.plot(years, result[name].sel(age=age), label=f"Age {age}")
        label_years(axes, f"{title} mortality of the ages eaten", "1/year")
    if len(ages):
        plots[-1].legend(ncols=3)
    for axes in plots:
        axes.set_ylim(0, 1.15 * axes.get_ylim()[1])
    caption = "The assessment without predation has the same M1 and settings."
    return Section("The stock", [Plot("hybrid", figure, caption)])
