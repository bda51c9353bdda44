"""The Python functions, on xarray datasets. `import vpa` offers the public ones."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import xarray

from coupler import InputError
from coupler.errors import suggest
from coupler.saving import save
from vpa.assessment import datasets, projection
from vpa.assessment.datasets import result_dataset, retrospective_dataset
from vpa.assessment.estimate import estimate
from vpa.assessment.projection import forecast_dataset, outlook_of, reference_point_dataset
from vpa.assessment.retrospective import peel
from vpa.assessment.selection import require
from vpa.assessment.settings import Choices, choose
from vpa.formats.suite import read_suite
from vpa.formats.writer import FILE_NAMES, INDEX_FILE, lowestoft_files
from vpa.methods.settings import Method
from vpa.multispecies.solve import solve_together
from vpa.stock import Stock

PathLike: TypeAlias = str | os.PathLike[str]


class AssessmentWarning(UserWarning):
    """Something about the data or the fit that the reader of the result should know."""


def read_stock(source: PathLike, *, index_file: str = "", fleet_file: str = "") -> xarray.Dataset:
    """Read a Lowestoft index file, or a folder with one or with SAM's files.

    Tables are on the years and ages of the catch numbers, and NaN where a value is missing.
    """
    stock = read_suite(Path(source), index_file, fleet_file)
    optional = ("landings", "oldest_age_f", "last_year_f")
    require(stock, [quantity for quantity in stock.faults if quantity not in optional])
    _warn([*stock.warnings, *stock.faults.values()])
    return datasets.stock_dataset(stock)


def write_stock(stock: xarray.Dataset, folder: PathLike, *, force: bool = False) -> Path:
    """Write a stock as Lowestoft files, and return the path of their index."""
    files = lowestoft_files(datasets.stock_from(stock))
    return save(folder, "lowestoft", files, force=force, writes=FILE_NAMES) / INDEX_FILE


def assess(
    stock: xarray.Dataset | PathLike,
    method: Method | None = None,
    *,
    settings: PathLike | None = None,
    **keys: Any,
) -> xarray.Dataset:
    """Estimate numbers and fishing mortality at age.

    Args:
        stock: What `read_stock` takes, or what it returns.
        method: "vpa", "laurec-shepherd" or "xsa".
        settings: A settings file.
        keys: Any keys of a settings file. They override it.

    The result's attribute `converged` is 0, with a warning, if the iteration has not settled.
    """
    data, choices = _load(stock, method, settings, keys)
    result = estimate(data, choices)
    _warn(result.warnings)
    return datasets.result_dataset(data.name, result, choices.settings)


def retrospective(
    stock: xarray.Dataset | PathLike,
    method: Method | None = None,
    *,
    peels: int = 5,
    settings: PathLike | None = None,
    **keys: Any,
) -> xarray.Dataset:
    """Assess as `assess` does, without the last 0 to `peels` years, and give Mohn's rho."""
    data, choices = _load(stock, method, settings, keys)
    if peels < 1 or choices.settings.method == "vpa":
        raise InputError("a retrospective run needs a tuned method and at least one peel.")
    full = estimate(data, choices)
    peeled = peel(data, choices, full, peels)
    _warn([*full.warnings, *peeled.warnings])
    return datasets.retrospective_dataset(peeled, full.grid.years)


def reference_points(result: xarray.Dataset, *, mean_years: int = 3) -> xarray.Dataset:
    """Yield and spawning biomass per recruit, and `f_01`, `f_max` and `f_med`, of a result."""
    return projection.reference_point_dataset(projection.outlook_of(result, mean_years))


def forecast(
    result: xarray.Dataset, f: float | Sequence[float] = (), *, mean_years: int = 3
) -> xarray.Dataset:
    """Next year's `quota` and spawning biomass at the usual values of mean F, and at `f`."""
    outlook = projection.outlook_of(result, mean_years)
    return projection.forecast_dataset(outlook, np.atleast_1d(f).tolist())


def msvpa(
    stocks: Mapping[str, xarray.Dataset],
    method: Method | None = None,
    *,
    settings: Mapping[str, Mapping[str, Any]] | None = None,
) -> dict[str, xarray.Dataset]:
    """Assess several stocks that eat each other, and estimate the predation.

    Args:
        stocks: By name, datasets as for `assess`, whose `natural_mortality` leaves out this
            predation. A predator also has `ration` and, for each prey, `diet_<prey>`.
        method: How each stock is assessed.
        settings: By a stock's name, any keys of a settings file.
    """
    for name in settings or {}:
        if name not in stocks:
            raise InputError(f"settings: there is no stock '{name}'. {suggest(name, stocks)}")
    common = {"method": method} if method else {}
    choices = {n: choose(None, {**common, **(settings or {}).get(n, {})}, n) for n in stocks}
    results = solve_together(stocks, choices)
    _warn(
        f"{name}: {line}"
        for name, result in results.items()
        for line in result.attrs["warnings"].splitlines()
    )
    return results


def _load(
    stock: xarray.Dataset | PathLike,
    method: Method | None,
    settings: PathLike | None,
    keys: dict[str, Any],
) -> tuple[Stock, Choices]:
    keys = keys | {"method": method} if method else keys
    choices = choose(None if settings is None else Path(settings), keys)
    if isinstance(stock, xarray.Dataset):
        return datasets.stock_from(stock), choices
    named = choices.settings.index_file, choices.settings.fleet_file
    return read_suite(Path(stock), *named), choices


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, AssessmentWarning, stacklevel=3)


def full_assessment(
    source: Path, choices: Choices, peels: int, forecast_f: Sequence[float]
) -> xarray.Dataset:
    """The estimates, the retrospective runs, the reference points and the forecast."""
    settings = choices.settings
    stock = read_suite(source, settings.index_file, settings.fleet_file)
    full = estimate(stock, choices)
    result = result_dataset(stock.name, full, settings)
    outlook, warnings = outlook_of(result), list(full.warnings)
    parts = [result, reference_point_dataset(outlook), forecast_dataset(outlook, forecast_f)]
    if np.isnan(parts[-1]["quota"]).any():
        warnings.append(
            "The forecast is left empty: a number or a weight that it needs is unknown."
        )
    if peels and settings.method != "vpa" and len(full.grid.years) > 2:
        peeled = peel(stock, choices, full, peels)
        parts.append(retrospective_dataset(peeled, full.grid.years))
        warnings += peeled.warnings
    whole = xarray.merge(parts, join="exact", compat="equals", combine_attrs="override")
    return whole.assign_attrs(warnings="\n".join(warnings))
