"""The numbers by age with which a run starts, and the past that the whales' managers know."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coupler import Array, Context, InputError, data_path
from mammals.parameters.population import Start
from mammals.parameters.whale import MinkeParameters
from mammals.population.density_dependence import (
    HuntedStock,
    begin_year,
    depleted_stock,
    stock_of_size,
)
from mammals.population.herd import Catch
from mammals.population.life_history import LifeHistory, constant_rates
from mammals.rmp.records import read_catches


def start_numbers(start: Start, life: LifeHistory, context: Context) -> Array:
    """The recorded stock of the start year if there are records, else `number` spread over ages."""
    calendar = context.calendar
    if start.recorded:
        for year, *numbers in start.recorded:
            if year == calendar.start_year:
                return np.array(numbers)
        years = ", ".join(f"{row[0]:g}" for row in start.recorded[:12])
        raise InputError(
            f"{context.name}.start.recorded: there is no stock for {calendar.start_year}, in which "
            f"the run starts. Set `start` to a month of one of its years: {years}."
        )
    if not start.ages:
        return start.number * life.stable_ages(calendar.start_month)
    ages = len(life.mortality)
    shares = np.zeros(max(ages, len(start.ages)))
    shares[: len(start.ages)] = np.array(start.ages) / sum(start.ages)
    return start.number * np.append(shares[: ages - 1], shares[ages - 1 :].sum())


_SURVEY_DESIGN_LEVEL = 0.6


class WhaleStart(NamedTuple):
    """The stock by age as the run starts.

    Attributes:
        first_year: The year of the run's first hunt.
        catches: By year, the catches before it.
        last_seen: The stock aged 1 and over in the year before it.
        capacity: The unexploited stock aged 1 and over, to which surveys are scaled.
    """

    life: LifeHistory
    numbers: Array
    huntable: Array
    first_year: int
    catches: dict[int, float]
    last_seen: float
    capacity: float


def whale_start(parameters: MinkeParameters, context: Context) -> WhaleStart:
    """The start of whichever population the run file chooses."""
    calendar, hunt = context.calendar, parameters.hunt
    first_year = calendar.start_year + (calendar.start_month > hunt.month)
    has_past = parameters.population == "density-dependent" or hunt.rule == "rmp"
    catches = {}
    if has_past and parameters.catch_history:
        catches = read_catches(data_path(parameters.catch_history), first_year)
    if parameters.population == "constant-rates":
        life = constant_rates(parameters.rates)
        numbers = start_numbers(parameters.start, life, context)
        seen = float(numbers[1:].sum())
        capacity = max(seen, 1.0) / _SURVEY_DESIGN_LEVEL
        return WhaleStart(life, numbers, life.huntable, first_year, catches, seen, capacity)

    law, number = parameters.density_dependence, parameters.start.number
    if parameters.catch_history:
        earlier = tuple(catch for year, catch in catches.items() if year < calendar.start_year)
        stock = stock_of_size(law, earlier, hunt.month, number)
    else:
        stock = _scaled(depleted_stock(law, hunt.month), number)
        catches = dict(enumerate(stock.catches, calendar.start_year - len(stock.catches)))
    herd = stock.herd()
    if calendar.start_month > 1:
        begin_year(herd, calendar.start_month)
    if first_year > calendar.start_year:
        herd.hunt(Catch(0.0, catches.get(calendar.start_year, 0.0)))
    capacity = float(stock.life.unexploited[1:].sum())
    huntable = herd.huntable[: herd.ages]
    return WhaleStart(
        stock.life, herd.by_age(), huntable, first_year, catches, stock.last_seen, capacity
    )


def _scaled(stock: HuntedStock, number: float) -> HuntedStock:
    scale = number / float(stock.numbers.sum())
    return stock._replace(
        life=replace(stock.life, unexploited=scale * stock.life.unexploited),
        numbers=scale * stock.numbers,
        last_seen=scale * stock.last_seen,
        catches=tuple(np.multiply(scale, stock.catches)),
    )
