import numpy as np
import pytest

from popdyn.diets import eaten_per_energy, logit_odds, logit_shares


def test_a_unit_of_energy_is_split_by_suitable_biomass():
    food, eaten = np.array([[60.0, 10.0], [0.0, 0.0]]), np.ones((2, 2))
    eaten_per_energy(food, np.array([0.5, 1.0]), np.array([6.0, 2.0]), eaten)
    assert eaten == pytest.approx(np.array([[30 / 200, 10 / 200], [0, 0]]))


def test_logit_shares_by_hand():
    # exp(theta) = 2 * 4^0.5 = 4, and 1 * e^(0.1 * 10) * 10^0 = e.
    odds = logit_odds(
        np.array([4.0, 10.0]), np.log([2.0, 1.0]), np.array([0, 0.1]), np.array([0.5, 0])
    )
    assert logit_shares(odds) == pytest.approx(np.array([4, np.e]) / (5 + np.e))


def test_prey_at_or_under_its_threshold_is_left_alone():
    odds = logit_odds(np.array([0.0, 0.3, 4.3]), np.zeros(3), 0.0, 0.5, 0.3)
    assert odds == pytest.approx([0, 0, 2])


def test_huge_prey_does_not_overflow():
    shares = logit_shares(logit_odds(np.array([1e12, 1.0]), np.zeros(2), 1.0, 1.0))
    assert shares == pytest.approx([1, 0])
