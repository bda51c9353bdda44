import numpy as np
import pytest

from popdyn.bioenergetics import daily_ration, temperature_effect


def test_appetite_rises_to_1_at_the_optimum_and_is_gone_from_the_highest_temperature():
    effect = temperature_effect(np.array([0.0, 5, 10, 13, 15, 20]), 2.6, 10.0, 15.0)
    assert 0 < effect[0] < effect[1] < effect[2] == 1 > effect[3] > effect[4] == effect[5] == 0


def test_the_ration_scales_with_the_weight_in_grams():
    assert daily_ration(0.1, 0.2, -0.5) == pytest.approx(0.2 / 10 * 0.1)
