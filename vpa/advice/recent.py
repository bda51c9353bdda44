"""What a forecast assumes: means over the recent years of a table by year and age."""

import math

import numpy as np

from popdyn.arrays import Array
from popdyn.kernel import kernel

_RECRUIT_YEARS = 10


@kernel
def recent_mean(table: Array, years: int) -> Array:
    """By age, the mean of the last `years` positive values; 0 where there are none."""
    mean = np.zeros(table.shape[1])
    for a in range(len(mean)):
        count = 0
        for y in range(len(table) - 1, -1, -1):
            if table[y, a] > 0 and count < years:
                count += 1
                mean[a] += (table[y, a] - mean[a]) / count
    return mean


def recent_selection(f: Array, reference_ages: slice, years: int) -> Array:
    """Mean F at age over the last `years` with a fishery, scaled to 1 over the reference ages."""
    recent = f[(f[:, reference_ages] > 0).any(axis=1)][-years:]
    known = recent >= 0
    mean = np.where(known, recent, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    reference = mean[reference_ages].tolist()
    selection: Array = mean / (sum(reference) / len(reference) or 1.0)
    return selection


def typical_recruits(recruits: Array) -> float:
    """The geometric mean of the last ten estimates."""
    logs = [math.log(value) for value in recruits.tolist() if value > 0][-_RECRUIT_YEARS:]
    return math.exp(sum(logs) / len(logs)) if logs else 0.0
