"""Scenario C's cod laws against hand calculations from its tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import Calendar, Context
from fishstock.stock import Stock
from multspec.capelin.parameters import CapelinGrid
from multspec.cod.growth import DensityGrower, DensityGrowth
from multspec.cod.logit import LogitDiet, LogitFeeding
from multspec.cod.parameters import CodGrid
from multspec.cod.suitability import Suitability

CONTEXT = Context("multspec", Calendar(2000, 1, 12, 1))


def cod():
    return Stock("cod", CodGrid(), 7, [])


def test_density_growth_by_eq_8():
    eaters, capelin, herring = cod(), Stock("capelin", CapelinGrid(), 7, [], 4), cod()
    eaters.number[2, 1:5, 5] = 1000, 500, 600, 400
    capelin.number[4, 1, [10, 25]] = 2e5, 1e5
    capelin.number[1, 15, 10] = 0.5e5  # Mature, so not among the small.
    yearly = 12 * DensityGrower(DensityGrowth(), eaters).monthly_approach(capelin, herring)
    age_3 = 0.09676 - 0.0136 + 0.01724 * 0.5 - 0.03336 - 0.00417 * 0.2 + 0.06256 * 0.15
    assert yearly[3] == pytest.approx(age_3)
    assert yearly[8] == pytest.approx(0.11498)
    eaters.number *= 100.0
    crowded = 12 * DensityGrower(DensityGrowth(), eaters).monthly_approach(capelin, herring)
    assert crowded[3] == pytest.approx(0.7 * 0.07196)


def test_the_logit_diet_by_eq_14():
    eaters = cod()
    eaters.number[0, 5, 11] = 100.0
    density = np.zeros((3, 7, 20))
    density[:, 0, 11] = 0.0083, 0.004, 0.0002  # The cod are below their refuge of 0.3 t/nmi².
    intake = LogitDiet(LogitFeeding(), eaters, CONTEXT).intake(1, None, density)
    odds = [np.exp(-2.936 + 0.064) * 8000**0.328, np.exp(-5.125 + 0.032) * 4000**0.328, 0, 1]
    assert_allclose(intake.sum(axis=(1, 2, 3)), 100 * 3.968 / 12 * np.divide(odds, sum(odds)))


def test_uncertain_rations_have_the_mean_and_deviation_of_table_15():
    eaters = cod()
    eaters.number[0, 5, 11] = 12.0
    rations = [
        LogitDiet(LogitFeeding(uncertain=True), eaters, Context("", CONTEXT.calendar, 1, replicate))
        .intake(1, None, np.zeros((3, 7, 20)))
        .sum()
        for replicate in range(500)
    ]
    assert np.mean(rations) == pytest.approx(3.968, abs=0.12)
    assert np.std(rations) == pytest.approx(0.787, rel=0.1)


def test_size_rules():
    midpoints = [np.array([10.0, 16.0]), np.array([12.0, 16.0]), np.array([25.0, 31.0, 40.0, 77.0])]
    matrix = Suitability(law="size-rule").matrix(midpoints)
    assert matrix[:4].tolist() == [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1]]
    assert matrix[4, 3] == pytest.approx(np.exp(-((np.log(77 / 25) - 1.12) ** 2) / 0.228))
