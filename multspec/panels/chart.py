"""A sketch of the Barents Sea to draw on. The coasts are rough, and serve only to find places."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from coupler import Array
from coupler.report import palette

POSITIONS = ((68, 12), (70.5, 20), (71, 34), (72.5, 20), (72, 45), (74.5, 22), (76, 40))
"""°N and °E of areas 1-7. Published: Bogstad, Hiis Hauge and Ulltang (1997), Appendix 1."""

_MERIDIAN = 30
_WEST, _EAST, _SOUTH, _NORTH = -9.2, 9.2, -23.2, -10.4
# fmt: off
_COASTS = (
    (  # Norway and Russia
        (63, 8), (65, 11.8), (66.5, 13), (67.4, 14.6), (68.2, 15.8), (68.6, 14.8), (69.3, 16.1),
        (69.2, 17.2), (70, 18.8), (70.1, 21.5), (70.7, 23.2), (71.1, 25.7), (71.05, 28.2),
        (70.4, 31), (70.1, 29.2), (69.75, 31), (69.85, 32.8), (69.35, 33.4), (69.1, 36.2),
        (68.1, 39.6), (67.6, 41), (66.8, 41.2), (66.1, 38.8), (66.3, 35.8), (67, 32.6),
        (65.8, 34.8), (64.5, 34.9), (63.9, 37.6), (65, 37), (64.6, 40.3), (65.5, 39.8),
        (66.5, 42.2), (66.1, 44), (67.2, 43.9), (68.3, 44.2), (68.65, 43.4), (68.4, 46),
        (67.8, 46.6), (67.4, 45), (66.8, 46.4), (66.9, 47.7), (67.6, 48), (68.4, 51.5), (68.9, 54),
        (68.3, 54.4), (68.8, 59), (69.8, 60.6), (68, 70), (58, 60), (58, 10),
    ),
    (  # Spitsbergen
        (76.5, 16.6), (77.2, 14.3), (78.2, 13.4), (78.9, 11.3), (79.7, 10.9), (80, 16.3),
        (79.1, 19), (78.7, 21.3), (78.3, 19), (77.4, 17.7),
    ),
    ((77.4, 20.9), (78.1, 21), (78.55, 20.8), (78.2, 23), (77.8, 24.7), (77.3, 22.7)),  # Edgeøya
    ((79.8, 18.2), (80.4, 19.8), (80.1, 27), (79.3, 25), (79.35, 21)),  # Nordaustlandet
    (  # Novaya Zemlya
        (70.6, 57.4), (70.8, 53.7), (71.6, 51.6), (72.2, 52.3), (73.3, 53.6), (74.1, 55.2),
        (75.1, 55.9), (76.1, 60.5), (76.4, 65), (77, 67.7), (76.3, 68.6), (75.4, 62), (74.4, 59),
        (73.3, 56.6), (72.3, 55.4), (71.4, 55.7),
    ),
    ((68.75, 48.6), (69.3, 48.3), (69.5, 49.2), (69.1, 50.2)),  # Kolguyev
)
# fmt: on
_PLACES = {"Norway": (68.9, 23.2), "Russia": (67.6, 36), "Svalbard": (78.3, 32.5)}


def project(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Array, Array]:
    """The azimuthal equidistant projection about the pole, in degrees of latitude."""
    distance, angle = 90 - np.asarray(latitude), np.radians(np.asarray(longitude) - _MERIDIAN)
    return distance * np.sin(angle), -distance * np.cos(angle)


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
    for coast in _COASTS:
        axes.fill(*project(*np.transpose(coast)), fc="#E9E6DD", ec="#C4BFB0", lw=0.6, zorder=1)
    for place, position in _PLACES.items():
        x, y = map(float, project(*position))
        axes.text(x, y, place, size=7.5, color="#77725F", ha="center", va="center", style="italic")
