import re
from contextlib import nullcontext
from types import MappingProxyType

import numpy as np
import pytest

from coupler import Date, Dimension, Input, Interface, Output, Phase, RunError
from coupler.engine.ports import Ports
from coupler.runfile.schedule import plan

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
    ports, quotas = Ports(SCHEDULE), []
    for given in ({}, {"quota": 4}, {}):
        assert ports.post(SEA, MARCH, GOOD | given) == given
        quotas.append(ports.inputs(FLEET)["quota"])
    assert quotas == [9, 4, 4]
    assert ports.held() == {"quota": 4}


def test_neither_side_can_change_what_a_port_holds():
    ports, fish = Ports(SCHEDULE), np.array([1.0, 2.0])
    ports.post(SEA, MARCH, GOOD | {"fish": fish})
    fish[0] = ports.inputs(FLEET)["fish"][1] = 0
    assert list(ports.inputs(FLEET)["fish"]) == [1, 2]


@pytest.mark.parametrize(
    "outputs",
    [
        {"warmth": np.array(-2.0), "fish": np.array([1, 3])},
        {"warmth": -2, "fish": [1, 3]},
        {"warmth": np.float32(-2), "fish": np.array([1.0, 2.0, 3.0], ">f8")[::2]},
        MappingProxyType({"fish": np.array([1.0, 3.0]), "warmth": -2.0}),
    ],
)
def test_outputs_may_be_of_any_numeric_type(outputs):
    ports = Ports(SCHEDULE)
    assert ports.post(SEA, MARCH, outputs) == {}
    assert {name: ports.values[place].tolist() for name, place in ports.places.items()} == {
        "warmth": [-2],
        "fish": [1, 3],
        "quota": [0],
    }


def test_only_signed_outputs_may_be_negative_wherever_they_are_declared():
    gives = {
        f"v{signed:d}{occasional:d}": Output((), "1", "V", signed=signed, occasional=occasional)
        for signed in (True, False)
        for occasional in (False, True)
    }
    schedule = plan({"sea": Interface([Phase(1, "swim", gives=gives)])})
    ports, (call,), good = Ports(schedule), schedule.calls, dict.fromkeys(gives, 1.0)
    for name, output in gives.items():
        with pytest.raises(RunError, match=f"'{name}' is not a finite"):
            ports.post(call, MARCH, good | {name: -np.inf})
        with nullcontext() if output.signed else pytest.raises(RunError, match="is negative"):
            ports.post(call, MARCH, good | {name: -1.0})
        assert ports.values[ports.places[name]] == -1


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (GOOD | {"fish": [1, -1e-300]}, "'fish' is negative (-1e-300) at area south"),
        (GOOD | {"fish": [np.inf, 1]}, "'fish' is not a finite number (inf) at area north"),
        (GOOD | {"warmth": np.nan}, "'warmth' is not a finite number (nan)."),
        (GOOD | {"quota": None}, "'quota' is not a finite number"),
        (GOOD | {"fish": 1.0}, "'fish' has the shape (), not the declared (2,)"),
        (GOOD | {"fsh": 1.0}, "'fsh' is not declared. Did you mean 'fish'?"),
        (GOOD | {"fish": np.ones((1, 2))}, "'fish' has the shape (1, 2), not the declared (2,)"),
        (GOOD | {"warmth": np.ones(1)}, "'warmth' has the shape (1,), not the declared ()"),
        ({"warmth": 1.0}, "'fish' is declared but was not given"),
        (None, "returned None, not its outputs by name"),
    ],
)
def test_a_bad_output_stops_the_run(outputs, message):
    with pytest.raises(RunError, match=re.escape(f"sea, phase 1 (swim), 1995-03: {message}")):
        Ports(SCHEDULE).post(SEA, MARCH, outputs)
