"""The numbers by age with which a run starts."""

import numpy as np

from coupler import Array, Context, InputError
from mammals.parameters.population import Start
from mammals.population.life_history import LifeHistory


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
