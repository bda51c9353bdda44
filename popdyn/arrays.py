"""The array types of the laws."""

from typing import Annotated, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Array1D: TypeAlias = Annotated[Array, "float64", 1]
Array2D: TypeAlias = Annotated[Array, "float64", 2]
Array3D: TypeAlias = Annotated[Array, "float64", 3]
Array4D: TypeAlias = Annotated[Array, "float64", 4]
Indices: TypeAlias = Annotated[NDArray[np.uint32], "uint32", 1]
Rows: TypeAlias = Annotated[NDArray[np.uint32], "uint32", 2]
"""The (area, group) pairs of a stock that hold fish. Unsigned, so kernels index them unchecked."""
Values = TypeVar("Values", float, Array)
"""A law that takes `Values` works on one number or on an array of them."""


def ratio(top: Array, bottom: Array) -> Array:
    """Divide, with 0 where the divisor is 0: the mean weight of no fish is 0."""
    quotient: Array = np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
    return quotient
