import math
from dataclasses import replace

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from iceland.scenarios import equilibrium, load_deterministic
from iceland.stocks.capelin import split_mortality
from iceland.summary import columns


def certain(scenario="a", **changes):
    overrides = {key.replace("__", "."): value for key, value in changes.items()}
    return simulate(load_deterministic(f"iceland-{scenario}", overrides))


@pytest.fixture(scope="module")
def base():
    return certain()


def test_whales_go_from_the_survey_to_the_capacity_of_table_2():
    whales = certain(years=150, cod__enabled=False)["whale_number"]
    assert whales[0].tolist() == [72_130, 18_932, 1_796]
    assert whales[-1] == pytest.approx([103_043, 27_046, 2_566], rel=1e-3)


def test_whales_breed_after_their_age_at_maturity(base):
    survival = math.exp(-0.05)
    minke = base["whale_number"][:, 0]
    births = minke[1:] - survival * minke[:-1]
    assert births[:6] == pytest.approx(
        (1 - survival) * (1 + 1.383 * (1 - 0.7**2.39)) * 72_130, 1e-3
    )
    assert births[6] != pytest.approx(births[5], rel=1e-4)


def test_capelin_mortality_is_that_of_table_1():
    recruits, mortality = split_mortality(1400, np.array([608.0, 63, 119, 500]))
    assert recruits == 2690
    assert (mortality / 12).round(3).tolist() == [0.026, 0.003, 0.005, 0.021]


def test_a_typical_capelin_year_is_that_of_table_1():
    year = certain(
        years=1, cod__enabled=False, capelin__cycle__amplitude=0, capelin__first_catches=[]
    )
    assert year["capelin_eaten"][0] == pytest.approx([608, 63, 119, 500])
    assert (year["capelin_catch"][0], year["capelin_spawning_biomass"][0]) == pytest.approx(
        (1000, 400)
    )


def test_without_whales_the_capelin_recruits_are_revised():
    flat = {"capelin__cycle__amplitude": 0, "years": 2}
    for scenario, recruits in {"b": 2690, "c": 1900, "d": 1900, "e": 3411, "f": 3190}.items():
        assert certain(scenario, **flat)["capelin_recruit_biomass"][1] == pytest.approx(recruits)


def test_the_capelin_fishery_closes_below_the_escapement():
    poor = certain(capelin__typical_biomass=600)
    closed = poor["capelin_fishable_biomass"] < 400
    assert closed.any() and not poor["capelin_catch"][closed].any()
    assert (poor["capelin_spawning_biomass"][~closed] == 400).all()


def test_cod_start_as_assessed_and_are_caught_by_the_rule(base):
    assert base["cod_fishable_biomass"][0] == pytest.approx(562.0, abs=0.1)
    assert base["cod_catch"][0] == pytest.approx(168.6, abs=0.1)
    assert base["cod_catch"][1:] == pytest.approx(0.25 * base["cod_fishable_biomass"][1:])
    assert certain(cod__recruitment__maximum=600)["cod_catch"].max() == pytest.approx(450)


def test_the_mortality_by_minke_whales_follows_their_number(base):
    gain = base["whale_number"][:, 0] / 72_130 - 1
    assert base["cod_natural_mortality"][:, 5] == pytest.approx(0.2 + 0.11 * gain)
    assert base["cod_eaten_by_minke"][0] == pytest.approx(60, rel=0.1)
    older = certain("m")["cod_natural_mortality"][-1, 1:5]
    assert older == pytest.approx(0.2 + 0.16 * gain[-1] * np.array([0, 0, 0.5, 1]))


def test_whales_that_stay_level_leave_the_cod_as_without_whales():
    level = certain("c", whales__minke__yield_rate=0)
    assert level["cod_catch"] == pytest.approx(certain("d")["cod_catch"])


def test_recruits_follow_the_papers_equation():
    run = load_deterministic("iceland-d")
    results, law = simulate(run), run.components["cod"].parameters.recruitment
    spawners, cannibals = results["cod_spawning_biomass"][:-3], results["cod_immature_biomass"][:-3]
    peak = law.half_saturation / 0.231961
    alpha = law.maximum * math.e / peak * math.exp(law.cannibalism * law.reference_immature)
    expected = alpha * spawners * np.exp(-spawners / peak - law.cannibalism * cannibals)
    assert results["cod_number"][3:, 2] == pytest.approx(expected, rel=1e-5)


def test_cod_are_heavier_with_more_capelin(base):
    fed = certain(capelin__typical_biomass=2000)["cod_weight"]
    assert (fed[2:, 2:8] > base["cod_weight"][2:, 2:8]).all()
    mean = load_run("iceland-a").components["cod"].parameters.weight
    assert certain(capelin__enabled=False)["cod_weight"][-1] == pytest.approx(mean)


def test_shrimp_give_their_surplus_and_gain_from_whales(base):
    assert base["shrimp_biomass"][1:] == pytest.approx(base["shrimp_biomass"][1])
    assert (base["shrimp_catch"][5:] > certain("d")["shrimp_catch"][5:]).all()


@pytest.mark.parametrize("part", ["whales", "cod", "capelin", "shrimp"])
def test_each_part_can_be_switched_off(part, base):
    summary, whole = columns(simulate("iceland-a", {f"{part}.enabled": False})), columns(base)
    assert {n: c.unit for n, c in summary.items()} == {n: c.unit for n, c in whole.items()}
    own = "minke_whales" if part == "whales" else f"catch_{part}_kt"
    assert np.isnan(summary[own].values).all()


def test_a_deterministic_run_ignores_the_seed(base):
    other = certain(seed=5)
    assert all(np.array_equal(other[name], base[name]) for name in base.variables)


def test_draws_span_the_bounds_of_table_2():
    off = {f"{part}.enabled": False for part in ("cod", "capelin", "shrimp")}
    run = load_run("iceland-a", off)
    stocks = [
        run.components["whales"].start(replace(run.context("whales"), replicate=k))
        for k in range(400)
    ]
    start = np.array([stock.numbers[0] for stock in stocks])
    assert np.log(start).std(axis=0) == pytest.approx([0.15, 0.16, 0.18], rel=0.15)
    depletion = start / [stock._capacity for stock in stocks]
    assert (depletion.min(), depletion.max()) == pytest.approx((0.4, 1), abs=0.01)


def test_the_rule_leads_to_a_point_on_the_equilibrium_curve():
    long_run = certain("d", years=78)
    ends = [long_run[name][-26:].mean() for name in ("cod_fishing_mortality", "cod_catch")]
    _, catch = equilibrium(load_run("iceland-d"), [0, ends[0]])
    assert catch == pytest.approx([0, ends[1]], rel=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step": "month"}, 'step = "year"'),
        ({"whales.fin.depletion": 0.9}, "whales.fin.depletion_spread"),
        ({"whales.minke.yield_rate": 0.01}, "whales.minke.yield_rate_spread"),
        ({"cod.maturity": [1, 1]}, "at least 14"),
    ],
)
def test_impossible_values_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate("iceland-a", changes)
