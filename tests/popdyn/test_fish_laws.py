"""The closed-form laws against values worked out by hand from the papers."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose

from popdyn import feeding, recruitment
from popdyn.growth import von_bertalanffy_increment, weight_at_length
from popdyn.lengths import biomass_shares, length_shares
from popdyn.maturity import ogive


@pytest.mark.parametrize(
    "curve", [recruitment.beverton_holt, recruitment.ricker, recruitment.hockey_stick]
)
def test_every_curve_starts_at_0_and_gives_half_its_maximum_at_half_saturation(curve):
    assert_allclose(curve(np.array([0.0, 200.0]), 6000.0, 200.0), [0, 3000])
    assert curve(np.geomspace(1, 1e7, 9999), 6000.0, 200.0).max() == pytest.approx(6000, rel=1e-4)


def test_shepherd():
    assert recruitment.shepherd(600.0, 6000.0, 200.0, 1.0) == 4500
    assert recruitment.shepherd(600.0, 6000.0, 200.0, 2.0) == 1800


def test_herring_recruitment_is_depensatory():
    spawners = np.array([0.0, 2499.0, 2500.0, 2501.0, 1e9])
    recruits = recruitment.depensatory(spawners, 8000.0, 0.0005, 2500.0)
    # 1 - exp(exp(-1.25) - 1) = 0.51007
    assert_allclose(recruits[[0, 2, 4]], [0, 4080.6, 8000], rtol=1e-4, atol=1e-9)
    assert np.diff(recruits[1:4], 2)[0] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(("herring", "left"), [(1, 1000), (2, 1000), (2.5, 510), (3, 20), (9, 20)])
def test_herring_cut_capelin_recruits_along_a_ramp(herring, left):
    assert recruitment.after_larval_predation(1000, herring, 2, 3, 20) == left
    assert recruitment.after_larval_predation(5, herring, 2, 3, 20) == 5


def test_fry_cannibalism():
    assert recruitment.fry_survival(1999, 2000, 0.0005) == 1
    assert recruitment.fry_survival(4000, 2000, 0.0005) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(("chance", "least"), [(0.1, 5), (0.15, 4), (0.5, 1)])
def test_strong_years_keep_their_distance_and_their_mean_gap(chance, least):
    waits = recruitment.waits_between_strong_years(chance, np.random.default_rng(1))
    waits = np.array(list(islice(waits, 20_000)))
    assert waits.min() == least
    assert waits.mean() == pytest.approx(1 / chance, rel=0.02)


def test_the_ogive_has_its_steepness_as_slope_at_the_median():
    below, at, above = ogive(np.array([13.649, 13.65, 13.651]), 13.65, 0.6)
    assert at == 0.5
    assert (above - below) / 0.002 == pytest.approx(0.6, rel=1e-5)


def test_plankton_is_above_half_its_peak_for_its_duration():
    months = np.array([5.0, 7.0, 9.0])
    assert_allclose(feeding.plankton(months, 15.0, 7.0, 4.0), [7.5, 15, 7.5])


def test_cod_prefer_cod_of_a_third_of_their_length():
    ratios = np.exp([1.12, 1.12 - 0.015**0.5, 1.12 + 0.228**0.5])
    suitability = feeding.bell_suitability(60 / ratios, 60.0, 1.12, 0.015, 0.228)
    assert_allclose(suitability, [1, np.exp(-1), np.exp(-1)])


def test_growth_toward_a_largest_length():
    assert_allclose(von_bertalanffy_increment(np.array([10.0, 45.0]), 40.0, 0.1), [3, 0])
    assert weight_at_length(np.array(100.0), 0.87) == pytest.approx(8.7)


@pytest.mark.parametrize("variation", [0.0, 0.1])
def test_length_shares_keep_the_mean(variation):
    midpoints = 2.5 + 5 * np.arange(20)
    _, shares = length_shares(midpoints, np.array([10.0, 41.3]), variation)
    assert shares.sum() == pytest.approx(1)
    assert shares @ midpoints == pytest.approx(41.3)
    assert biomass_shares(midpoints, shares).sum() == pytest.approx(1)


def test_predators_that_ask_for_too_much_are_cut_back_alike():
    biomass, edges = np.array([[30.0, 10.0]]), np.array([0, 2], dtype=np.uint32)
    sought, demands = np.array([[1.5, 0.1]]), np.array([[[20.0]]])
    shares, eaten = np.ones((2, 1, 2)), np.ones((2, 1, 1))
    shares[0], granted = sought, np.empty(biomass.shape)
    feeding.spread_demands(biomass, edges, np.ones((1, biomass.shape[1])), demands, shares)
    assert feeding.divide_prey(biomass, edges, 0.9, shares, granted, eaten)
    # The first size is asked for 1.5 + 0.5 times over, and the second 0.1 + 0.5 times.
    assert_allclose(granted, [[0.45, 1]])
    assert_allclose(shares[:, 0], [[0.675, 0.1], [0.225, 0.5]])
    assert_allclose(eaten.ravel(), [21.25, 11.75])
