import csv

import netCDF4
import numpy as np
import pytest

import coupler
from coupler import Calendar, Output, Results, load_run, open_results
from coupler.output.netcdf import write_results
from coupler.output.summary import csv_text


def test_the_lock_step_by_hand(meadow):
    """Grass of 100 and 200 grows by 10, and the sheep eat a tenth."""
    results = coupler.simulate(meadow)
    assert results["standing"][:2] == pytest.approx(np.array([[110, 210], [109, 199]]))
    assert results["left"][0] == pytest.approx(288)
    assert list(results["remembered"]) == [7, *results["left"][:-1]]
    assert list(np.flatnonzero(~np.isnan(results["census"]))) == [11, 23]


def test_rows_by_run_year(meadow):
    """Ungrazed, the grass is 300 + 20 n after n months."""
    results = coupler.simulate(meadow, {"start": "1992-10", "sheep.appetite": 0})
    assert list(results.year_end("left")) == [540, 780]
    assert list(results.in_month("left", 1)) == [380, 620]
    assert list(results.yearly_sum("left")) == [3600 + 20 * 78, 3600 + 20 * 222]


def test_results_nc_follows_cf_and_agrees_with_the_summary(meadow, tmp_path):
    overrides = {"start": "1995-10", "grass.noise": 1}
    results = coupler.launch(meadow, out=tmp_path / "out", overrides=overrides, in_process=True)
    assert results.Conventions.startswith("CF-") and results.multspec_version == coupler.__version__
    assert (results["grazed"].dims, results["grazed"].units) == (("time", "field"), "Gg")
    assert results["grazed"].cell_methods == "time: sum"
    february = [str(day)[:10] for day in (results.time.values[4], *results.time_bounds.values[4])]
    assert february == ["1996-02-29", "1996-02-01", "1996-03-01"]
    with (tmp_path / "out/summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["year"]) for row in rows] == list(results.year) == [1996, 1997]
    assert [float(row["left_yearly"]) for row in rows] == list(results["left"][11::12])


def test_dates_far_ahead(meadow, tmp_path):
    overrides = {"start": "9999-01", "step": "year"}
    results = coupler.launch(meadow, out=tmp_path / "out", overrides=overrides, in_process=True)
    assert str(results.time.values[-1]).startswith("10000-12-31")
    assert coupler.resume(tmp_path / "out", years=3, in_process=True).sizes["year"] == 3


def test_what_is_no_result_is_refused(tmp_path):
    with pytest.raises(coupler.InputError, match="no such file"):
        coupler.open_results(tmp_path)
    (tmp_path / "results.nc").write_text("year,cod")
    with pytest.raises(coupler.InputError, match="not a readable netCDF file"):
        coupler.open_results(tmp_path)
    with netCDF4.Dataset(tmp_path / "results.nc", "w") as file:
        file.format_version = 2
    with pytest.raises(coupler.InputError, match="reads result format 1, not 2"):
        coupler.open_results(tmp_path)


def test_csv_cells():
    assert csv_text(["a", "b"], [[0.1 + 0.2, np.nan], ["=1+1", -2.0]]).splitlines() == [
        "a,b",
        "0.30000000000000004,",
        "'=1+1,-2.0",
    ]


def test_a_value_for_another_day_than_the_steps_last_has_its_true_time(tmp_path):
    moments = {"late": None, "first": 0, "april": 3, "autumn_before": -3}
    outputs = {name: Output((), "kt", "Fish", moment=moment) for name, moment in moments.items()}
    results = Results(Calendar(1995, 1, 1, 2), {}, outputs, dict.fromkeys(outputs, np.ones(2)))
    write_results(tmp_path / "results.nc", results, {}, {})
    stored = open_results(tmp_path)
    days = {name: stored[name].encoding.get("coordinates", "time") for name in moments}
    assert {name: list(stored[day].dt.strftime("%F").values) for name, day in days.items()} == {
        "late": ["1995-12-31", "1996-12-31"],
        "first": ["1995-01-01", "1996-01-01"],
        "april": ["1995-04-01", "1996-04-01"],
        "autumn_before": ["1994-10-01", "1995-10-01"],
    }


@pytest.mark.parametrize("run", ["reference", "iceland-a"])
def test_every_output_that_names_a_first_day_declares_its_moment(run):
    for name, output in load_run(run).schedule.outputs.items():
        if " on 1 " in output.meaning or (run == "reference" and "spawning_biomass" in name):
            assert output.moment == 0, name
