import pytest
import xarray as xr

import coupler


@pytest.mark.parametrize(
    ("step", "checkpoints", "first_day_stamped"),
    [("half-month", 12, "2000-01-15"), ("quarter", 4, "2000-03-31"), ("half-year", 2, "2000-06-30")],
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
