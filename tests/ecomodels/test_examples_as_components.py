"""Each example of a system that is made of components gets what the coupler promises."""

from pathlib import Path

import pytest
import xarray as xr

import coupler
from coupler.conformance import assert_conforms

EXAMPLES = Path(__file__).parents[2] / "examples/ecomodels"
RUNS = [
    "gadget/managed",
    "web/shelf",
    "mori-butterworth/whaling",
    "seapodym/tuna",
    "kpfm/islands",
    "osmose/bay",
    "osmose/invitro",
]


@pytest.mark.parametrize("name", RUNS)
def test_it_conforms(name):
    assert_conforms(EXAMPLES / f"{name}.toml", steps=4)


@pytest.mark.validation
@pytest.mark.parametrize("name", RUNS)
def test_processes_a_resumed_run_and_a_replicate_give_the_same(name, tmp_path):
    run = EXAMPLES / f"{name}.toml"
    whole = coupler.launch(run, years=3, out=tmp_path / "whole", in_process=True, report=True)
    coupler.launch(run, years=2, out=tmp_path / "parts")
    xr.testing.assert_identical(coupler.resume(tmp_path / "parts", years=3), whole)
    for table in (tmp_path / "whole").glob("*.csv"):
        assert (tmp_path / "parts" / table.name).read_text() == table.read_text()
    ensemble = coupler.run_ensemble(
        run, replicates=2, years=3, out=tmp_path / "ensemble", in_process=True, report=False
    )
    columns = [column for column in whole.data_vars if whole[column].dims == ("year",)]
    assert columns
    for column in columns:
        assert ensemble[column][0, 0].values.tolist() == whole[column].values.tolist()
