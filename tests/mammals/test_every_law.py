"""What must hold whichever laws are chosen."""

import numpy as np
import pytest

from coupler import load_run, total
from coupler.conformance import conformance_faults

SCENARIO_C = {"energy.law": "seasonal", "diet.law": "logit", "uncertain": True}
FEEDBACK = {"processes.feedback": True, "energy.law": "metabolic", "diet.law": "feeding-level"}
CASES = [
    ("minke", {}),
    ("minke", FEEDBACK | {"weight_curve": "gompertz", "steps_per_month": 3}),
    ("minke", SCENARIO_C | {"population": "density-dependent", "hunt.rule": "rmp"}),
    ("minke", {"hunt.rule": "rmp", "rmp.survey_interval": 1, "rmp.survey_history": ""}),
    ("harp-seal", {"steps_per_month": 2, "diet.law": "switching"}),
    ("harp-seal", FEEDBACK | {"invasions.years": [1993], "diet.normal_density": 2}),
    ("harp-seal", SCENARIO_C | {"population": "ices", "hunt.rule": "level", "hunt.recorded": []}),
]
ANIMALS = {"minke": "whale", "harp-seal": "seal"}


@pytest.mark.parametrize(("name", "keys"), CASES)
def test_the_books_balance(alone, name, keys):
    results, animal = alone(name, keys, years=4), ANIMALS[name]
    births, catch, deaths = (results[f"{animal}_{flow}"] for flow in ("births", "catch", "deaths"))
    change = np.diff(total(results[f"{animal}_number"]))
    assert change == pytest.approx((births - catch - deaths)[1:], abs=1e-6)


@pytest.mark.parametrize(("name", "keys"), CASES)
def test_it_conforms_and_resumes_exactly(name, keys):
    run = load_run(f"{name}-alone", {f"{name}.{key}": value for key, value in keys.items()})
    assert conformance_faults(run, steps=36) == []


@pytest.mark.parametrize(("name", "keys"), CASES)
def test_a_sea_without_food_stays_finite(alone, name, keys):
    nothing = {"prey": "", "diet.other_food": [0] * 7, "diet.other_food_outside": 0}
    results = alone(name, keys | nothing, years=5)
    assert not results[f"{ANIMALS[name]}_demand"].any()
    assert np.isfinite(results[f"{ANIMALS[name]}_number"]).all()


@pytest.mark.parametrize(("name", "keys"), CASES[:2] + CASES[3:])
def test_an_empty_stock_stays_empty(alone, name, keys):
    results = alone(name, keys | {"start.number": 0}, years=3)
    assert not results[f"{ANIMALS[name]}_number"].any()


@pytest.mark.parametrize("law", ["linear", "type-2", "type-3", "switching", "saturating"])
def test_a_functional_response_is_the_1997_diet_at_the_reference_prey(alone, tmp_path, law):
    plain = alone("minke", years=1)["whale_demand"]
    assert alone("minke", {"diet.law": law}, years=1)["whale_demand"] == pytest.approx(plain)
    (tmp_path / "few.csv").write_text("capelin,herring,cod\n100,100,100\n")
    scarce = alone("minke", {"diet.law": law, "prey": tmp_path / "few.csv"}, years=1)
    filled = alone("minke", {"prey": tmp_path / "few.csv"}, years=1)
    assert scarce["whale_demand"].sum() < filled["whale_demand"].sum()


def test_a_replayed_stock_replaces_the_numbers():
    run = load_run("minke-alone")
    whales = run.components["minke"].start(run.context("minke"))
    replayed = np.arange(42.0).reshape(2, 21)
    whales.set_state({"whale_number": replayed})
    assert whales.get_state()["whale_number"] == pytest.approx(replayed)
