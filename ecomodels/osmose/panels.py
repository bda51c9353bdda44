"""The plots and maps of an OSMOSE report."""

from matplotlib.figure import Figure

from coupler.report import FinishedRun, Plot, Section, plot_columns
from ecomodels.maps import draw_maps


def sections(run: FinishedRun) -> Section:
    """Biomass and yield over the years, and maps of the last year."""
    results, dimensions = run.results, run.results.dimensions

    def maps(output: str, dimension: str, unit: str) -> Figure:
        means = results.by_year(output)[-1].mean(axis=0)
        fields = dict(zip(map(str, dimensions[dimension].labels), means, strict=True))
        return draw_maps(fields, results["sea"][-1], dimensions["y"], dimensions["x"], unit)

    biomass = [f"{name}_t" for name in dimensions["species"].labels]
    plots = [
        Plot("biomass", plot_columns(run, biomass), "Mean biomass, from the cutoff age on."),
        Plot("yield", plot_columns(run, [f"catch_{name}" for name in biomass]), "Yearly yield."),
        Plot("map", maps("biomass_map", "species", "t per cell"), "Biomass in the last year."),
    ]
    if "depletion" in results:
        caption = "The share of each group that the fish have removed, in the last year."
        plots.append(Plot("depletion", maps("depletion", "food", "Depletion"), caption))
    return Section("Schools", plots)
