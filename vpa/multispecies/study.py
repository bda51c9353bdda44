"""MSVPA on the data of a coupled run, beside the truth and the single-species assessment."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure

from coupler import Array, InputError, Results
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
from popdyn.arrays import ratio
from vpa.assessment.datasets import result_dataset, stock_from
from vpa.assessment.estimate import estimate
from vpa.assessment.settings import choose
from vpa.coupled.calendar_years import (
    ages_along,
    every_step,
    new_year_numbers,
    stocks_with,
    year_total,
)
from vpa.coupled.export import choose_stock, open_coupled_run, yearly_series
from vpa.coupled.parameters import AssessmentParameters
from vpa.coupled.working_group import SURVEY_TIME
from vpa.multispecies.solve import solve_together

YOUNG_AGES = (1, 3)
_GRID = ("year", "age")
_QUANTITIES = {
    "predation_mortality": ("Predation mortality", "1/year"),
    "eaten": ("Eaten", "kt"),
    "number": ("Numbers on 1 January", "millions"),
}
_SOURCES = {
    "true": ("Truth", INK, "-"),
    "msvpa": ("MSVPA", BLUE, "-"),
    "single_species": ("Single-species VPA", VERMILION, "--"),
}


def young_fish(folder: Path, stock: str = "") -> xarray.Dataset:
    """Numbers, predation mortality and biomass eaten of a stock's young, by each way of knowing."""
    name, results, parameters = open_coupled_run(folder)
    if not stocks_with(results, "diet_other"):
        raise InputError(
            f"{folder}: has no diets. Launch the run with --set multspec.record_diet=true."
        )
    assessed = [each for each in parameters.stocks if f"{each}_survey" in results]
    predators = [each for each in assessed if f"{each}_diet_other" in results]
    eaters = {prey: [p for p in predators if f"{p}_diet_{prey}" in results] for prey in assessed}
    prey = [each for each in assessed if eaters[each]]
    stock = choose_stock(folder, stock, prey, "assessed, and eaten by an assessed stock")
    stocks = {each: _stock(folder, results, each, eaters[each], parameters) for each in assessed}
    for each in predators:
        stocks[each] = stocks[each].merge(_stomachs(results, each, assessed), join="left")
    choices = {s: choose(None, _settings(s, stocks[s], parameters), str(folder)) for s in stocks}
    together = solve_together(stocks, choices)
    single = estimate(stock_from(stocks[stock]), choices[stock])
    number_eaten, biomass_eaten = _eaten(results, stock, eaters[stock])
    truth = _by_year_and_age(
        results,
        true_number=new_year_numbers(results, stock),
        true_predation_mortality=ratio(number_eaten, _mean_number(results, stock)),
        true_eaten=biomass_eaten,
    )
    estimates = {
        f"msvpa_{quantity}": together[stock][quantity]
        for quantity in ("number", "predation_mortality", "eaten")
    }
    estimates["single_species_number"] = result_dataset("", single, choices[stock].settings).number
    said = {f"single-species {stock}": "\n".join(single.warnings)}
    said |= {stock: result.attrs["warnings"] for stock, result in together.items()}
    warnings = [f"{stock}: {line}" for stock, text in said.items() for line in text.splitlines()]
    compared = truth.merge(estimates, join="inner").sel(age=slice(*YOUNG_AGES))
    eaten_by = " and ".join(eaters[stock])
    return compared.assign_attrs(
        title=name, stock=stock, eaten_by=eaten_by, warnings="\n".join(warnings)
    )


def _settings(stock: str, data: xarray.Dataset, parameters: AssessmentParameters) -> dict[str, Any]:
    """The run's own, from age 1, and with a plus group so young that no cohort ends uncaught."""
    own = parameters.stocks[stock]
    always_caught = np.flatnonzero(data["catch_number"].values[:, : own.ages[-1]].all(axis=0))
    plus_group = always_caught[-1] + 1 if always_caught.size else own.ages[-1]
    choices = {"method": parameters.method, "first_age": 1, "plus_group": plus_group}
    return own.tuning.model_dump(exclude_none=True) | choices


def _stock(
    folder: Path, results: Results, stock: str, eaters: list[str], parameters: AssessmentParameters
) -> xarray.Dataset:
    """What the assessment saw, and the weight of the fish in the stomachs of `eaters`."""
    years, series = yearly_series(folder, results, stock)
    number_eaten, biomass_eaten = _eaten(results, stock, eaters)
    in_stomachs = ratio(biomass_eaten, number_eaten)[: len(years)]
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


def _stomachs(results: Results, predator: str, assessed: list[str]) -> xarray.Dataset:
    """What faultless stomach samples would show, and the biomass of prey that are not assessed."""
    eaten = {
        prey: year_total(results, f"{predator}_diet_{prey}")
        for prey in map(str, results.dimensions["prey"].labels)
        if f"{predator}_diet_{prey}" in results
    }
    other = year_total(results, f"{predator}_diet_other")
    total = other + sum(each.sum(axis=2) for each in eaten.values())
    stomachs = _by_year_and_age(results, ration=ratio(total, _mean_number(results, predator)))
    shares = {}
    for prey, amounts in eaten.items():
        if prey in assessed:
            ages = {"prey_age": list(ages_along(results, f"{prey}_age"))}
            share = ratio(amounts, total[..., None])
            shares[f"diet_{prey}"] = xarray.DataArray(share, ages, (*_GRID, "prey_age"))
        else:
            biomass = every_step(results, f"{prey}_stock_biomass").mean(axis=0).sum(axis=1)
            stomachs[f"diet_{prey}"] = _GRID, ratio(amounts.sum(axis=2), total)
            stomachs[f"biomass_{prey}"] = "year", biomass
    return stomachs.merge(shares, join="outer", fill_value=0.0)


def _eaten(results: Results, stock: str, eaters: list[str]) -> tuple[Array, Array]:
    """The number and the biomass that these predators eat, by year and age of the prey."""
    causes = [results.index("cause", eater) for eater in eaters]
    number = year_total(results, f"{stock}_deaths")[:, causes].sum(axis=1)
    diets = (year_total(results, f"{eater}_diet_{stock}").sum(axis=1) for eater in eaters)
    return number, sum(diets, np.zeros_like(number))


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
    header = [
        f"Young {compared.attrs['stock']}",
        "Age",
        *(label for label, _, _ in _SOURCES.values()),
    ]
    return Table(header, rows, "Means over the years")


def write_report(path: Path, compared: xarray.Dataset) -> None:
    """Write the page."""
    caption = "A single-species VPA has a constant natural mortality, and no predation of its own."
    title, stock, eaten_by = (compared.attrs[key] for key in ("title", "stock", "eaten_by"))
    plot = Plot(f"young-{stock}", _curves(compared), caption, f"Young {stock}, known in three ways")
    blocks = [*compared.attrs["warnings"].splitlines(), plot, means_table(compared)]
    write_page(path, f"MSVPA of {title}", [Section(f"Young {stock} eaten by {eaten_by}", blocks)])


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
