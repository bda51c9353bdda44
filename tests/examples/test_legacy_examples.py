import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from coupler import data_path, load_run, simulate
from coupler.output.summary import summarise
from coupler.runfile.run import program_warnings
from coupler.tables import read_table

EXAMPLES = Path(__file__).parents[2] / "examples/legacy"
PROGRAMS = Path(__file__).with_name("programs")


@pytest.fixture(scope="module")
def fortran_seals(tmp_path_factory):
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    folder = tmp_path_factory.mktemp("old seals")
    options = ["-std=f2008", "-Wall", "-Werror", "-fcheck=all", "-o", folder / "harp_seal"]
    subprocess.run(["gfortran", *options, EXAMPLES / "harp_seal.f90"], check=True)
    return shutil.copy(EXAMPLES / "harp-seal.toml", folder)


@pytest.mark.parametrize(
    "changes", [{}, {"years": 3, "harp-seal.hunt.rate": 0.1, "harp-seal.suitability.cod": 0.9}]
)
def test_the_fortran_seals_give_the_reference_run(fortran_seals, changes):
    run = load_run(fortran_seals, changes)
    assert not program_warnings(run)
    fortran, python = simulate(run), simulate("reference", changes)
    for name, values in python.values.items():
        # A nearly empty cell is a difference of large ones, so the variable's size sets the scale.
        scale = np.abs(np.nan_to_num(values)).max()
        np.testing.assert_allclose(fortran[name], values, rtol=0, atol=1e-9 * scale, err_msg=name)
    found, expected = (summarise(results, run.settings.summary) for results in (fortran, python))
    for name, column in expected.items():
        np.testing.assert_allclose(found[name].values, column.values, 1e-9, 1e-12, err_msg=name)


def test_the_called_program_sets_quotas_by_its_rule():
    results = simulate(EXAMPLES / "cod-quota.toml", {"years": 4})
    quotas = results.in_month("cod_quota", 12)
    assert np.isnan(quotas[:2]).all()
    index = results.in_month("cod_survey", 6)[:, 3:].sum(axis=1)
    catch_1994, catch_1995 = results["cod_catch_biomass"][15:39].reshape(2, -1).sum(axis=1)
    assert quotas[2] == pytest.approx(catch_1994 * np.clip(index[1] / index[0], 0.8, 1.2), 1e-4)
    assert catch_1995 == pytest.approx(quotas[2])


def test_replayed_whales_follow_their_file_and_feed_on_live_fish():
    run = load_run(EXAMPLES / "whales.toml", {"years": 2})
    assert not program_warnings(run)
    results = simulate(run)
    _, stamp, females, _ = (EXAMPLES / "whales.dat").read_text().splitlines()[4:8]
    assert results.yearly_sum("whale_catch")[1] == float(stamp.split()[2])
    assert results.in_month("whale_number", 6)[1, 0].tolist() == [*map(float, females.split())]
    unhunted = simulate("reference", {"years": 2})
    assert results["whale_presence"][-3].sum() < 0.9 * unhunted["whale_presence"][-3].sum()
    other_sea = simulate(run, {"multspec.cod.fishing.mortality": 0})
    np.testing.assert_equal(other_sea["whale_number"], results["whale_number"])
    assert other_sea["whale_demand"][..., 2].sum() > results["whale_demand"][..., 2].sum()


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Put a small program with the habits of a real one on the PATH, under its name."""
    if not shutil.which("gfortran"):
        pytest.skip("gfortran is not installed")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return lambda name, *files: subprocess.check_call(["gfortran", "-o", tmp_path / name, *files])


def test_the_cod_quota_follows_an_outside_assessment(build, monkeypatch):
    build("vpa-2box", PROGRAMS / "assessor.f90")
    monkeypatch.setenv("FAILING_YEAR", "2009")
    run = load_run(EXAMPLES / "vpa-2box.toml", {"years": 11})
    assert not program_warnings(run)
    results = simulate(run)
    assert results["vpa_2box_assess_failed"][95::12].tolist() == [0, 0, 1, 0]
    assert results["cod_assessment_failed"][95::12].tolist() == [0, 0, 1, 0]
    assert results["cod_quota_fell_back"][83::12].tolist() == [1, 0, 0, 1, 0]

    # The small program takes the survey for the stock, and the catch over that for F.
    stock, catch = results["cod_survey"][89, 3:14], results["cod_catch_number"][84:96].sum(axis=0)
    f, m = catch[3:14] / stock, np.array([0.15, 0.12, *[0.1] * 9])
    np.testing.assert_allclose(
        results["cod_estimated_number"][95, :-1], stock * np.exp(-f - m), 1e-3
    )
    doubled = simulate(run, {"years": 8, "vpa-2box.program.factors.cod_outside_number": 5e5})
    assert doubled["cod_quota"][95] == pytest.approx(2 * results["cod_quota"][95])

    without_f = {
        "omit": ["cod_outside_f"],
        "phases.assess.output.records": [
            {"under": "TABLE 2.", "row": -2, "values": ["year", "cod_outside_number"], "skip": 1}
        ],
    }
    changes = {f"vpa-2box.program.{key}": value for key, value in without_f.items()}
    by_pope = simulate(run, changes | {"years": 8})["cod_estimated_number"][95, :3]
    left = (stock * np.exp(-m / 2) - catch[3:14]) * np.exp(-m / 2)
    np.testing.assert_allclose(by_pope, left[:3], 1e-6)


def test_the_minke_quota_comes_from_the_history_of_catches_and_surveys(build):
    build("catchlimit", EXAMPLES / "catchlimit/main.f90", PROGRAMS / "limit.f90")
    run = load_run(EXAMPLES / "catchlimit.toml", {"years": 6})
    assert not program_warnings(run)
    results = simulate(run)
    table = read_table(data_path("bundled:data/mammals/minke-catches.csv"), ["year", "catch"])
    earlier = table.numbers("catch")[table.numbers("year") < 2000].sum()
    estimates = [64247, 112125, 80486, results["whale_survey"][53]]
    weights = np.array([0.19, 0.10, 0.101, results["whale_survey_cv"][53]]) ** -2
    first = 0.402 / 50 * np.average(estimates[:3], weights=weights[:3]) - earlier / 1000 + 1
    second = 0.402 / 50 * np.average(estimates, weights=weights) - (earlier + 5 * first) / 1000
    assert results["whale_catch"][5::12] == pytest.approx([first] * 5 + [second], abs=0.01)
