"""The files and the printed summary of `vpa run`."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import tomli_w
import xarray

from coupler.output.netcdf import atomic_netcdf
from coupler.output.summary import csv_text
from coupler.report import Table
from coupler.saving import Files
from popdyn.arrays import Array
from vpa.assessment.retrospective import COMPARED
from vpa.assessment.settings import Settings

FILE_NAMES = (
    "f.csv",
    "n.csv",
    "catchability.csv",
    "residuals.csv",
    "retrospective.csv",
    "per_recruit.csv",
    "forecast.csv",
    "settings-used.toml",
)
"""What `vpa run` may write beside `summary.csv`, `results.nc` and `report.html`."""

HEADINGS = {
    "recruits": "Recruits",
    "biomass": "Biomass",
    "spawning_biomass": "Spawning biomass",
    "catch": "Catch",
    "mean_f": "Mean F",
}
METHOD_NAMES = {"vpa": "Plain VPA", "laurec-shepherd": "Laurec-Shepherd", "xsa": "XSA"}
_FORECAST = ("forecast_f", "quota", "forecast_spawning_biomass", "next_spawning_biomass")


def result_files(result: xarray.Dataset, settings: Settings) -> Files:
    """The tables, the settings and `results.nc`."""
    years, ages = result["year"].values.tolist(), result["age"].values.tolist()
    converged = xarray.full_like(result["year"], result.attrs["converged"])
    files: Files = {
        "f.csv": age_table_text(years, ages, result["fishing_mortality"].values),
        "n.csv": age_table_text(years, ages, result["number"].values),
        "summary.csv": long_table(result.assign(converged=converged), [*HEADINGS, "converged"]),
        "per_recruit.csv": long_table(result, ["yield_per_recruit", "spawners_per_recruit"]),
        "forecast.csv": long_table(result, _FORECAST),
        "settings-used.toml": tomli_w.dumps(settings.model_dump(mode="json", exclude_none=True)),
    }
    if "residual" in result:
        fitted = ["catchability", "catchability_power", "standard_error"]
        files["catchability.csv"] = long_table(result, fitted)
        files["residuals.csv"] = long_table(result, ["residual"])
    if "peel" in result.dims:
        files["retrospective.csv"] = long_table(result, [f"retrospective_{q}" for q in COMPARED])
    files["results.nc"] = lambda path: _write_netcdf(path, result)
    return files


def _write_netcdf(path: Path, result: xarray.Dataset) -> None:
    # CF allows no fill value on an axis, and text labels only as characters.
    encoding: dict[str, dict[str, str | None]] = {
        axis: {"dtype": "S1"} for axis in ("fleet", "option") if axis in result.coords
    }
    encoding["f"] = {"_FillValue": None}
    with atomic_netcdf(path) as draft:
        result.to_netcdf(draft, engine="netcdf4", encoding=encoding)


def age_table_text(years: Iterable[int], ages: Iterable[int], values: Array) -> str:
    """A CSV table with a `year` column and a column for each age."""
    rows = ([year, *row] for year, row in zip(years, values.tolist(), strict=True))
    return csv_text(["year", *map(str, ages)], rows)


def long_table(result: xarray.Dataset, names: Sequence[str]) -> str:
    """A row for each cell in which any of these variables has a value."""
    dims = [str(dim) for dim in result[names[0]].dims]
    labels = [result[dim].values.tolist() for dim in dims]
    tables = [result[name].values for name in names]
    rows = (
        [
            *(axis[i] for axis, i in zip(labels, cell, strict=True)),
            *(t[*cell].item() for t in tables),
        ]
        for cell in np.argwhere(np.isfinite(tables).any(axis=0))
    )
    return csv_text([*dims, *names], rows)


def verdict(result: xarray.Dataset) -> str:
    """One sentence: the method, the grid, and whether it converged."""
    told, years, ages = result.attrs, result["year"].values, result["age"].values
    plus = "+" * told["has_plus_group"]
    what = (
        f"{METHOD_NAMES[told['method']]}, {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}{plus}"
    )
    if told["method"] == "vpa":
        return f"{what}, from a given F."
    outcome = "converged in" if told["converged"] else "NOT CONVERGED after"
    return f"{what}: {outcome} {told['iterations']} iterations."


def unit_of(result: xarray.Dataset, total: str) -> str:
    """The unit of one of the `HEADINGS`, with weights in kg."""
    units = {"recruits": result.attrs["number_unit"], "mean_f": "1/year"}
    return str(units.get(total, result.attrs["biomass_unit"]))


def units_sentence(result: xarray.Dataset) -> str:
    """What the units are, and what they rest on."""
    return (
        f"Numbers are in {unit_of(result, 'recruits')}, and biomass in {unit_of(result, 'catch')}, "
        f"if the catch is in {unit_of(result, 'recruits')} and the weights in kg."
    )


def history_table(result: xarray.Dataset, caption: str = "") -> Table:
    """The stock's totals, a row a year. With a caption it is folded."""
    first, last = result.attrs["mean_f_ages"]
    header = ["Year", *(HEADINGS | {"mean_f": f"Mean F {first}-{last}"}).values()]
    rows = zip(*(result[name].values.tolist() for name in ("year", *HEADINGS)), strict=True)
    return Table(header, list(rows), caption, folded=bool(caption))


def forecast_table(result: xarray.Dataset) -> Table:
    """The catch options for the year after the last."""
    year = int(result["year"][-1]) + 1
    spawning = (f"Spawning biomass {at}" for at in (year, year + 1))
    rows = zip(*(result[name].values.tolist() for name in ("option", *_FORECAST)), strict=True)
    return Table(["Option", "Mean F", f"Catch {year}", *spawning], list(rows))


def rho_sentence(result: xarray.Dataset) -> str:
    """Mohn's rho of each total."""
    rhos = (
        f"{HEADINGS[q].lower().replace(' f', ' F')} {result[f'rho_{q}'].item():+.3f}"
        for q in COMPARED
    )
    return f"Mohn's rho over {result.sizes['peel'] - 1} peels: {', '.join(rhos)}.".replace(
        "+nan", "unknown"
    )
