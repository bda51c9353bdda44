"""The assessment's columns of `summary.csv`: its estimates beside the truth, and its quotas."""

import numpy as np

from coupler import Array, Column, Results
from popdyn.arrays import ratio
from vpa.coupled.calendar_years import (
    ages_along,
    every_step,
    in_month,
    new_year_numbers,
    on_ages,
    stocks_with,
    year_total,
)

__all__ = ["columns"]


def columns(results: Results) -> dict[str, Column]:
    """Columns by calendar year. There are none if the run has no assessment."""
    made: dict[str, Column] = {}
    assessed = stocks_with(results, "estimated_number")
    for stock in assessed:
        if f"{stock}_stock_number" in results:
            made |= _stock_sizes(results, stock) | _fishing(results, stock)
    for stock in sorted(stocks_with(results, "quota"), key=assessed.__contains__):
        if results.variables[f"{stock}_quota"].unit == "kt" and results[f"{stock}_quota"].ndim == 1:
            given = every_step(results, f"{stock}_quota", back=1)[::-1]
            quota = given[np.isfinite(given).argmax(axis=0), range(given.shape[1])]
            made[f"quota_{stock}_kt"] = Column(quota, "kt", f"The {stock} quota for the year")
        if f"{stock}_quota_fell_back" in results:
            flag = in_month(results, f"{stock}_quota_fell_back", back=1)
            meaning = f"1 if the {stock} quota rests on the default rule or a fallback"
            made[f"quota_{stock}_fell_back"] = Column(flag, "1", meaning)
    return made


def _stock_sizes(results: Results, stock: str) -> dict[str, Column]:
    ages = ages_along(results, f"{stock}_assessed_age")
    estimated = in_month(results, f"{stock}_estimated_number", back=1)
    true = on_ages(in_month(results, f"{stock}_stock_number", back=1), ages)
    who = f"{stock} aged {ages[0] + 1} and over on 1 January"
    made = {
        f"vpa_{stock}_millions": Column(estimated.sum(axis=1), "millions", f"Estimated {who}"),
        f"true_{stock}_millions": Column(true.sum(axis=1), "millions", f"True {who}"),
    }
    if f"{stock}_stock_biomass" in results:
        biomass = on_ages(in_month(results, f"{stock}_stock_biomass", back=1), ages)
        weighed = (estimated * ratio(biomass, true)).sum(axis=1)
        made[f"vpa_{stock}_kt"] = Column(weighed, "kt", f"Estimated {who}, at their true weights")
        made[f"true_{stock}_kt"] = Column(biomass.sum(axis=1), "kt", f"True {who}")
    return made


def _fishing(results: Results, stock: str) -> dict[str, Column]:
    ages = ages_along(results, f"{stock}_assessed_age")
    in_mean = ages_along(results, f"{stock}_mean_f_age")
    what = f"mean F of {stock} aged {in_mean[0]}-{in_mean[-1]}"
    f = in_month(results, f"{stock}_estimated_f_of_mean_ages").mean(axis=1)
    made = {f"vpa_{stock}_f": Column(f, "1/year", f"The {what}, as estimated at the year's end")}
    if f"{stock}_catch_number" in results:
        f = _true_f(results, stock, ages)[:, np.isin(ages, in_mean)].mean(axis=1)
        made[f"true_{stock}_f"] = Column(f, "1/year", f"The true {what}, by the reported catch")
    failed = in_month(results, f"{stock}_assessment_failed")
    made[f"vpa_{stock}_failed"] = Column(failed, "1", f"1 if the assessment of {stock} failed")
    return made


def _true_f(results: Results, stock: str, ages: range) -> Array:
    """F = Z C / deaths, with Z from the true numbers at the year's two ends."""
    start = on_ages(new_year_numbers(results, stock), ages)
    end = on_ages(in_month(results, f"{stock}_stock_number"), ages)
    catch = on_ages(year_total(results, f"{stock}_catch_number"), ages)
    with np.errstate(divide="ignore", invalid="ignore"):
        f = np.where(catch == 0, 0.0, np.log(start / end) * catch / (start - end))
    return np.where(np.isfinite(f), f, np.nan)
