"""Every kind of `results.nc` passes the IOOS compliance checker, recommendations included."""

import netCDF4
import pytest
from cf_units import Unit
from compliance_checker.cf.cf_1_11 import CF1_11Check
from compliance_checker.suite import CheckSuite
from typer.testing import CliRunner

import coupler
from coupler.output.summary import summarise
from coupler.units import cf_unit
from vpa.cli import app as vpa


def findings(folder):
    suite = CheckSuite()
    suite.checkers = {"cf:1.11": CF1_11Check}
    with netCDF4.Dataset(folder / "results.nc") as file:
        assert file.Conventions == "CF-1.11"
        results, crashes = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert results and not crashes
    remarks = (message for result in results for message in result.msgs)
    return [remark for remark in remarks if not remark.endswith("found in same group")]  # A pass.


def test_a_run(tmp_path):
    """The checker's time grows with the square of the variables, so the run is a small one."""
    results = coupler.launch("minke-alone", years=2, out=tmp_path, in_process=True)
    assert findings(tmp_path) == []
    assert results.sel(prey="cod")["whale_demand"].dims == ("time", "area")


@pytest.mark.parametrize("name", ["reference", "scenario-c", "seal-feedback", "iceland-a"])
def test_the_units_of_the_large_runs_are_known_to_udunits(name):
    run = coupler.load_run(name, {"years": 1})
    columns = summarise(coupler.simulate(run), run.settings.summary)
    for each in (run.schedule.outputs | run.schedule.dimensions | columns).values():
        assert Unit(cf_unit(each.unit)).is_udunits(), each


@pytest.mark.parametrize(
    ("ours", "plain", "factor"),
    [("kt", "kg", 1e6), ("millions", "1", 1e6), ("kt/nmi2", "kg/m2", 1e6 / 1852**2)],
)
def test_a_unit_keeps_its_size(ours, plain, factor):
    assert Unit(cf_unit(ours)).convert(1.0, plain) == pytest.approx(factor)


def test_an_ensemble(tmp_path):
    overrides = {"years": 2, "ensemble.keep": ["whale_number"]}
    coupler.run_ensemble(
        "iceland-a", replicates=2, overrides=overrides, out=tmp_path, in_process=True, report=False
    )
    assert findings(tmp_path) == []


def test_an_assessment(tmp_path):
    sea, data, out = tmp_path / "sea", tmp_path / "data", tmp_path / "cod"
    coupler.launch("reference", years=12, out=sea, in_process=True)
    for line in (
        ["export", sea, "--stock", "cod", "--out", data],
        ["run", data, "--method", "xsa", "--peels", 1, "--out", out],
    ):
        assert CliRunner().invoke(vpa, list(map(str, line))).exit_code == 0
    assert findings(out) == []


def test_the_checker_finds_a_unit_that_is_not_cf(tmp_path):
    with netCDF4.Dataset(tmp_path / "results.nc", "w") as file:
        file.Conventions = "CF-1.11"
        file.createVariable("whales", "f8").units = "animals"
    assert any("animals" in message for message in findings(tmp_path))
