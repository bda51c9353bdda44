"""The passage of a year in a stock that is counted by age."""

import numpy as np

from popdyn.arrays import Array


def one_year_older(number: Array) -> Array:
    """Move numbers up the last axis, whose last age is a plus group."""
    older = np.zeros(number.shape)
    older[..., 1:] = number[..., :-1]
    older[..., -1] += number[..., -1]
    return older
