"""Animals on a grid that drift, spread and swim to better habitat, between closed coasts.

    dP/dt = div(D grad P - (u + χ grad H) P)

This is eq. 17 of Plagányi (2007), with currents and without births and deaths. Cells exchange
animals by the flux of Scharfetter and Gummel (1969), in implicit steps along x and y in turn.
So no animal is lost and no cell goes negative, whatever the currents and the length of a step.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel

from popdyn.arrays import Array

_EARTH_RADIUS = 6_371_000.0
# With so little diffusion the flux is the upwind one, and nothing is divided by 0.
_LEAST_DIFFUSIVITY = 1e-100


@dataclass(frozen=True)
class Cells:
    """A grid, as [y, x]. A size is in metres, and negative if the index runs west or south."""

    x_size: Array
    y_size: Array
    sea: Array

    @classmethod
    def on_earth(cls, latitude: Array, longitude: Array, sea: Array) -> Self:
        """The cells around these centres, in degrees. `sea` is 1, or 0 on land."""
        north, east = np.radians(latitude), np.radians(longitude)
        x_size = np.outer(np.cos(north), np.gradient(east))
        y_size = np.outer(np.gradient(north), np.ones(len(east)))
        return cls(_EARTH_RADIUS * x_size, _EARTH_RADIUS * y_size, sea)

    @property
    def area(self) -> Array:
        """In square metres."""
        return np.abs(self.x_size * self.y_size)


def move(
    number: Array,
    cells: Cells,
    currents: tuple[Array, Array],
    diffusivity: Array,
    attraction: Array,
    seconds: float,
    steps: int,
) -> Array:
    """The numbers in each cell, as [..., y, x], after some seconds.

    `currents` are eastward and northward, in m/s, and `diffusivity` D is in m²/s. Animals swim
    from a cell to the next at the difference in `attraction`, in m/s: it is χ H over a cell's size.
    """
    fields = np.broadcast_arrays(number, diffusivity, attraction)[1:]
    along_x = cells.x_size, cells.y_size, cells.sea, currents[0], *fields
    along_y = map(_turned, (cells.y_size, cells.x_size, cells.sea, currents[1], *fields))
    step_x, step_y = _step(seconds / steps, *along_x), _step(seconds / steps, *along_y)
    for _ in range(steps):
        number = _turned(step_y(_turned(step_x(number))))
    return number


def _step(seconds: float, *fields: Array) -> Callable[[Array], Array]:
    """One implicit step along the last axis. All rows make one tridiagonal system."""
    size, width, sea, current, diffusivity, attraction = fields
    velocity = _between(current * np.sign(size)) + np.diff(attraction)
    spreading = np.maximum(_between(diffusivity), _LEAST_DIFFUSIVITY) / np.abs(_between(size))
    opening = seconds * np.abs(_between(width)) * sea[:, :-1] * sea[:, 1:]
    area = np.abs(size * width)
    bands = np.zeros((3, *attraction.shape))
    bands[0, ..., 1:] = -opening * spreading / exprel(velocity / spreading) / area[:, 1:]
    bands[2, ..., :-1] = -opening * spreading / exprel(-velocity / spreading) / area[:, :-1]
    bands[1] = 1 - bands[0] - bands[2]

    def solve(number: Array) -> Array:
        moved = solve_banded((1, 1), bands.reshape(3, -1), number.ravel(), check_finite=False)
        return np.asarray(moved, dtype=np.float64).reshape(number.shape)

    return solve


def _between(values: Array) -> Array:
    return (values[..., :-1] + values[..., 1:]) / 2


def _turned(values: Array) -> Array:
    return values.swapaxes(-1, -2)
