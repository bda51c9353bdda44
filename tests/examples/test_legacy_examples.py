import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from coupler import load_run, simulate
from coupler.output.summary import summarise
from coupler.runfile.run import program_warnings

EXAMPLES = Path(__file__).parents[2] / "examples/legacy"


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
