"""The array types of the laws."""

from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.uint32]
Rows: TypeAlias = NDArray[np.uint32]
"""The (area, group) pairs of a stock that hold fish. Unsigned, so kernels index them unchecked."""
Values = TypeVar("Values", float, Array)
"""A law that takes `Values` works on one number or on an array of them."""


def ratio(top: Array, bottom: Array) -> Array:
    """Divide, with 0 where the divisor is 0: the mean weight of no fish is 0."""
    quotient: Array = np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
    return quotient
