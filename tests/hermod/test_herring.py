"""The herring model, as the 1997 paper describes it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import simulate

START = "year,month,age,number_millions,length_cm,weight_kg\n"


@pytest.fixture(scope="module")
def alone():
    """The young leave at the model's default pace. The fitted one is slower."""
    return simulate("hermod-alone", {"years": 10, "hermod.migration.emigration": 0.3})


def one_cohort(tmp_path, row, **overrides):
    (tmp_path / "start.csv").write_text(f"{START}{row}\n")
    start = {"file": tmp_path / "start.csv", "length_cv": 0}
    settings = {"start": "2000-01", "years": 1, "hermod.start": start}
    return simulate(
        "hermod-alone", {**settings, **{f"hermod.{k}": v for k, v in overrides.items()}}
    )


def test_outside_growth_and_mortality(tmp_path):
    results = one_cohort(tmp_path, "2000,1,2,1000,15.5,0.03", **{"fishing.mortality": 0})
    assert results["herring_stock_number"][-1, 2] == pytest.approx(1000 * np.exp(-0.23))
    largest = 14.31 / 0.39
    expected = largest - (largest - 15.5) * np.exp(-0.39)
    assert results["herring_mean_length"][-1, 2] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("length", "yearly_f"), [(24.5, 0), (30.5, 0.55 * 0.15), (35.5, 0.15)])
def test_fishing_rises_from_25_to_35_cm(tmp_path, length, yearly_f):
    still = {"natural_mortality": 0, "growth.intercept": 1e-9}
    results = one_cohort(tmp_path, f"2000,1,6,1000,{length},0.3", **still)
    assert results["herring_stock_number"][-1, 6] == pytest.approx(1000 * np.exp(-yearly_f))
    fished = np.flatnonzero(results["herring_catch_number"][:, 6]) + 1
    assert fished.tolist() == ([2, 3, 9, 10] if yearly_f else [])


def test_half_are_mature_at_31_2_cm_and_they_spawn_by_eq_14(tmp_path):
    still = {"natural_mortality": 0, "growth.intercept": 1e-9, "fishing.mortality": 0}
    results = one_cohort(tmp_path, "2000,1,6,20000,31.2,0.25", **still)
    assert results["herring_survey_maturity"][5, 6] == pytest.approx(0.5)
    spawners = results["herring_spawning_biomass"][2]
    assert spawners == pytest.approx(results["herring_stock_biomass"][1].sum() / 2)
    larvae = 100_000 * (1 - np.exp(np.exp(-1.25) - np.exp(0.0005 * (spawners - 2500))))
    assert results["herring_recruits"][5] == pytest.approx(larvae)


def test_herring_mature_each_january_by_the_mean_length_of_their_age(alone):
    december = alone.in_month("herring_mean_length", 12)[1:, 2:7]
    mature = alone.in_month("herring_survey_maturity", 6)[1:, 3:8]
    assert_allclose(mature, 1 / (1 + np.exp(4 * 0.55 * (31.2 - december))), atol=0.01)


def test_two_years_in_eight_are_strong(alone):
    strong = alone.yearly_sum("herring_recruits") > 8001
    assert np.array(alone.calendar.year_labels)[strong].tolist() == [1999, 2000]


def test_the_young_grow_up_in_the_barents_sea_and_adults_winter_in_area_1(alone):
    def shares(month, age):
        numbers = alone.in_month("herring_number", month)[-1, :, age]
        return numbers / numbers.sum()

    assert shares(9, 1)[1:7].sum() > 0.6 and shares(9, 2)[1:7].sum() > 0.6
    assert shares(12, 3)[7] > 0.8
    assert shares(9, 10)[8] > 0.999
    assert shares(12, 10)[0] > 0.999
    assert shares(3, 10)[[0, 7]].sum() == pytest.approx(1)


def test_in_the_1950s_adults_winter_in_the_norwegian_sea():
    results = simulate("hermod-alone", {"years": 2, "hermod.migration.pattern": "1950s"})
    adults = results.in_month("herring_number", 12)[-1, :, 10]
    assert adults[8] > 0.999 * adults.sum()


def test_all_herring_in_areas_1_to_7_go_to_the_fish_model_and_come_back():
    results = simulate("reference", {"years": 1, "record": "all"})
    handed, returned = (results[f"herring_{way}_number"].sum(3) for way in ("handed", "returned"))
    assert_allclose(returned, results["herring_number"][:, :7])
    assert_allclose(
        (handed - returned).sum(axis=1), results["herring_deaths"].sum(axis=1), atol=1e-8
    )
    assert handed[1, 0, 9] > 1000  # The 1983 year class, wintering in area 1.
