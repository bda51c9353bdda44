import pytest

from fishstock.grid import Grid
from fishstock.stock import Stock


@pytest.fixture
def stock():
    """Two areas, ages 0-3, and the length groups 5, 15, 25 and 35 cm."""
    grid = Grid(oldest_age=3, width=10, length_groups=4)
    return Stock("fish", grid, 2, ["unreported"])
