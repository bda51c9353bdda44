"""The reference run against Table 3 of the 1997 paper, and the fit that gives it."""

import csv

import numpy as np
import pytest

from coupler import data_path, load_run
from coupler.bundled import bundled_runs
from coupler.fitting import fit
from coupler.parameters import describe
from coupler.runfile.layers import look_up, read_layers
from tests.runs.test_statements import RUNS

TABLE_3 = "bundled:data/barents/reference_1997.csv"
MORTALITY = "hermod.natural_mortality"
STOCKS = ["capelin_immature", "capelin_spawning", "cod", "herring_barents", "herring_total"]


def read_columns(path):
    rows = list(csv.DictReader(line for line in path.open() if not line.startswith("#")))
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


@pytest.fixture(scope="module")
def paper():
    return read_columns(data_path(TABLE_3))


@pytest.fixture(scope="module")
def model(yearly):
    return yearly("reference")


def test_the_bundled_table_is_the_published_one(paper, reference_data):
    np.testing.assert_equal(paper, read_columns(reference_data / "multspec/table3.csv"))


def test_the_summary_begins_with_the_papers_columns(paper, model):
    assert list(model)[: len(paper) - 1] == list(paper)[1:]


def test_means_of_stocks_are_within_5_percent_and_of_flows_within_15(paper, model):
    for name in (name for name in paper if name.endswith("_kt")):
        allowed = 0.05 if name.removesuffix("_kt") in STOCKS else 0.15
        assert model[name].mean() == pytest.approx(paper[name].mean(), rel=allowed), name


@pytest.mark.parametrize("stock", STOCKS[:4])
def test_stocks_rise_and_fall_with_the_papers(paper, model, stock):
    assert np.corrcoef(model[f"{stock}_kt"], paper[f"{stock}_kt"])[0, 1] >= 0.9


def test_all_herring_are_within_10_percent_of_the_papers_year_by_year(paper, model):
    errors = model["herring_total_kt"] - paper["herring_total_kt"]
    assert np.sqrt(np.mean(errors**2)) < 0.1 * paper["herring_total_kt"].mean()


@pytest.mark.parametrize("name", ["capelin_immature_kt", "cod_kt", "herring_total_kt"])
def test_no_stock_falls_below_5_percent_of_its_published_mean(paper, model, name):
    assert model[name].min() > 0.05 * paper[name].mean()


def test_at_most_40_numbers_are_fitted_and_of_the_published_ones_only_a_mortality():
    run = load_run("reference-fit")
    assert len(run.settings.fit.parameters) <= 40
    changed = [
        each.key
        for name, spec in run.components.items()
        for each in describe(spec.parameters, f"{name}.")
        if each.source.kind == "published" and each.value != each.default
    ]
    assert changed == [MORTALITY]


def test_only_runs_2_6_and_8_are_fitted_to_and_no_study_inherits_that():
    differences = load_run("reference-fit").settings.fit.differences
    assert {each.run for each in differences.values()} == {RUNS[2], RUNS[6], RUNS[8]}
    inherited = load_run("reference").settings.fit
    assert not inherited.differences
    assert MORTALITY not in inherited.parameters


@pytest.mark.parametrize("name", sorted(bundled_runs().keys() - {*RUNS.values(), "reference-fit"}))
def test_no_other_run_inherits_the_fitted_herring_mortality(name):
    setters = read_layers(bundled_runs()[name]).origins.get(("hermod", "natural_mortality"))
    assert setters != [str(bundled_runs()["reference"])]


def test_the_values_that_are_called_fitted_are_the_runs():
    run = load_run("reference-fit")
    table, settings = run.as_table(), run.settings.fit
    assert settings.found == {key: look_up(table, key) for key in settings.fitted_keys}


@pytest.mark.validation
def test_the_documented_fit_gives_the_bundled_values():
    """To 1% of each range, as the last bits of a run may differ between machines."""
    settings = load_run("reference-fit").settings.fit
    found = fit("reference-fit", TABLE_3).values
    for key, free in settings.parameters.items():
        near = 0.01 * (free.high - free.low)
        assert found[key] == pytest.approx(settings.found[key], abs=near), key
