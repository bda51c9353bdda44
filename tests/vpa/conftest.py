import numpy as np
import pytest
import xarray

import vpa


def pytest_collection_modifyitems(items):
    """Tests read an assessment's warnings from its result."""
    for item in items:
        if item.path.parent.name == "vpa":
            item.add_marker(pytest.mark.filterwarnings("ignore::vpa.AssessmentWarning"))


def simulated_stock(seed=1, years=25, ages=8, fleets=2, noise=0.0, f_noise=0.2, pope=False):
    """A stock projected forwards, and its truth. The last age is a plus group.

    F is flat from the third age on. Fleets fish all year, so they see the mean numbers.
    """
    random = np.random.default_rng(seed)
    m = np.linspace(0.3, 0.2, ages)
    f = (
        0.5
        * np.exp(random.normal(0, f_noise, (years, 1)))
        * np.minimum(np.arange(1, ages + 1) / 3, 1)
    )
    z = f + m
    number = np.zeros((years, ages))
    number[0] = 1e5 * np.exp(-0.6 * np.arange(ages))
    number[:, 0] = 1e5 * np.exp(random.normal(0, 0.5, years))
    for y in range(1, years):
        survivors = number[y - 1] * np.exp(-z[y - 1])
        number[y, 1:] = survivors[:-1]
        number[y, -1] += survivors[-1]
    mean_number = number * (1 - np.exp(-z)) / z
    catch = f * mean_number
    if pope:
        catch[:, :-1] = (number * np.exp(-m / 2) * (1 - np.exp(-f)))[:, :-1]
    q = 1e-3 * np.arange(1, fleets + 1)[:, None, None]
    index = q * mean_number * np.exp(random.normal(0, noise, (fleets, years, ages)))
    grid, weight = ("year", "age"), 0.2 * np.arange(1, ages + 1)
    return xarray.Dataset(
        {
            "catch_number": (grid, catch),
            "natural_mortality": ("age", m),
            "catch_weight": ("age", weight),
            "stock_weight": ("age", weight),
            "maturity": ("age", (np.arange(ages) >= 2) * 1.0),
            "f_before_spawning": 0.0,
            "m_before_spawning": 0.0,
            "index": (("fleet", *grid), index),
            "true_number": (grid, number),
            "true_f": (grid, f),
        },
        {
            "year": 2000 + np.arange(years),
            "age": 1 + np.arange(ages),
            "fleet": list("ABC")[:fleets],
        },
    )


@pytest.fixture(scope="session")
def simulate_stock():
    return simulated_stock


@pytest.fixture
def stock():
    return simulated_stock(noise=0.2)


@pytest.fixture
def suite(stock, tmp_path):
    """The folder of that stock's Lowestoft files."""
    return vpa.write_stock(stock, tmp_path / "suite").parent


@pytest.fixture
def rewrite(suite):
    """Replace one line of a file of the suite, counted from 1. None removes the line."""

    def change(name, number, text):
        lines = (suite / name).read_text().splitlines()
        lines[number - 1 : number] = [] if text is None else [text]
        (suite / name).write_text("\n".join(lines) + "\n")

    return change
