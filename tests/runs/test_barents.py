"""The real Barents Sea against the sources of its tables.

The surveys, weights and diets were fitted, so these say that the fit is as close as the manual
says. They are no test of the model: the forecast test is.
"""

import csv
import logging

import numpy as np
import pytest

import coupler
from coupler import total
from coupler.fitting import fit
from coupler.fitting.observations import read_targets
from coupler.fitting.quantities import Contents
from coupler.runfile.layers import look_up
from coupler.tables import read_table
from multspec.panels import plot_stocks

FITTED_YEARS = range(1993, 2021)
FILES = "bundled:data/real-barents"


@pytest.fixture(scope="module", params=["barents", "barents-switching"])
def name(request):
    return request.param


@pytest.fixture(scope="module")
def results(name):
    return coupler.simulate(name)


@pytest.fixture(scope="module")
def series(reference_data):
    def read(file, column):
        rows = csv.DictReader((reference_data / file).read_text().splitlines())
        by_year = {int(row["year"]): float(row[column] or "nan") for row in rows}
        return np.array([by_year.get(year, np.nan) for year in FITTED_YEARS])

    return read


def error(model, observed):
    return np.sqrt(np.nanmean(np.log(model[:28] / observed) ** 2))


def test_the_recorded_catches_are_taken(results, series):
    for stock, file in (
        ("cod", "stocks/cod/summary.csv"),
        ("herring", "stocks/herring/summary.csv"),
        ("capelin", "barents-observed/capelin_catch_and_spawners.csv"),
    ):
        caught = results[f"catch_{stock}_kt"][:28]
        np.testing.assert_allclose(caught, series(file, "catch_kt"), rtol=0.01, atol=0.06)
    assert results["catch_cod_kt"][-1] == pytest.approx(340)


def test_the_run_draws_no_warning_and_overwrites_nothing(name, caplog):
    results = coupler.simulate(name)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    for stock in ("capelin", "herring", "cod"):
        assert not results[f"{stock}_correction"][1:].any()


@pytest.mark.parametrize(
    ("column", "file", "source", "most"),
    [
        ("cod_3plus_kt", "stocks/cod/summary.csv", "total_biomass_kt", 0.15),
        ("cod_spawning_kt", "stocks/cod/summary.csv", "ssb_kt", 0.20),
        ("capelin_total_kt", "stocks/capelin/summary.csv", "total_biomass_kt", 0.45),
        ("herring_spawning_kt", "stocks/herring/summary.csv", "ssb_kt", 0.22),
    ],
)
def test_a_stock_follows_its_series(results, series, column, file, source, most):
    assert error(results[column], series(file, source)) < most


def test_the_cod_peak_and_the_capelin_collapses(results):
    for column in ("cod_3plus_kt", "cod_spawning_kt"):
        assert 2012 <= 1993 + results[column][:28].argmax() <= 2014
    for first, last in ((1993, 1997), (2003, 2006), (2015, 2016)):
        assert results["capelin_total_kt"][first - 1993 : last - 1992].min() < 1000


@pytest.mark.parametrize(
    ("survey", "month"), [("winter_trawl", 1), ("winter_acoustic", 2), ("russian_autumn", 11)]
)
def test_cod_follow_their_surveys(results, series, survey, month):
    file, ages = f"barents-observed/cod_survey_{survey}.csv", range(4, 10)
    index = np.transpose([series(file, f"age_{age}_index") for age in ages])
    misses = np.log(results.in_month("cod_stock_number", month)[:28, ages] / index)
    assert np.sqrt(np.nanmean((misses - np.nanmean(misses, axis=0)) ** 2)) < 0.5


def test_cod_have_their_weights(results, series):
    biomass, number = (results.in_month(f"cod_january_{each}", 1) for each in ("biomass", "number"))
    file = "stocks/cod/stock_weight_at_age.csv"
    errors = [error(biomass[:, a] / number[:, a], series(file, f"age_{a}_kg")) for a in range(4, 8)]
    assert np.mean(errors) < 0.11


def test_the_diets(results):
    food = {
        prey: results[f"cod_eats_{prey}_kt"][:28].mean()
        for prey in ("capelin", "herring", "cod", "other")
    }
    assert 1500 < food["capelin"] < 3000 and 0.2 < food["capelin"] / sum(food.values()) < 0.45
    for prey, folkow in (("capelin", 142), ("herring", 633), ("cod", 256)):
        assert results[f"whales_eat_{prey}_kt"][:3].mean() == pytest.approx(folkow, rel=1 / 3)
    by_mammals = results["cod_deaths"][:, 1:3, 10].sum() / results["cod_stock_number"][:, 10].sum()
    assert 12 * by_mammals < 0.001


def test_it_goes_on_under_the_agreed_rules():
    results = coupler.simulate("barents", {"years": 38})
    for stock in ("cod", "herring"):
        caught = total(results.yearly_sum(f"{stock}_catch_biomass"))[33:]
        np.testing.assert_allclose(caught, results[f"quota_{stock}_kt"][33:], rtol=0.01)
        assert caught.all()


def test_the_plot_of_the_stocks_has_every_observed_one(results):
    titles = {axes.get_title("left").replace("\n", " ") for axes in plot_stocks(results).axes}
    assert {"Cod aged 3+ on 1 January", "Capelin aged 1+ on 30 September"} <= titles


@pytest.mark.validation
def test_the_documented_fit_gives_the_bundled_values():
    """To half a standard deviation of the draws, as the last bits may differ between machines."""
    run = coupler.load_run("barents")
    bundled = run.as_table()
    found = fit(coupler.data_path(f"{FILES}/start.toml"), overrides={"fit.draws": 0}).values
    draws = read_table(coupler.data_path(run.settings.ensemble.draws), ["draw"])
    for key, value in found.items():
        near = 0.5 * draws.numbers(key, -np.inf).std()
        assert value == pytest.approx(look_up(bundled, key), abs=near), key


@pytest.mark.parametrize("variant", ["forecast", "constant-predation"])
def test_a_forecast_test_has_targets_that_its_run_gives(variant):
    run = coupler.load_run(coupler.data_path(f"{FILES}/{variant}.toml"), {"years": 3})
    names = {target.name for target in read_targets(run, Contents(run), None)[0].columns}
    assert {"cod_winter_trawl", "capelin_survey", "cod_assessment"} <= names
    assert ("whale_survey" in names) == (variant == "forecast")
