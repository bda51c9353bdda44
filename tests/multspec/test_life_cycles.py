"""The yearly events of capelin and cod, as the 1997 paper tells them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import InputError, load_run, simulate
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation

PLAIN_START = {
    f"multspec.{stock}.start.bundled_scaling.{age}": 1
    for stock in ("capelin", "cod")
    for age in ("age_1", "age_2", "older", "last")
}


@pytest.fixture(scope="module")
def results():
    return simulate("reference", {"years": 4, "vpa.enabled": False, **PLAIN_START})


def test_capelin_spawn_in_areas_2_and_3_and_each_area_has_its_own_curve():
    run = load_run("multspec-alone", {"years": 1})
    simulation = Simulation(run, LocalTransport(run))
    for _ in range(6):
        simulation.advance()
    spawners = simulation.transport.get_states()["multspec"]["capelin_cell_biomass"][:, 2:].sum(
        (1, 2, 3)
    )
    assert np.flatnonzero(spawners).tolist() == [1, 2]
    for _ in range(6):
        simulation.advance()
    results = simulation.results()
    assert results.in_month("capelin_spawning_biomass", 4) == pytest.approx(spawners.sum())
    larvae = (12e6 * spawners / (30 + spawners)).sum()
    assert results.in_month("capelin_recruits", 6) == pytest.approx(larvae)


def test_no_mature_capelin_outlive_spawning(results):
    for month in range(4, 10):
        immature = results.in_month("capelin_immature_biomass", month)
        assert_allclose(immature, results.in_month("capelin_stock_biomass", month).sum(axis=1))


def test_capelin_are_fished_from_october_to_march(results):
    caught = results.by_year("capelin_catch_biomass").sum(axis=2)
    assert (caught[1:, :6] > 0).all() and not caught[:, 6:].any()
    assert not results["capelin_catch_number"][:, :2].any()


def test_the_september_survey_sees_the_capelin_that_mature_in_october():
    still = {"multspec.cod.feeding.ration": 0, "multspec.sea.plankton_peak": [0] * 7}
    results = simulate("multspec-alone", {"years": 3, **still})
    caught = results["capelin_catch_biomass"][24].sum()
    assert caught == pytest.approx(results["capelin_survey_biomass"][23] * (1 - np.exp(-0.1)))


def test_cod_in_area_1_on_1_april_are_the_spawners(results):
    march = results.in_month("cod_biomass", 3)
    spawners = results.in_month("cod_spawning_biomass", 4)
    assert_allclose(spawners, march[:, 0].sum(axis=1))
    assert not march[:, 1:, 8:].any()
    assert_allclose(results.in_month("cod_recruits", 6), 6000 * spawners / (200 + spawners))


def test_cod_are_fished_at_the_stated_mortality(results):
    may = 7
    caught = results["cod_catch_number"][may] / results["cod_stock_number"][may - 1].clip(1e-9)
    assert -12 * np.log1p(-caught[5:]).mean() == pytest.approx(0.46, abs=0.005)


def test_observations_replace_the_state_in_the_papers_months(results):
    assert np.flatnonzero(results["cod_correction"]).tolist() == [0, 3, 15]
    assert np.flatnonzero(results["capelin_correction"]).tolist() == [0, 12]
    assert np.flatnonzero(results["herring_correction"]).tolist() == [0, 3]
    # The survey of 1993 counted 75.3 billion capelin, and none of age 0. The model's own stay.
    at_start = results["capelin_stock_number"][11].sum() + results["capelin_correction"][12]
    assert at_start - results["capelin_stock_number"][11, 0] == pytest.approx(75_320, rel=1e-3)


def test_temperature_is_climate_plus_anomaly_until_1994(results):
    september = results.in_month("temperature", 9)
    assert_allclose(september - september[-1], np.outer([0.30, 0.23, 0, 0], np.ones(7)), atol=1e-12)


def test_a_table_of_temperatures_replaces_the_cells_that_it_lists(tmp_path, results):
    (tmp_path / "t.csv").write_text("month,area,temperature_degC\n9,5,4.5\n")
    overrides = {"years": 1, "multspec.sea.temperature.file": tmp_path / "t.csv"}
    found = simulate("multspec-alone", overrides)["temperature"]
    assert found[11, 4] == pytest.approx(4.8)
    assert (found != results["temperature"][:12]).sum() == 1


def test_type_2_is_the_papers_own_feeding_law():
    own, type_2 = (
        simulate("reference", {"years": 1, "multspec.cod.feeding.law": law})["cod_consumption"]
        for law in ("feeding-level", "type-2")
    )
    assert_allclose(type_2, own, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("law", ["linear", "type-3", "switching", "saturating"])
def test_every_response_gives_the_papers_diet_at_the_reference_prey(law, tmp_path):
    common = {"years": 1, "multspec.shortest_prey": 0}  # Then `prey_biomass` is all the fish.
    first = simulate("reference", common)
    rows = (
        f"{month},{area},{','.join(map(repr, prey.tolist()))}\n"
        for month in range(1, 13)
        for area, prey in enumerate(first.in_month("prey_biomass", month)[0], 1)
    )
    (tmp_path / "prey.csv").write_text("month,area,capelin,herring,cod\n" + "".join(rows))
    feeding = {"law": law, "reference_prey": tmp_path / "prey.csv"}
    other = simulate("reference", {**common, "multspec.cod.feeding": feeding})
    assert_allclose(other["cod_consumption"], first["cod_consumption"], rtol=1e-6, atol=1e-6)


def test_a_yearly_step_is_refused():
    for name in ("multspec-alone", "hermod-alone"):
        with pytest.raises(InputError, match='step = "month"'):
            simulate(name, {"step": "year"})


@pytest.mark.parametrize("table", ["multspec.cod", "multspec.capelin", "hermod"])
def test_larvae_cannot_enter_before_they_are_spawned(table):
    with pytest.raises(InputError, match=rf"{table}.recruitment.month: .* spawned"):
        load_run("reference", {f"{table}.recruitment.month": 2})


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("cod.fishing.fleets.trawl.overfishing", 0.2, 'need control = "quota"'),
        ("cod.recruitment.strong_years", "random", "needs a `strong_maximum`"),
        ("capelin.herring_effect", {"law": "ramp", "month": 7}, "must be 5 to 6"),
        ("capelin.growth_law", "seasonal", "too slow for larvae"),
    ],
)
def test_a_setting_that_could_not_work_is_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        load_run("reference", {f"multspec.{key}": value})


def test_an_observed_age_includes_the_recruits_of_that_day():
    yearlings = {"age": 1, "month": 1, "length": 12}
    overrides = {"years": 2, "multspec.cod.recruitment": yearlings, **PLAIN_START}
    results = simulate("multspec-alone", overrides)
    left = results["cod_stock_number"][15, 1] + results["cod_deaths"][15, :, 1].sum()
    assert results["cod_recruits"][15] > 0
    assert left == pytest.approx(657.2)


def test_a_survey_after_maturing_sees_only_the_mature_capelin():
    results = simulate("multspec-alone", {"years": 1, "multspec.capelin.survey.month": 11})
    mature = results["capelin_stock_biomass"][1].sum() - results["capelin_immature_biomass"][1]
    assert results["capelin_survey_biomass"][1] == pytest.approx(mature)


def test_the_oldest_cod_of_a_january_stock_are_in_area_1(results):
    assert not results["cod_number"][[3, 15], 1:, 8:].any()
