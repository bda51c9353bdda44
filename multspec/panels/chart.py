"""A map of the Barents Sea to draw on."""

from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from numpy.typing import ArrayLike

from coupler import Array
from coupler.report import palette
from coupler.tables import read_table

POSITIONS = ((68, 12), (70.5, 20), (71, 34), (72.5, 20), (72, 45), (74.5, 22), (76, 40))
"""°N and °E of areas 1-7. Published: Bogstad, Hiis Hauge and Ulltang (1997), Appendix 1."""

_MERIDIAN = 30
_WEST, _EAST, _SOUTH, _NORTH = -9.2, 9.2, -24.2, -9.3
_PLACES = {
    "Norway": (68.9, 23.2),
    "Russia": (67.6, 36),
    "Svalbard": (78.3, 36),
    "Novaya\nZemlya": (74.7, 50.2),
}


def project(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
    """The azimuthal equidistant projection about the pole, in degrees of latitude."""
    distance, angle = 90 - np.asarray(latitude), np.radians(np.asarray(longitude) - _MERIDIAN)
    return distance * np.sin(angle), -distance * np.cos(angle)


@cache
def land() -> Outline:
    """The coasts of `coast.csv`, projected."""
    table = read_table(Path(__file__).with_name("coast.csv"), ["land", "north", "east"])
    points = np.column_stack(project(table.numbers("north"), table.numbers("east", low=-180)))
    rings = np.split(points, np.flatnonzero(np.diff(table.numbers("land"))) + 1)
    return Outline.make_compound_path(*(Outline([*ring, ring[0]], closed=True) for ring in rings))


def draw_sea(axes: Axes) -> None:
    """The coasts, with parallels and meridians labelled at the frame."""
    axes.set(xlim=(_WEST, _EAST), ylim=(_SOUTH, _NORTH), aspect="equal", facecolor="#F3F8FB")
    axes.grid(False)
    axes.spines[:].set(visible=True, color=palette.PALE)
    parallels, meridians = np.array([70, 75]), np.array([10, 20, 30, 40, 50])
    for latitude in parallels:
        axes.plot(*project(latitude, np.linspace(-20, 80, 30)), c="#DCE7EE", lw=0.6, zorder=0)
    for longitude in meridians:
        axes.plot(*project([60, 85], longitude), c="#DCE7EE", lw=0.6, zorder=0)
    axes.set_yticks(-np.sqrt((90 - parallels) ** 2 - _WEST**2), [f"{n}°N" for n in parallels])
    axes.set_xticks(
        -_SOUTH * np.tan(np.radians(meridians - _MERIDIAN)), [f"{e}°E" for e in meridians]
    )
    axes.tick_params(length=0, labelsize=7.5)
    axes.add_patch(PathPatch(land(), fc="#E9E6DD", ec="#B5AF9D", lw=0.4, zorder=1))
    for place, position in _PLACES.items():
        x, y = map(float, project(*position))
        axes.text(x, y, place, size=7.5, color="#77725F", ha="center", va="center", style="italic")
