import numpy as np
import pytest
from scipy.stats import betabinom

from popdyn.length_jumps import beta_binomial, gains_around_mean, jump


def spread(means, beta=7.0, longest=5):
    shares = np.empty((1, longest + 1, len(means)))
    beta_binomial(np.array([means]), beta, shares)
    return shares


def test_the_spread_is_beta_binomial():
    expected = betabinom.pmf(range(6), 5, 7 * 1.5 / (5 - 1.5), 7)
    np.testing.assert_allclose(spread([1.5])[0, :, 0], expected)


def test_the_mean_jump_is_held_between_none_and_the_longest():
    np.testing.assert_allclose(np.arange(6) @ spread([-1.0, 0.0, 2.0, 9.0])[0], [0, 0, 2, 4.9])


def test_jumps_keep_the_fish_and_add_the_mean_gain():
    random = np.random.default_rng(1)
    cells, gain = 1 + random.random((3, 1, 2, 8)), random.random((1, 8))
    shares = spread(3 * random.random(8))
    gains, before = np.empty(shares.shape), cells.copy()
    gains_around_mean(gain, np.ones((1, 8)), np.full(8, 0.1), shares, gains)
    jump(cells, shares, gains)
    np.testing.assert_allclose(cells[::2].sum(axis=-1), before[::2].sum(axis=-1))
    assert cells[1].sum() == pytest.approx((before[1] + before[0] * gain).sum())
