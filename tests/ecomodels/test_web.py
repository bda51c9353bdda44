from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from ecomodels.web.model import Web

CHAIN = Path(__file__).parents[2] / "examples/ecomodels/web/food-chain.toml"
# From a separate program of the food chain of McCann and Yodzis (1994), with K = 0.99.
STATE_AT_100 = [0.80452478, 0.23880438, 0.71597616]


def web(**overrides):
    run = load_run(CHAIN, {f"web.{key}": value for key, value in overrides.items()})
    return Web(run.components["web"].parameters, run.context("web"))


def alone(**keys):
    """The resource without its consumers."""
    gone = {"consumer": {"biomass": 0}, "predator": {"biomass": 0}}
    return web(species={"resource": keys, **gone})


def test_the_food_chain_reaches_the_known_state():
    assert simulate(CHAIN)["biomass"][-1] == pytest.approx(STATE_AT_100, abs=1e-7)


@pytest.mark.validation
@pytest.mark.parametrize("method", ["RK45", "LSODA", "Radau", "BDF"])
def test_the_other_integrators_reach_it_too(method):
    biomass = simulate(CHAIN, {"web.method": method})["biomass"]
    assert biomass[-1] == pytest.approx(STATE_AT_100, abs=1e-6)


@pytest.mark.validation
@pytest.mark.parametrize(("capacity", "lasts"), [(0.9997, True), (0.9998, False)])
def test_the_critical_capacity_is_bracketed(capacity, lasts):
    chain = web(**{"species.resource.capacity": capacity, "method": "LSODA"})
    for _ in range(100):
        chain.advance(1000)
        if not chain.biomass[2]:
            break
    assert (chain.biomass[2] > 0) == lasts


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        # C is 1 x 2^2 / 2 and 6 x 1 / 2, and h C is 1 and 0.75.
        ("linear", [2, 3]),
        ("holling", [2 / 2.75, 3 / 2.75]),
        ("separate", [2 / 2, 3 / 1.75]),
        ("saturating", np.array([2, 3]) * (1 - np.exp(-1.75)) / 1.75),
    ],
)
def test_the_functional_responses(response, expected):
    eats = {
        "resource": {"capture_rate": 1, "exponent": 2, "handling_time": 0.5},
        "consumer": {"capture_rate": 6, "handling_time": 0.25},
    }
    model = web(species={"predator": {"eats": eats, "response": response, "interference": 0.25}})
    assert model.intake(np.array([2.0, 1.0, 4.0]))[2] == pytest.approx([*expected, 0])


def test_the_losses_of_equation_30():
    model = alone(
        capacity=8, respiration=0.2, body_weight=16, mortality=0.3, crowding=0.01, crowding_power=3
    )
    expected = 2 * (1 - 2 / 8) - 2 * (0.1 + 0.3) - 0.01 * 8
    assert model.change(np.array([2.0, 0, 0]))[0] == pytest.approx(expected)


def test_schaefers_yield_is_sustained():
    model = alone(biomass=4, capacity=8, fishing_mortality=0.5)
    assert model.advance(3)[0] == pytest.approx(3 * 2)
    assert model.biomass[0] == pytest.approx(4)


def test_a_fixed_catch_ends_with_the_stock():
    model = alone(biomass=5, growth_rate=0, harvest=2)
    assert model.advance(10)[0] == pytest.approx(5)
    assert model.biomass.tolist() == [0, 0, 0]


def test_an_unknown_prey_is_refused():
    with pytest.raises(InputError, match=r"eats 'consumr'.*Did you mean 'consumer'"):
        web(**{"species.predator.eats.consumr": {"capture_rate": 1, "handling_time": 1}})
