"""BMI counts time in days."""

import numpy as np

from coupler.clock import Calendar


def days_since_start(calendar: Calendar, step: int) -> float:
    """The days from the start of the run to the start of a step, by the Gregorian calendar."""
    first, later = (np.datetime64(str(calendar.date(n)), "D") for n in (0, step))
    return float((later - first).astype(int))
