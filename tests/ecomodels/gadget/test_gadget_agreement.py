"""All expected values here are Gadget 2.3.99's."""

import csv
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from ecomodels.gadget.api import GadgetModel
from ecomodels.gadget.output import run_and_save

VARIANTS = tomllib.loads(Path(__file__).with_name("variants.toml").read_text(encoding="utf-8"))


@pytest.fixture
def models(reference_data):
    return reference_data / "review-models/gadget"


def table(path, keys):
    header, *rows = csv.reader(path.read_text().splitlines())
    return header, {tuple(row[:keys]): [*map(float, row[keys:])] for row in rows}


@pytest.mark.parametrize("name", ["haddock", "anchovy", "two-area"])
def test_scores_and_stocks(name, models, tmp_path):
    run_and_save(models / name, None, tmp_path, most_runs=0, report=False, force=False)
    for file, keys, tolerance in (("scores", 1, 1e-6), ("stock", 5, 6e-6)):
        header, ours = table(tmp_path / f"{file}.csv", keys)
        expected_header, expected = table(models / name / f"expected_{file}.csv", keys)
        assert header == expected_header
        found = [ours[key] for key in expected]
        np.testing.assert_allclose(found, [*expected.values()], tolerance, 1e-15)


@pytest.mark.parametrize("number", range(10))
def test_one_function_swapped(number, models, edited):
    case = json.loads((models / "two-area/expected_variants.json").read_text())[number]
    folder = edited(models / "two-area/input", (" ".join(case["files"]), case["old"], case["new"]))
    census = GadgetModel(folder).run().history.census
    biomass = {name: (each[-1, ..., 0] * each[-1, ..., 2]).sum() for name, each in census.items()}
    # The expected figures are made from mean weights of six digits.
    assert biomass == pytest.approx(case["biomass_1995_step_4"], rel=5e-6)


@pytest.mark.parametrize("name", VARIANTS)
def test_other_variants(name, models, edited):
    scores = GadgetModel(edited(models / "two-area/input", *VARIANTS[name]["edits"])).run().scores
    sum_of_logs = np.log1p(np.abs([*scores.values()])).sum()
    assert sum_of_logs == pytest.approx(VARIANTS[name]["sum_of_logs"], abs=1e-6)


def test_it_warns_of_the_shifted_temperatures(models):
    gadget = GadgetModel(models / "two-area")
    assert gadget.model.frame.temperature[0].tolist() == [3.7, 2.2]
    assert "temperatures" in gadget.warnings(gadget.run())[0]


@pytest.mark.validation
def test_the_haddock_fit_beats_the_published_parameters_from_a_poor_start(models):
    gadget = GadgetModel(models / "haddock")
    for name, switch in gadget.switches.items():
        gadget.switches[name] = switch._replace(value=1.2 * switch.value)
    assert gadget.fit().converged
    assert gadget.run().total < 0.9641737487
