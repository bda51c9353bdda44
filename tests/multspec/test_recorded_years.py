"""Catches and year classes by year, ranges of prey length, and other food that runs short."""

import logging

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import InputError, load_run, simulate


def run(**overrides):
    keys = {key.replace("__", "."): value for key, value in overrides.items()}
    return simulate("reference", {"years": 2, "vpa.enabled": False, **keys})


@pytest.fixture(scope="module")
def usual():
    return run()


def test_recorded_catches_are_landed_in_their_calendar_years(tmp_path, caplog):
    (file := tmp_path / "catch.csv").write_text("year,cod_kt,herring_kt\n1993,500,230\n1994,,480\n")
    results = run(multspec__cod__fishing__catches=file, hermod__fishing__catches=file)
    assert results["cod_catch_biomass"][3:15].sum() == pytest.approx(500)
    assert results["herring_catch_biomass"][3:15].sum() == pytest.approx(230)
    may_1994 = results["cod_catch_number"][19, 6] / results["cod_stock_number"][18, 6]
    assert may_1994 == pytest.approx(1 - np.exp(-0.089 * 0.749))
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_recorded_catch_beyond_the_stock_draws_a_warning(tmp_path, caplog):
    (file := tmp_path / "catch.csv").write_text("year,catch_kt\n1993,60000\n")
    run(multspec__cod__fishing__catches=file)
    assert "cod.fishing.catches: in 1993-01 the catch was to be 5,000 kt, but only" in caplog.text


def test_a_deviation_multiplies_its_year_class(usual):
    results = run(hermod__recruitment__deviations={"1993": 0.5}, hermod__recruitment__noise=1)
    assert results["herring_recruits"][8] == pytest.approx(usual["herring_recruits"][8] * np.e**0.5)


def test_the_stock_of_1_january_is_that_of_31_december_a_year_older():
    results = run(multspec__cod__start__updates=False)
    december = results["cod_stock_biomass"][14]
    assert_allclose(results["cod_january_biomass"][15], [0, *december[:9], december[9:].sum()])


def test_mammals_eat_only_the_lengths_in_their_range(usual):
    whales = usual.index("cause", "whale")
    assert usual["cod_deaths"][:, whales, 10].sum() > 0.01
    assert usual["capelin_deaths"][8, whales : whales + 2, 0].sum() == 0  # The larvae of June
    results = run(multspec__prey_lengths={"whale": {"cod": [5, 40]}})
    assert results["cod_deaths"][:, whales, 10].sum() < 1e-6
    assert results["cod_deaths"][:, whales + 1, 10].sum() > 0.001
    assert (results["whale_prey_biomass"].sum(axis=1) < 1000)[:, 2].all()


def test_extra_demand_for_every_prey_is_the_same_as_more_whales(usual):
    more = run(minke__start__number=1.2 * 81_300, minke__hunt__recorded=[])
    extra = {"whale": dict.fromkeys(("capelin", "herring", "cod"), 0.2)}
    results = run(multspec__extra_demand=extra, minke__hunt__recorded=[])
    assert_allclose(results["cod_stock_biomass"], more["cod_stock_biomass"], rtol=1e-9)
    later = run(multspec__extra_demand=extra, multspec__extra_demand_from=1994)
    moved = (later["whale_consumption"] != usual["whale_consumption"]).any(axis=(1, 2))
    assert moved.argmax() == 16  # February 1994, when the first whales come


@pytest.mark.parametrize(
    ("ranges", "cause"),
    [
        ({"whales": {"cod": [5, 40]}}, "whales: is not among `predators`"),
        ({"whale": {"cd": [5, 40]}}, "'cd' is not a stock"),
        ({"whale": {"cod": [40, 5]}}, r"whale.cod: must be \[shortest, longest\]"),
    ],
)
def test_a_range_that_names_nothing_is_refused(ranges, cause):
    with pytest.raises(InputError, match=cause):
        load_run("reference", {"multspec.prey_lengths": ranges})


def test_other_food_is_halved_by_a_stock_of_the_stated_size():
    everything = run(multspec__shortest_prey=0)["prey_biomass"][0, :, 2].sum()
    crowded = run(multspec__cod__feeding__other_food_halved_at=everything)
    halved = run(multspec__cod__feeding={"other_food": [0.0035], "other_food_per_age": -0.00025})
    assert_allclose(crowded["cod_other_food"][0], halved["cod_other_food"][0])


def test_births_are_multiplied_from_a_year_on(usual):
    results = run(**{"harp-seal__birth_factors": {"1980": 3, "1992": 0.5, "1994": 0}})
    assert results["seal_births"][5] == pytest.approx(0.5 * usual["seal_births"][5])
    assert not results["seal_births"][17]


def test_half_saturation_is_doubled_by_a_stock_of_the_stated_size():
    everything = run(multspec__shortest_prey=0)["prey_biomass"][0, :, 2].sum()
    hindered = run(multspec__cod__feeding__half_saturation_doubled_at=everything)
    doubled = run(multspec__cod__feeding__half_saturation=2 * 0.0054)
    assert_allclose(hindered["cod_consumption"][0], doubled["cod_consumption"][0])


def test_age_factors_multiply_the_start_stock(usual):
    results = run(multspec__cod__start__age_factors=[1, 1, 2, 3])
    ratio = results["cod_january_number"][3, 1:] / usual["cod_january_number"][3, 1:]
    assert_allclose(ratio, [1, 2] + [3] * 8)


def test_the_noise_keeps_within_its_limit(usual):
    results = run(hermod__recruitment={"noise": 2, "noise_limit": 1e-3})
    ratio = results["herring_recruits"][8] / usual["herring_recruits"][8]
    assert abs(np.log(ratio)) == pytest.approx(2e-3)
