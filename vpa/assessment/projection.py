"""Reference points and a short-term forecast from an assessment's dataset."""

from collections.abc import Callable, Sequence

import numpy as np
import xarray

from coupler import InputError
from popdyn.arrays import Array
from vpa.advice.outlook import (
    HIGHEST_F,
    Outlook,
    one_year_older,
    recent_mean,
    recent_selection,
    typical_recruits,
)
from vpa.advice.reference_points import f_01, f_max, f_med, spawners_per_recruit, yield_per_recruit

_REFERENCE_POINTS = {
    "f_01": (f_01, "F0.1: where the yield curve has a tenth of its first slope"),
    "f_max": (f_max, "Fmax: the greatest yield per recruit"),
    "f_med": (f_med, "Fmed: replaced by the median recruits per spawning biomass"),
}
_CURVE_F = np.linspace(0.0, 2.0, 201)


def outlook_of(result: xarray.Dataset, mean_years: int = 3) -> Outlook:
    """The stock on 1 January after the last year, with the biology of the last `mean_years`."""
    if mean_years < 1:
        raise InputError(f"mean_years must be at least 1, but is {mean_years}.")
    number, f, m = (result[n].values for n in ("number", "fishing_mortality", "natural_mortality"))
    ages = range(int(result["age"][0]), int(result["age"][-1]) + 1)
    first, last = (int(age) - ages[0] for age in result.attrs["mean_f_ages"])
    has_plus_group = bool(result.attrs["has_plus_group"])
    recruits = typical_recruits(number[:, 0])

    def recent(quantity: str) -> Array:
        mean: Array = result[quantity][-mean_years:].mean("year").values
        return mean

    def weight(quantity: str) -> Array:
        """A weight of 0 only says that no fish was weighed."""
        values = result[quantity].values
        return np.where(np.isnan(values).all(), np.nan, recent_mean(values, mean_years))

    survivors = np.where(number[-1] == 0, 0.0, number[-1] * np.exp(-f[-1] - m[-1]))
    return Outlook(
        year=int(result["year"][-1]) + 1,
        ages=ages,
        has_plus_group=has_plus_group,
        number=one_year_older(survivors, recruits, has_plus_group),
        natural_mortality=recent("natural_mortality"),
        selection=recent_selection(f, slice(first, last + 1), mean_years),
        catch_weight=weight("catch_weight"),
        stock_weight=weight("stock_weight"),
        maturity=recent("maturity"),
        f_before_spawning=recent("f_before_spawning"),
        m_before_spawning=recent("m_before_spawning"),
        recruits=recruits,
        current_f=float(result["mean_f"][-1]),
        previous_quota=float(result["catch"][-1]),
        past_spawning_biomass=result["spawning_biomass"].values,
        past_recruits=number[:, 0],
    )


def reference_point_dataset(outlook: Outlook) -> xarray.Dataset:
    """The curves per recruit along `f`, and the reference points; NaN where there is none."""
    curves = {
        "yield_per_recruit": (yield_per_recruit, "A recruit's lifetime catch"),
        "spawners_per_recruit": (spawners_per_recruit, "A recruit's lifetime spawning biomass"),
    }
    return xarray.Dataset(
        {
            name: ("f", curve(outlook, _CURVE_F), {"long_name": meaning})
            for name, (curve, meaning) in curves.items()
        }
        | {
            name: ((), np.array(find(outlook)), {"long_name": meaning, "units": "1/year"})
            for name, (find, meaning) in _REFERENCE_POINTS.items()
        },
        {"f": ("f", _CURVE_F, {"long_name": "Mean fishing mortality", "units": "1/year"})},
    )


def forecast_dataset(outlook: Outlook, targets: Sequence[float]) -> xarray.Dataset:
    """A row for no fishing, the current F, each reference point that exists, and each target."""
    for f in targets:
        if not 0 <= f <= HIGHEST_F:
            raise InputError(f"a forecast's F must be from 0 to {HIGHEST_F:g}, but is {f}.")
    options = {"no fishing": 0.0, "current F": outlook.current_f}
    for find, meaning in _REFERENCE_POINTS.values():
        options[meaning.partition(":")[0]] = find(outlook)
    options = {name: f for name, f in options.items() if np.isfinite(f)}
    options |= {f"F = {f:g}": float(f) for f in targets}
    year = outlook.year
    columns: dict[str, tuple[Callable[[float], float], str]] = {
        "forecast_f": (lambda f: f, f"Mean F in {year}"),
        "quota": (outlook.catch, f"Catch in {year}"),
        "forecast_spawning_biomass": (outlook.spawning_biomass, f"Spawning biomass in {year}"),
        "next_spawning_biomass": (
            lambda f: outlook.next_year(f).spawning_biomass(f),
            f"Spawning biomass in {year + 1}, at the same F",
        ),
    }
    return xarray.Dataset(
        {
            name: ("option", [value(f) for f in options.values()], {"long_name": meaning})
            for name, (value, meaning) in columns.items()
        },
        {"option": list(options)},
    )
