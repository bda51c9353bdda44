import numpy as np
import pytest

from popdyn.school_predation import Encounters, eat_and_die


def meet(ration, rounds=1, **changes):
    """In one cell a fish of 100 g eats lengths from 2 up to 5. The last school is elsewhere."""
    number, food = np.array([10.0, 20, 30, 1, 40]), np.array([[40.0], [40.0]])
    length = np.array([1.0, 2, 5, 10, 2])
    met = Encounters(
        first=np.array([0, 4, 5]),
        length=length,
        shortest_prey=length / 5,
        longest_prey=length / 2,
        weight=length**2,
        stage=np.zeros(5, dtype=np.intp),
        fish_access=np.array([[0.5]]),
        food_access=np.full((5, 1), 0.25),
        entering=np.zeros(5),
        ration=np.array([0, 0, 0, ration, 0.0]),
        survival=np.ones(5),
        fished=np.zeros(5),
    )
    draws = np.random.default_rng(1).random((rounds, 5))
    success, caught = eat_and_die(number, food, met._replace(**changes), draws)
    return number, food[:, 0], success, caught


def test_a_school_takes_what_it_wants_in_proportion():
    # Within reach are 0.5 x 20 x 4 = 40 g of fish and 10 g of food, and it wants 25 g.
    number, food, success, _ = meet(0.25)
    assert number == pytest.approx([10, 15, 30, 1, 40])
    assert food == pytest.approx([35, 40])
    assert success[3] == pytest.approx(1)


def test_or_all_that_is_within_reach():
    number, food, success, _ = meet(2.0)
    assert (number[1], food[0], success[3]) == pytest.approx((10, 30, 50 / 200))


def test_fish_enter_die_and_are_caught_in_every_round():
    rates = {"survival": np.full(5, 0.5), "fished": np.full(5, 0.2), "entering": np.full(5, 10.0)}
    number, _, _, caught = meet(0.0, rounds=2, **rates)
    assert (number[0], caught[0]) == pytest.approx((7.2, 2 + 1.8))
