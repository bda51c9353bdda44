"""The `vpa` command."""

import numpy as np
import xarray
from typer.testing import CliRunner

import vpa
from coupler import InputError, launch
from vpa.cli import app


def invoke(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_run_writes_the_estimates_and_a_report(suite, rewrite, tmp_path):
    rewrite("index.txt", 1, "<b>Cod</b>")
    (tmp_path / "s.toml").write_text("method = 'xsa'\nplus_group = 7\n[fleet.A]\nages = [1, 3]")
    out = tmp_path / "out"
    options = ["--settings", tmp_path / "s.toml", "--method", "laurec-shepherd", "--out", out]
    done = invoke("run", suite / "index.txt", *options, "--forecast-f", 0.3)
    assert "Laurec-Shepherd, 2000-2024, ages 1-7+: converged" in done.stdout
    assert done.stdout.splitlines()[-1] == str(out)
    expected = vpa.assess(suite, "laurec-shepherd", plus_group=7, fleet={"A": {"ages": [1, 3]}})
    for name, values in (("f.csv", expected.fishing_mortality), ("n.csv", expected.number)):
        assert (out / name).read_text().startswith("year,1,2,3,4,5,6,7\n2000,")
        np.testing.assert_array_equal(
            np.loadtxt(out / name, delimiter=",", skiprows=1)[:, 1:], values
        )
    stored = xarray.load_dataset(out / "results.nc")
    assert stored.quota.sel(option="F = 0.3") == vpa.forecast(expected, 0.3).quota[-1]
    assert vpa.assess(suite, settings=out / "settings-used.toml").equals(expected)
    page = (out / "report.html").read_text()
    assert page.count("<svg") == 5 and "&lt;b&gt;Cod" in page and "<b>Cod" not in page
    assert "Recruits at age 1 (thousands)" in page and "Spawning biomass (tonnes)" in page
    assert page.count(f"F0.1 = {stored.f_01.item():.2f}") == 3


def test_results_are_kept_unless_forced_and_on_bad_input(suite, tmp_path):
    line = ["run", suite, "--out", tmp_path / "out", "--no-report", "--peels", 0]
    assert invoke(*line).exit_code == 0
    before = (tmp_path / "out/n.csv").read_text()
    assert "already holds results" in str(invoke(*line).exception)
    assert isinstance(invoke(*line, "--force", "--set", "plus_group=20").exception, InputError)
    assert (tmp_path / "out/n.csv").read_text() == before
    unsettled = invoke(*line, "--force", "--set", "iterations=2")
    assert "NOT CONVERGED" in unsettled.stdout and "NOT CONVERGED" in unsettled.stderr
    assert (tmp_path / "out/summary.csv").read_text().endswith(",0\n")


def test_bad_input_exits_with_2(command, suite, rewrite):
    rewrite("canum.txt", 30, None)
    done = command("vpa", "run", suite, "--method", "xsa", "--out", "out")
    assert done.returncode == 2 and "canum.txt, line 29" in done.stderr
    assert not (suite.parent / "out").exists()


def test_the_reference_runs_data_go_to_other_programs_and_to_msvpa(tmp_path):
    sea, keys = tmp_path / "sea", {"multspec.record_diet": True}
    run = launch("reference", out=sea, years=12, overrides=keys, in_process=True, checkpoints=False)
    assert invoke("export", sea, "--stock", "herring", "--out", tmp_path / "data").exit_code == 0
    alone = vpa.assess(tmp_path / "data", settings=tmp_path / "data/settings.toml").isel(year=-1)
    in_the_run = run.herring_estimated_f.dropna("time")[-1]
    np.testing.assert_allclose(alone.fishing_mortality, in_the_run, rtol=1e-5)
    assert "own folder" in str(invoke("export", sea, "--out", sea, "--force").exception)

    assert invoke("msvpa", sea, "--out", tmp_path / "eaten").exit_code == 0
    table = np.genfromtxt(tmp_path / "eaten/young_cod.csv", delimiter=",", names=True)
    true, together, single = (
        table[f"{by}_number"].sum() for by in ("true", "msvpa", "single_species")
    )
    assert abs(together - true) < abs(single - true)
    assert (
        np.corrcoef(table["true_predation_mortality"], table["msvpa_predation_mortality"])[0, 1]
        > 0.7
    )
