import numpy as np
import pytest

from popdyn.herds import scale_to_need, survive


def test_only_the_animals_in_an_area_eat_there():
    number, eaten = np.array([[99.0, 99.0], [10.0, 5.0]]), np.array([[0.1, 0.3]])
    scale_to_need(eaten, number, np.array([1.0, 2.0]))
    assert eaten == pytest.approx(np.array([[2, 6]]))


def test_the_dead_are_those_that_do_not_survive():
    number = np.array([[100.0, 50.0], [10.0, 0.0]])
    assert survive(number, np.array([[0.9, 1.0], [0.5, 0.2]])) == pytest.approx(15)
    assert number == pytest.approx(np.array([[90, 50], [5, 0]]))
