"""The reference run against Table 3 of the 1997 paper, and the other runs against its text."""

import csv

import numpy as np
import pytest

from coupler import data_path, load_run
from coupler.parameters import describe

STOCKS = ["capelin_immature", "capelin_spawning", "cod", "herring_barents", "herring_total"]


def read_columns(path):
    rows = list(csv.DictReader(line for line in path.open() if not line.startswith("#")))
    return {name: np.array([float(row[name] or "nan") for row in rows]) for name in rows[0]}


@pytest.fixture(scope="module")
def paper():
    return read_columns(data_path("bundled:data/barents/reference_1997.csv"))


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


@pytest.mark.parametrize("name", ["capelin_immature_kt", "cod_kt", "herring_barents_kt"])
def test_stocks_rise_and_fall_with_the_papers(paper, model, name):
    assert np.corrcoef(model[name], paper[name])[0, 1] >= 0.9


@pytest.mark.parametrize("name", ["capelin_immature_kt", "cod_kt", "herring_total_kt"])
def test_no_stock_falls_below_5_percent_of_its_published_mean(paper, model, name):
    assert model[name].min() > 0.05 * paper[name].mean()


def test_at_most_40_numbers_are_fitted_and_no_published_one_is_changed():
    run = load_run("reference")
    assert len(run.settings.fit.parameters) <= 40
    for spec in run.components.values():
        for each in describe(spec.parameters):
            assert each.source.kind != "published" or each.value == each.default, each.key


@pytest.mark.parametrize(
    ("name", "more", "fewer"),
    [
        ("no-mammals", ["herring_total", "cod"], []),
        ("no-whales", ["herring_total", "cod"], ["capelin_immature"]),
        ("no-seals", ["herring_total", "cod", "capelin_immature"], []),
        ("no-whale-catch", [], ["herring_total", "cod"]),
        ("no-seal-catch", [], ["herring_total", "cod", "capelin_immature", "catch_cod"]),
        ("no-mammal-catch", [], ["herring_total", "cod"]),
        ("whales-prefer-cod", ["herring_total", "capelin_immature"], []),
        ("seals-prefer-herring", ["capelin_immature", "cod"], ["herring_total"]),
        ("cod-avoid-herring", ["herring_total"], ["capelin_immature", "cod"]),
    ],
)
def test_the_other_runs_go_the_way_that_the_paper_says(yearly, model, name, more, fewer):
    other = yearly(name, {"vpa.enabled": False})
    for column in more + fewer:
        change = (other[f"{column}_kt"] - model[f"{column}_kt"]).mean()
        assert (change > 0) == (column in more), column
