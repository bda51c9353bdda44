"""MSM and MSFOR against CEATTLE's stored Bering Sea fit, and against what must hold."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from coupler.errors import InputError
from ecomodels.msm.data import read_data
from ecomodels.msm.dynamics import history
from ecomodels.msm.fit import fit
from ecomodels.msm.likelihood import scores
from ecomodels.msm.msfor import project
from ecomodels.msm.parameters import Parameters, read_parameters, stored_parameters

EXAMPLE = Path(__file__).parents[3] / "examples/ecomodels/msm"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def column(path, name):
    return np.array([float(row[name]) for row in rows(path)])


def loaded(folder):
    data = read_data(folder)
    return data, stored_parameters(data)


def objective(data, parameters):
    return np.sum(list(scores(data, parameters, history(data, parameters)).values()))


@pytest.fixture(scope="module")
def bering(reference_data):
    return reference_data / "review-models/ceattle"


def stored(bering, data, name):
    table = rows(bering / "expected_by_year_and_age.csv")
    found = {(int(r["year"]), r["species"], int(r["age"])): float(r[name]) for r in table}
    return np.array([[found[year, *key] for key in data.groups.keys] for year in data.years])


def test_the_stored_parameters_give_the_stored_stocks(bering):
    data, parameters = loaded(bering)
    past = history(data, parameters)
    for name, ours in {"number": past.number, "F": past.f, "M2": past.m2}.items():
        np.testing.assert_allclose(ours, stored(bering, data, name), rtol=1e-6)
    np.testing.assert_allclose(data.ration, stored(bering, data, "ration"), rtol=1e-6)


def test_the_command_writes_the_stored_objective(bering, command, tmp_path):
    assert "4456.831" in command("ecomodels", "msm", "run", bering, "--out", "out").stdout
    ours, theirs = tmp_path / "out/likelihood.csv", bering / "expected_likelihood.csv"
    assert [list(r.values())[:2] for r in rows(ours)] == [
        list(r.values())[:2] for r in rows(theirs)
    ]
    np.testing.assert_allclose(column(ours, "value"), column(theirs, "value"), rtol=1e-6)


def test_msfor_gives_the_stored_history(bering):
    data, parameters = loaded(bering)
    _, course = project(data, parameters, 0)
    np.testing.assert_allclose(course.number, stored(bering, data, "number"), rtol=0.003)


def test_sparing_the_predator_costs_its_prey():
    data, parameters = loaded(EXAMPLE)
    fished, spared = (project(data, parameters, 10, {"hake": f})[1] for f in (0.5, 0.0))
    hake, sprat = data.groups.member > 0
    assert not spared.f[-10:, hake].any() and fished.f[-1, hake].max() == pytest.approx(0.5)
    assert (spared.m2[-1, sprat] > fished.m2[-1, sprat]).all()


def test_without_predation_or_fishing_a_stock_settles_at_recruits_over_mortality():
    data = read_data(EXAMPLE, predation=False)
    _, course = project(data, stored_parameters(data), 100, {"sprat": 0}, {"sprat": 1000})
    survival = np.exp(-np.array([0, 0.7, 1.3, 1.8])) / [1, 1, 1, 1 - np.exp(-0.45)]
    np.testing.assert_allclose(course.number[-1, -4:], 1000 * survival)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("by_age.csv", "hake,2,", "#", "by_age.csv: has no row for species hake, age 2"),
        ("by_age.csv", "hake,2,", "hake,9,", "line 4.*the model has no species hake, age 9"),
        ("by_year_and_age.csv", "0.08", "0", "line 3, column 'weight': must be above 0"),
        ("diet.csv", "hake,2,sprat", "hake,2,spratt", "line 3, column 'prey'"),
        ("diet.csv", "0.102", "0.99", "line 3.*sum to more than 1"),
        ("species.csv", "13,21", "23,21", "line 3, column 'Tcm': must be above Tco"),
        ("species.csv", "ln_mean_F", "note", "no column 'ln_mean_F'.*--parameters"),
        ("compositions.csv", ",,\n", ",,5\n", "column 'bin6'.*beyond the 4 ages"),
    ],
)
def test_a_fault_is_named(tmp_path, file, old, new, message):
    path = shutil.copytree(EXAMPLE, tmp_path / "copy") / file
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        loaded(path.parent)


def test_the_order_of_rows_does_not_matter(tmp_path):
    for path in EXAMPLE.glob("*.csv"):
        _, header, *body = path.read_text().splitlines()
        (tmp_path / path.name).write_text("\n".join([header, *reversed(body)]))
    assert objective(*loaded(tmp_path)) == pytest.approx(objective(*loaded(EXAMPLE)), rel=1e-12)


def test_without_jax_a_fit_says_what_to_install(tmp_path):
    program = "import sys; sys.modules['jax'] = None; from ecomodels.cli import main; main()"
    line = [sys.executable, "-c", program, "msm", "fit", EXAMPLE]
    done = subprocess.run(line, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.returncode == 2 and "pip install" in done.stderr and "jax" in done.stderr


@pytest.mark.validation
def test_the_invented_stocks_are_recovered_within_their_standard_errors():
    pytest.importorskip("jax")
    data, truth = loaded(EXAMPLE)
    fitted = fit(data)
    found, true, errors = map(np.concatenate, (fitted.parameters, truth, fitted.standard_errors))
    assert not fitted.warnings and (abs(found - true) <= 3 * errors).all()


@pytest.mark.validation
def test_the_bering_sea_is_fitted_without_the_stored_estimates(bering, command, tmp_path):
    pytest.importorskip("jax")
    (bare := tmp_path / "bare").mkdir()
    for path in set(bering.glob("*.csv")) - set(bering.glob("expected_*")):
        table = rows(path)
        kept = [c for c in table[0] if c not in Parameters._fields and "expected" not in c]
        lines = [kept, *([row[name] for name in kept] for row in table)]
        (bare / path.name).write_text("\n".join(map(",".join, lines)))
    for out, flags in {"together": [], "alone": ["--single-species"]}.items():
        done = command("ecomodels", "msm", "fit", bare, *flags, "--out", out, timeout=1200)
        assert done.returncode == 0 and not done.stderr
        assert column(tmp_path / out / "likelihood.csv", "value").sum() <= 4456.8314
        assert (column(tmp_path / out / "summary.csv", "biomass_se_t") > 0).all()
    data, theirs = loaded(bering)
    ours = read_parameters(tmp_path / "together/parameters.csv", data)
    np.testing.assert_allclose(history(data, ours).number, history(data, theirs).number, rtol=0.002)
    with pytest.raises(InputError, match="estimates of the single-species model"):
        read_parameters(tmp_path / "alone/parameters.csv", data)
