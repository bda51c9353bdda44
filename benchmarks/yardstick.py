"""A unit of machine speed, for where there is no Gadget to measure against."""

import time

import numpy as np

# Gadget 2.3.99 on a model of the reference run's size, measured in turn with the yardstick.
GADGET_YEAR_IN_YARDSTICKS = 0.25


def yardstick() -> float:
    """CPU seconds for 20,000 rounds of sqrt(a b + a), on as many cells as a capelin array has."""
    first, second = np.linspace(1, 2, 2100), np.linspace(2, 3, 2100)
    work = np.empty_like(first)
    began = time.process_time()
    for _ in range(20_000):
        np.sqrt(np.add(np.multiply(first, second, out=work), first, out=work), out=work)
    return time.process_time() - began
