"""MSVPA on the data of a coupled run, beside the truth and the single-species assessment."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray

from coupler import Array, InputError, Results
from popdyn.arrays import ratio
from vpa.assessment.datasets import result_dataset, stock_from
from vpa.assessment.estimate import estimate
from vpa.assessment.settings import choose
from vpa.coupled.calendar_years import ages_along, every_step, new_year_numbers, year_total
from vpa.coupled.export import open_coupled_run, yearly_series
from vpa.coupled.parameters import AssessmentParameters
from vpa.coupled.working_group import SURVEY_TIME
from vpa.multispecies.solve import solve_together

YOUNG_AGES = [1, 2, 3]
_GRID = ("year", "age")


def young_cod(folder: Path) -> xarray.Dataset:
    """Numbers, predation mortality and biomass eaten of young cod, by each way of knowing them."""
    name, results, parameters = open_coupled_run(folder)
    if "cod_diet_cod" not in results:
        raise InputError(
            f"{folder}: has no diets. Launch the run with --set multspec.record_diet=true."
        )
    stocks = {stock: _stock(folder, results, stock, parameters) for stock in ("cod", "herring")}
    stocks["cod"] = stocks["cod"].merge(_stomachs(results), join="left")
    choices = {s: choose(None, _settings(s, stocks[s], parameters), str(folder)) for s in stocks}
    together = solve_together(stocks, choices)
    single = estimate(stock_from(stocks["cod"]), choices["cod"])
    true_mortality = ratio(_eaten_number(results, "cod"), _mean_number(results, "cod"))
    truth = _by_year_and_age(
        results,
        true_number=new_year_numbers(results, "cod"),
        true_predation_mortality=true_mortality,
        true_eaten=year_total(results, "cod_diet_cod").sum(axis=1),
    )
    estimates = {
        f"msvpa_{quantity}": together["cod"][quantity]
        for quantity in ("number", "predation_mortality", "eaten")
    }
    estimates["single_species_number"] = result_dataset("", single, choices["cod"].settings).number
    said = {"single-species cod": "\n".join(single.warnings)}
    said |= {stock: result.attrs["warnings"] for stock, result in together.items()}
    warnings = [f"{stock}: {line}" for stock, text in said.items() for line in text.splitlines()]
    compared = truth.merge(estimates, join="inner").sel(age=YOUNG_AGES)
    return compared.assign_attrs(title=name, warnings="\n".join(warnings))


def _settings(stock: str, data: xarray.Dataset, parameters: AssessmentParameters) -> dict[str, Any]:
    """The run's own, from age 1, and with a plus group so young that no cohort ends uncaught."""
    own = parameters.stocks[stock]
    always_caught = np.flatnonzero(data["catch_number"].values[:, : own.ages[-1]].all(axis=0))
    plus_group = always_caught[-1] + 1 if always_caught.size else own.ages[-1]
    choices = {"method": parameters.method, "first_age": 1, "plus_group": plus_group}
    return own.tuning.model_dump(exclude_none=True) | choices


def _stock(
    folder: Path, results: Results, stock: str, parameters: AssessmentParameters
) -> xarray.Dataset:
    """What the assessment saw, and the weight of the fish in the stomachs of cod."""
    years, series = yearly_series(folder, results, stock)
    eaten = year_total(results, f"cod_diet_{stock}").sum(axis=1)
    in_stomachs = ratio(eaten, _eaten_number(results, stock))[: len(years)]
    m = np.broadcast_to(parameters.stocks[stock].natural_mortality, in_stomachs.shape)
    tables = _by_year_and_age(
        results,
        catch_number=series["catch_number"],
        catch_weight=ratio(series["catch_biomass"], series["catch_number"]),
        stock_weight=series["survey_weight"],
        maturity=series["survey_maturity"],
        index=series["survey"],
        natural_mortality=m,
        prey_weight=np.where(in_stomachs > 0, in_stomachs, series["survey_weight"]),
    )
    return tables.assign(
        fleet_start=SURVEY_TIME, fleet_end=SURVEY_TIME, f_before_spawning=0.0, m_before_spawning=0.0
    )


def _stomachs(results: Results) -> xarray.Dataset:
    """What faultless stomach samples would show, and the capelin that a survey would."""
    eaten = {
        prey: year_total(results, f"cod_diet_{prey}") for prey in ("capelin", "herring", "cod")
    }
    total = year_total(results, "cod_diet_other") + sum(each.sum(axis=2) for each in eaten.values())
    stomachs = _by_year_and_age(
        results,
        ration=ratio(total, _mean_number(results, "cod")),
        diet_capelin=ratio(eaten.pop("capelin").sum(axis=2), total),
    )
    stomachs["biomass_capelin"] = (
        "year",
        every_step(results, "capelin_stock_biomass").mean(0).sum(1),
    )
    shares = {
        f"diet_{prey}": xarray.DataArray(
            ratio(amounts, total[..., None]),
            {"prey_age": list(ages_along(results, f"{prey}_age"))},
            (*_GRID, "prey_age"),
        )
        for prey, amounts in eaten.items()
    }
    return stomachs.merge(shares, join="outer", fill_value=0.0)


def _eaten_number(results: Results, stock: str) -> Array:
    return year_total(results, f"{stock}_deaths")[:, results.index("cause", "cod")]


def _mean_number(results: Results, stock: str) -> Array:
    """The year's mean, by the trapezoid rule over the steps' ends."""
    ends = every_step(results, f"{stock}_stock_number")
    start = np.where(np.isnan(new := new_year_numbers(results, stock)), ends[0], new)
    mean: Array = (ends.sum(axis=0) + (start - ends[-1]) / 2) / len(ends)
    return mean


def _by_year_and_age(results: Results, **tables: Array) -> xarray.Dataset:
    years, ages = next(iter(tables.values())).shape
    labels = {"year": list(results.calendar.year_labels[:years]), "age": np.arange(ages)}
    return xarray.Dataset({name: (_GRID, values) for name, values in tables.items()}, labels)
