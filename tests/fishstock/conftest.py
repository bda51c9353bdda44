import pytest

from fishstock.areas import Areas
from fishstock.grid import Grid
from fishstock.stock import Stock


@pytest.fixture
def stock():
    """Two areas, ages 0-3, and the length groups 5, 15, 25 and 35 cm."""
    grid = Grid(oldest_age=3, width=10, length_groups=4)
    return Stock("fish", grid, Areas((1, 2), (1.0, 1.0)), ["unreported"])
