"""Scenario C's cod laws against hand calculations from its tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import Calendar, Context
from fishstock.areas import BARENTS_AREAS
from fishstock.stock import Stock
from multspec.barents.capelin import CapelinGrid
from multspec.barents.cod import Cod, CodGrid
from multspec.barents.cod_food import CodTaste, DensityGrower, DensityGrowth
from multspec.logit import LogitDiet, LogitFeeding

CONTEXT = Context("multspec", Calendar(2000, 1, 12, 1))


def cod():
    return Stock("cod", CodGrid(), BARENTS_AREAS, [])


def test_density_growth_by_eq_8():
    eaters, capelin = cod(), Stock("capelin", CapelinGrid(), BARENTS_AREAS, [], 4)
    eaters.writable()[0][2, 1:5, 5] = 1000, 500, 600, 400
    capelin.writable()[0][4, 1, [10, 25]] = 2e5, 1e5
    capelin.writable()[0][1, 15, 10] = 0.5e5  # Mature, so not among the small.
    stocks = {"cod": eaters, "capelin": capelin, "herring": cod()}
    yearly = 12 * DensityGrower(DensityGrowth(), Cod(), stocks).monthly_approach()
    age_3 = 0.09676 - 0.0136 + 0.01724 * 0.5 - 0.03336 - 0.00417 * 0.2 + 0.06256 * 0.15
    assert yearly[3] == pytest.approx(age_3)
    assert yearly[8] == pytest.approx(0.11498)
    eaters.writable()[0][:] *= 100.0
    crowded = 12 * DensityGrower(DensityGrowth(), Cod(), stocks).monthly_approach()
    assert crowded[3] == pytest.approx(0.7 * 0.07196)


def test_the_logit_diet_by_eq_14():
    eaters = cod()
    eaters.writable()[0][0, 5, 11] = 100.0
    density = np.zeros((3, 7, 20))
    density[:, 0, 11] = 0.0083, 0.004, 0.0002  # The cod are below their refuge of 0.3 t/nmi².
    intake = LogitDiet(LogitFeeding(), eaters, CONTEXT).intake(1, None, None, density)
    odds = [np.exp(-2.936 + 0.064) * 8000**0.328, np.exp(-5.125 + 0.032) * 4000**0.328, 0, 1]
    assert_allclose(intake.sum(axis=(1, 2, 3)), 100 * 3.968 / 12 * np.divide(odds, sum(odds)))


def test_uncertain_rations_have_the_mean_and_deviation_of_table_15():
    eaters = cod()
    eaters.writable()[0][0, 5, 11] = 12.0
    rations = [
        LogitDiet(LogitFeeding(uncertain=True), eaters, Context("", CONTEXT.calendar, 1, replicate))
        .intake(1, None, None, np.zeros((3, 7, 20)))
        .sum()
        for replicate in range(500)
    ]
    assert np.mean(rations) == pytest.approx(3.968, abs=0.12)
    assert np.std(rations) == pytest.approx(0.787, rel=0.1)


def test_size_rules():
    lengths = {"capelin": [10.0, 16.0], "herring": [12.0, 16.0], "cod": [25.0, 31.0, 40.0, 77.0]}
    prey = {name: np.array(midpoints) for name, midpoints in lengths.items()}
    matrix = CodTaste(law="size-rule").matrix(prey, prey["cod"])
    assert matrix[:4].tolist() == [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
    assert matrix[4, 3] == pytest.approx(np.exp(-((np.log(77 / 25) - 1.12) ** 2) / 0.228))
