"""The habitat's files, and the maps of a run's report."""

from pathlib import Path

import netCDF4
import numpy as np

from coupler import Array, Dimension, InputError, data_path
from coupler.output.netcdf import (
    atomic_netcdf,
    describe_variable,
    global_attributes,
    write_dimension,
)
from coupler.report import FinishedRun, Plot, Section, plot_columns, save_figure
from ecomodels.grids import read_fields
from ecomodels.maps import draw_maps
from ecomodels.seapodym.ocean import OceanParameters, read_grid

_MOST_MAPS = 12


def write_habitat(folder: Path, parameters: OceanParameters, habitat: Array) -> None:
    """Write `results.nc`, with the parameters as attributes, and maps of the first months."""
    source = data_path(parameters.fields)
    months = read_fields(source, {"month": ("month",)})["month"].astype(int).tolist()
    grid, sea = read_grid(source), np.where(np.isfinite(habitat).all(axis=0), 1.0, 0.0)
    if not months or not sea.any():
        raise InputError(f"{source}: there is no sea, as no cell has all its values.")
    with atomic_netcdf(folder / "results.nc") as draft, netCDF4.Dataset(draft, "w") as file:
        file.setncatts(global_attributes({"title": "Spawning habitat", **parameters.model_dump()}))
        for name, dimension in {"month": Dimension(months, "Month"), **grid}.items():
            write_dimension(file, name, dimension)
        variable = file.createVariable("habitat", "f8", ("month", *grid), fill_value=np.nan)
        describe_variable(variable, "1", "Spawning habitat")
        variable[...] = habitat
    maps = {f"Month {month}": habitat[at] for at, month in enumerate(months[:_MOST_MAPS])}
    save_figure(draw_maps(maps, sea, grid["lat"], grid["lon"], "Habitat"), folder / "habitat.png")


def sections(run: FinishedRun) -> Section:
    """The stock over the years, and the habitat and the fish in the last year."""
    results, year = run.results, f"{run.years[-1]:.0f}"
    grid = results["sea"][-1], results.dimensions["lat"], results.dimensions["lon"]
    months = {"January": 1, "July": 7}
    habitats = {name: results.in_month("habitat", month)[-1] for name, month in months.items()}
    fish = {
        f"{stage.title()} fish, {name}": results.in_month(f"{stage}_density", month)[-1]
        for stage in ("young", "adult")
        for name, month in months.items()
    }
    plots = [
        Plot("stock", plot_columns(run), "The stock at each year's end, its catch and recruits."),
        Plot("habitat", draw_maps(habitats, *grid, "Habitat"), "The spawning habitat."),
        Plot("map", draw_maps(fish, *grid, "kg/km²", columns=2), f"Where the fish are in {year}."),
    ]
    return Section("Tuna", plots)
