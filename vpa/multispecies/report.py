"""The table and the page of `vpa msvpa`."""

from pathlib import Path

import xarray
from matplotlib.figure import Figure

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
from coupler.report.palette import BLUE, INK, VERMILION

_QUANTITIES = {
    "predation_mortality": ("Predation mortality", "1/year"),
    "eaten": ("Eaten by cod", "kt"),
    "number": ("Numbers on 1 January", "millions"),
}
_SOURCES = {
    "true": ("Truth", INK, "-"),
    "msvpa": ("MSVPA", BLUE, "-"),
    "single_species": ("Single-species VPA", VERMILION, "--"),
}


def means_table(compared: xarray.Dataset) -> Table:
    """Each quantity's mean over the years, by age and source. One species alone eats nothing."""
    means = compared.dropna("year").mean("year")
    rows = [
        [
            f"{title} ({unit})",
            age,
            *(
                means[name].sel(age=age).item() if (name := f"{source}_{key}") in means else 0.0
                for source in _SOURCES
            ),
        ]
        for key, (title, unit) in _QUANTITIES.items()
        for age in means["age"].values.tolist()
    ]
    header = ["Young cod", "Age", *(label for label, _, _ in _SOURCES.values())]
    return Table(header, rows, "Means over the years")


def write_report(path: Path, compared: xarray.Dataset) -> None:
    """Write the page."""
    caption = "A single-species VPA has a constant natural mortality, and no predation of its own."
    plot = Plot("young-cod", _curves(compared), caption, "Young cod by three ways of knowing")
    blocks = [*compared.attrs["warnings"].splitlines(), plot, means_table(compared)]
    write_page(path, f"MSVPA of {compared.attrs['title']}", [Section("Cod eaten by cod", blocks)])


@styled
def _curves(compared: xarray.Dataset) -> Figure:
    ages = compared["age"].values.tolist()
    figure, plots = new_figure(len(_QUANTITIES) * len(ages), columns=len(ages), height=2.2)
    panels = ((key, age) for key in _QUANTITIES for age in ages)
    for axes, (key, age) in zip(plots, panels, strict=True):
        for source, (label, colour, dashes) in _SOURCES.items():
            if (name := f"{source}_{key}") in compared:
                values = compared[name].sel(age=age).values
                axes.plot(compared["year"].values, values, dashes, color=colour, label=label)
        title, unit = _QUANTITIES[key]
        label_years(axes, f"{title}, age {age}", unit)
        axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure
