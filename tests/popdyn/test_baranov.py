import numpy as np
import pytest
from hypothesis import given
from hypothesis.strategies import floats

from popdyn.baranov import fishing_mortality_for, share_taken

BIOMASS, SELECTION = np.array([100.0, 300, 50]), np.array([0, 0.4, 1.2])


def test_the_share_taken_by_hand():
    shares = share_taken(np.array([0.3, 0]), np.array([0.5, 0]))
    assert shares == pytest.approx([0.6 * (1 - np.exp(-0.5)), 0])


@given(floats(1e-6, 4.9), floats(0, 2))
def test_the_mortality_behind_a_catch_is_found(level, natural):
    catch = BIOMASS @ share_taken(level * SELECTION, level * SELECTION + natural)
    found = fishing_mortality_for(catch, BIOMASS, SELECTION, np.full(3, natural), 5)
    assert found == pytest.approx(level, rel=1e-8)


def test_no_catch_needs_no_fishing_and_too_much_gets_the_most():
    assert fishing_mortality_for(0, 0 * BIOMASS, SELECTION, np.zeros(3), 2) == 0
    assert fishing_mortality_for(400, BIOMASS, SELECTION, np.zeros(3), 2) == 2
