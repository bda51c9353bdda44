"""The 1993 model."""

from dataclasses import replace

import numpy as np
import pytest

from coupler import load_run, total
from coupler.clock import Date

WEIGHT_AT_3 = 129.9 * np.exp(-1.458 * np.exp(-0.384 * 3.5))
AUGUST_NEED = 50 * WEIGHT_AT_3**0.75 * 1.5 * 31 * 86400
AUGUST = Date(0, 1991, 8)


def seals_of_age_3(**keys):
    """1000 seals in August, coupled to a fish model that the test plays."""
    keys = {"start": {"number": 1000, "ages": [0, 0, 0, 1]}, **keys}
    run = load_run("seals-1993", {"start": "1991-08", "harp-seal": keys})
    context = run.context("harp-seal")
    context = replace(context, connected=frozenset({"prey_biomass", "seal_consumption"}))
    return run.components["harp-seal"].start(context)


def capelin(density):
    fish = np.zeros((7, 3))
    fish[5:, 0] = density * np.array([60_000, 90_000])
    return {"prey_biomass": fish}


def test_two_lean_months_by_hand():
    seals = seals_of_age_3()
    density = 6.9 * 0.005 + 5.0 * 0.8 * 0.02
    intake = density / ((1 / 0.95 - 1) * 0.2 + density) / 0.95
    demand = seals.feed(AUGUST, capelin(0.005))["seal_demand"]
    assert demand.sum() == pytest.approx(1000 * AUGUST_NEED * intake * 0.005 / density / 1e12)
    august = seals.live(AUGUST, {"seal_consumption": demand})
    factor = 1 + (intake - 1) * AUGUST_NEED / 50e6 / WEIGHT_AT_3
    assert august["seal_weight_factor"] == pytest.approx(factor)

    september = Date(1, 1991, 9)
    hungrier = seals.feed(september, capelin(0.005))["seal_demand"]
    assert hungrier.sum() == pytest.approx(demand.sum() * np.exp(-0.0083) * 30 / 31 / factor**0.5)
    left = seals.live(september, {"seal_consumption": hungrier})["seal_number"].sum()
    assert left == pytest.approx(1000 * np.exp(-2 * 0.0083) * factor ** (1 / 12))


def test_seals_get_only_what_was_really_eaten():
    seals = seals_of_age_3()
    demand = seals.feed(AUGUST, capelin(0.12 / 6.9))["seal_demand"]
    found = seals.live(AUGUST, {"seal_consumption": demand / 2})["seal_weight_factor"]
    # At the normal density capelin is 60% of the energy, so 30% of the need is lacking.
    assert found == pytest.approx(1 - 0.3 * AUGUST_NEED / 50e6 / WEIGHT_AT_3)


@pytest.mark.parametrize(("factor", "share"), [(0.8, 0.8), (1.3, 1.0)])
def test_lean_mothers_have_fewer_pups(factor, share):
    seals = seals_of_age_3(start={"number": 1000, "ages": [0] * 8 + [1]})
    state = seals.get_state()
    state["weight_factor"][:] = factor
    seals.set_state(state)
    births = seals.feed(Date(7, 1992, 3), capelin(0))["seal_births"]
    assert births == pytest.approx(500 * 0.94 * share)


def test_an_invasion_drowns_seals_on_the_coast(alone):
    keys = {"invasions.years": [1991], "processes.feedback": False}
    results = alone("harp-seal", keys, base="seals-1993", years=2)
    stock = total(results["seal_number"])
    assert stock[3] / stock[2] == pytest.approx(np.exp(-0.0083) * (0.6 + 0.4 * np.exp(-0.3)))
    assert not results["seal_presence"][12:, :2].any()


def test_the_notes_experiment(alone, yearly):
    def stock(keys):
        return yearly(alone("harp-seal", keys, base="seals-1993"))["seals"]

    without = stock({"processes.feedback": False})
    assert without == pytest.approx(401_341, rel=0.02)  # Tjelta (1993), Table 1.
    assert stock({})[-1] == pytest.approx(without[-1], rel=0.01)
    demanding = stock({"diet.normal_density": 0.3})[-1]
    assert demanding < 0.92 * without[-1]
    shorter_steps = stock({"diet.normal_density": 0.3, "steps_per_month": 4})[-1]
    assert shorter_steps == pytest.approx(demanding, rel=0.005)
