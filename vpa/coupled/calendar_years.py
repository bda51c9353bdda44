"""A run's results by calendar year, as an assessment counts time. Rows are the run's years."""

import numpy as np

from coupler import Array, Results
from popdyn.ageing import one_year_older


def in_month(results: Results, name: str, month: int = 12, back: int = 0) -> Array:
    """The value in a month of the row's year, or of `back` years before; NaN outside the run."""
    calendar, values = results.calendar, results[name]
    years = np.array(calendar.year_labels) - back - calendar.start_year
    steps = (12 * years + month - calendar.start_month) * calendar.steps_per_year // 12
    inside = (steps >= 0) & (steps < calendar.steps)
    picked = np.full((len(steps), *values.shape[1:]), np.nan)
    picked[inside] = values[steps[inside]]
    return picked


def every_step(results: Results, name: str, back: int = 0) -> Array:
    """The values by step of the calendar year, and then by row."""
    months = range(1, 13, 12 // results.calendar.steps_per_year)
    return np.array([in_month(results, name, month, back) for month in months])


def year_total(results: Results, name: str) -> Array:
    """A flow summed from January to December; NaN in a year that the run does not complete."""
    total: Array = every_step(results, name).sum(axis=0)
    return total


def new_year_numbers(results: Results, stock: str) -> Array:
    """The true numbers at age on 1 January: those of the day before, a year older.

    Recruits that enter in January are those alive at its end, and those that died in it.
    """
    aged = one_year_older(in_month(results, f"{stock}_stock_number", back=1))
    if f"{stock}_deaths" not in results or f"{stock}_catch_number" not in results:
        return aged
    died = in_month(results, f"{stock}_deaths", 1).sum(axis=1)
    died += in_month(results, f"{stock}_catch_number", 1)
    return np.where(aged == 0, in_month(results, f"{stock}_stock_number", 1) + died, aged)


def stocks_with(results: Results, output: str) -> list[str]:
    """The stocks that have the output `STOCK_output`."""
    return [n.removesuffix(f"_{output}") for n in results.variables if n.endswith(f"_{output}")]


def on_ages(table: Array, ages: range) -> Array:
    """A table whose last axis is age from 0, cut to `ages` with the last as a plus group."""
    older = table[..., ages[-1] :].sum(axis=-1, keepdims=True)
    return np.concatenate([table[..., ages[0] : ages[-1]], older], axis=-1)


def ages_along(results: Results, dimension: str) -> range:
    """The labels of a dimension of ages."""
    labels = results.dimensions[dimension].labels
    return range(int(labels[0]), int(labels[-1]) + 1)
