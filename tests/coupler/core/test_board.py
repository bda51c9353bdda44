import re

import numpy as np
import pytest

from coupler import Date, Dimension, Input, Interface, Output, Phase, RunError
from coupler.engine.board import Board
from coupler.engine.schedule import plan

AREAS = {"area": Dimension(["north", "south"], "Area")}
GIVES = {
    "warmth": Output((), "degC", "Temperature", signed=True),
    "fish": Output(("area",), "kt", "Fish"),
    "quota": Output((), "kt", "Quota", occasional=True),
}
TAKES = {"fish": Input(("area",), "kt", "Fish"), "quota": Input((), "kt", "Quota", default=9)}
SCHEDULE = plan(
    {
        "sea": Interface([Phase(1, "swim", gives=GIVES)], AREAS),
        "fleet": Interface([Phase(2, "fish", TAKES)], AREAS),
    }
)
SEA, FLEET = SCHEDULE.calls
MARCH = Date(2, 1995, 3)
GOOD = {"warmth": -1.5, "fish": np.array([1.0, 2.0])}


def test_an_occasional_output_is_its_default_and_then_the_last_given():
    board, quotas = Board(SCHEDULE), []
    for given in ({}, {"quota": 4}, {}):
        assert board.post(SEA, MARCH, GOOD | given) == ([] if given else ["quota"])
        quotas.append(board.inputs(FLEET)["quota"])
    assert quotas == [9, 4, 4]
    assert board.held() == {"quota": 4}


def test_neither_side_can_change_what_is_on_the_board():
    board, fish = Board(SCHEDULE), np.array([1.0, 2.0])
    board.post(SEA, MARCH, GOOD | {"fish": fish})
    fish[0] = board.inputs(FLEET)["fish"][1] = 0
    assert list(board.inputs(FLEET)["fish"]) == [1, 2]


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (GOOD | {"fish": [1, -1e-300]}, "'fish' is negative (-1e-300) at area south"),
        (GOOD | {"fish": [np.inf, 1]}, "'fish' is not a finite number (inf) at area north"),
        (GOOD | {"warmth": np.nan}, "'warmth' is not a finite number (nan)."),
        (GOOD | {"quota": None}, "'quota' is not a finite number"),
        (GOOD | {"fish": 1.0}, "'fish' has the shape (), not the declared (2,)"),
        (GOOD | {"fsh": 1.0}, "'fsh' is not declared. Did you mean 'fish'?"),
        ({"warmth": 1.0}, "'fish' is declared but was not given"),
        (None, "returned None, not its outputs by name"),
    ],
)
def test_a_bad_output_stops_the_run(outputs, message):
    with pytest.raises(RunError, match=re.escape(f"sea, phase 1 (swim), 1995-03: {message}")):
        Board(SCHEDULE).post(SEA, MARCH, outputs)
