"""The assessment's columns of `summary.csv`: its estimates beside the truth, and its quotas."""

import numpy as np

from coupler import Array, Column, Results
from popdyn.arrays import ratio

STOCKS = ("cod", "herring")


def columns(results: Results) -> dict[str, Column]:
    """Columns by calendar year. There are none if the run has no assessment."""
    made: dict[str, Column] = {}
    for stock in STOCKS:
        if f"{stock}_estimated_number" in results and f"{stock}_stock_number" in results:
            made |= _estimates(results, stock)
    for stock in ("capelin", *STOCKS):
        if f"{stock}_quota" in results:
            quota = _by_year(results, f"{stock}_quota", 9 if stock == "capelin" else 12, back=1)
            made[f"quota_{stock}_kt"] = Column(quota, "kt", f"The {stock} quota for the year")
        if f"{stock}_quota_fell_back" in results:
            flag = _by_year(results, f"{stock}_quota_fell_back", back=1)
            meaning = "1 if that quota rests on the default rule or a fallback"
            made[f"quota_{stock}_fell_back"] = Column(flag, "1", meaning)
    return made


def _estimates(results: Results, stock: str) -> dict[str, Column]:
    ages = _labels(results, f"{stock}_assessed_age")
    in_mean = np.isin(ages, _labels(results, f"{stock}_mean_f_age"))
    estimated = _by_year(results, f"{stock}_estimated_number", back=1)
    true = _on_ages(_by_year(results, f"{stock}_stock_number", back=1), ages)
    who = f"{stock} aged {ages[0] + 1} and over on 1 January"
    made = {
        f"vpa_{stock}_millions": Column(estimated.sum(axis=1), "millions", f"Estimated {who}"),
        f"true_{stock}_millions": Column(true.sum(axis=1), "millions", f"True {who}"),
    }
    if f"{stock}_stock_biomass" in results:
        biomass = _on_ages(_by_year(results, f"{stock}_stock_biomass", back=1), ages)
        weighed = (estimated * ratio(biomass, true)).sum(axis=1)
        made[f"vpa_{stock}_kt"] = Column(weighed, "kt", f"Estimated {who}, at their true weights")
        made[f"true_{stock}_kt"] = Column(biomass.sum(axis=1), "kt", f"True {who}")
    what = f"mean F of {stock} aged {ages[in_mean][0]}-{ages[in_mean][-1]}"
    f = _by_year(results, f"{stock}_estimated_f")[:, in_mean].mean(axis=1)
    made[f"vpa_{stock}_f"] = Column(f, "1/year", f"The {what}, as estimated at the year's end")
    if f"{stock}_catch_number" in results:
        f = _true_f(results, stock, ages)[:, in_mean].mean(axis=1)
        made[f"true_{stock}_f"] = Column(f, "1/year", f"The true {what}, by the reported catch")
    failed = _by_year(results, f"{stock}_assessment_failed")
    made[f"vpa_{stock}_failed"] = Column(failed, "1", "1 if the year's assessment failed")
    return made


def _true_f(results: Results, stock: str, ages: Array) -> Array:
    """F = Z C / deaths, with Z from the true numbers at the year's two ends."""
    december = _by_year(results, f"{stock}_stock_number", back=1)
    january = np.column_stack([np.zeros(len(december)), december[:, :-1]])
    january[:, -1] += december[:, -1]
    start = _on_ages(january, ages)
    end = _on_ages(_by_year(results, f"{stock}_stock_number"), ages)
    months = range(1, 13, 12 // results.calendar.steps_per_year)
    catch = _on_ages(
        np.sum([_by_year(results, f"{stock}_catch_number", m) for m in months], 0), ages
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.where(catch == 0, 0.0, np.log(start / end) * catch / (start - end))
    return np.where(np.isfinite(f), f, np.nan)


def _by_year(results: Results, name: str, month: int = 12, back: int = 0) -> Array:
    """For each row, the value in a month of the calendar year `back` years before; NaN outside."""
    calendar, values = results.calendar, results[name]
    years = np.array(calendar.year_labels) - back - calendar.start_year
    steps = (12 * years + month - calendar.start_month) * calendar.steps_per_year // 12
    inside = (steps >= 0) & (steps < calendar.steps)
    picked = np.full((len(steps), *values.shape[1:]), np.nan)
    picked[inside] = values[steps[inside]]
    return picked


def _labels(results: Results, dimension: str) -> Array:
    return np.array(results.dimensions[dimension].labels)


def _on_ages(table: Array, ages: Array) -> Array:
    """A table by year and age from 0, cut to `ages` with the last as a plus group."""
    return np.column_stack([table[:, ages[0] : ages[-1]], table[:, ages[-1] :].sum(axis=1)])
