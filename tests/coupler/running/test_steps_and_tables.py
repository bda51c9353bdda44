import pytest
import xarray as xr

import coupler


@pytest.mark.parametrize(
    ("step", "checkpoints", "first_day_stamped"),
    [
        ("half-month", 12, "2000-01-15"),
        ("quarter", 4, "2000-03-31"),
        ("half-year", 2, "2000-06-30"),
    ],
)
def test_any_step_can_be_resumed(step, checkpoints, first_day_stamped, meadow, tmp_path):
    run = coupler.load_run(meadow, {"step": step, "checkpoints.every": 1})
    whole = coupler.launch(run, out=tmp_path / "whole", in_process=True, checkpoints=False)
    coupler.launch(run, years=1, out=tmp_path / "parts", in_process=True)
    written = sorted((tmp_path / "parts/checkpoints").iterdir())
    assert (len(written), written[-1].name) == (checkpoints, "2000-12.nc")
    written[-1].unlink()
    xr.testing.assert_equal(coupler.resume(tmp_path / "parts", years=2, in_process=True), whole)
    assert str(whole["time"].values[0]).startswith(first_day_stamped)


def test_a_table_is_written_at_each_finish_and_not_overwritten(meadow, tmp_path):
    table = "['run', 'steps'], [[run.name, results.calendar.steps]]"
    (tmp_path / "own.py").write_text(f"def steps(results, run):\n    return {table}")
    run = coupler.load_run(meadow, {"tables.own": f"{tmp_path}/own.py:steps"})
    out = tmp_path / "out"
    out.mkdir()
    (out / "own.csv").write_text("mine")
    with pytest.raises(coupler.InputError, match=r"already holds results \(own.csv\)"):
        coupler.launch(run, out=out, in_process=True)
    coupler.launch(run, out=out, in_process=True, force=True)
    coupler.resume(out, years=3, in_process=True)
    assert (out / "own.csv").read_text() == "run,steps\nmeadow,36\n"


@pytest.mark.parametrize("tables", [{"own": "math:nothing"}, {"a/b": "math:sqrt"}])
def test_a_bad_table_is_refused_before_the_run(meadow, tables):
    with pytest.raises(coupler.InputError, match="tables"):
        coupler.load_run(meadow, {"tables": tables})
