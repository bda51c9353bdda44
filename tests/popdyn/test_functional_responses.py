from typing import get_args

import numpy as np
import pytest

from popdyn.functional_responses import ResponseLaw, gadget_maximum_ration, relative_intake

LAWS = get_args(ResponseLaw)
REFERENCE = np.array([1.0, 3.0])


@pytest.mark.parametrize("law", LAWS)
def test_every_law_gives_the_reference_diet_at_the_reference(law):
    reference = np.random.default_rng(1).random((7, 5, 4))
    saturation = np.linspace(0.1, 0.9, 5)[:, None]
    intake = relative_intake(law, reference, reference, saturation, 2.5)
    assert intake == pytest.approx(reference / reference.sum(axis=-1, keepdims=True))


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("linear", [2 / 4, 3 / 4]),
        # 2 x / (4 + sum(x)): half of the largest ration at sum(x) = 4.
        ("type-2", [4 / 9, 6 / 9]),
        # lambda = 0.5 and 1.5, with half of it at the reference.
        ("type-3", [0.5 * 4 / (1 + 4), 0.75]),
        # F = 1 * 2^2 and 3 * 1^2, H = 4 and M = 2.
        ("switching", [2 * 4 / 11, 2 * 3 / 11]),
        # kappa = ln(2) / 4 and the largest ration is 2.
        ("saturating", np.array([0.4, 0.6]) * 2 * (1 - 2 ** (-5 / 4))),
    ],
)
def test_doubling_one_prey_by_hand(law, expected):
    assert relative_intake(law, np.array([2.0, 3.0]), REFERENCE, 0.5) == pytest.approx(expected)


@pytest.mark.parametrize("law", LAWS[1:])
def test_the_largest_ration_is_the_reference_over_the_saturation(law):
    assert relative_intake(law, 1e9 * REFERENCE, REFERENCE, 0.8).sum() == pytest.approx(1.25)


@pytest.mark.parametrize("law", LAWS)
def test_an_empty_sea_gives_nothing(law):
    densities = np.array([[0.0, 0.0], [0.0, 0.0]])
    assert not relative_intake(law, densities, np.array([REFERENCE, [0, 0]]), 0.5).any()


def test_switching_with_exponent_one_is_type_2():
    density = np.array([5.0, 0.5])
    switching = relative_intake("switching", density, REFERENCE, 0.3, 1.0)
    assert switching == pytest.approx(relative_intake("type-2", density, REFERENCE, 0.3))


def test_gadget_maximum_ration_by_hand():
    ration = gadget_maximum_ration(np.array([10.0]), 2.0, 3.0, 0.9, 0.1, 2.0)
    assert ration == pytest.approx([300 * np.e])
