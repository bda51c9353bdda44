from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from coupler import InputError, simulate

EXAMPLE = Path(__file__).parents[2] / "examples/ecomodels/seapodym"


def live(fields, **tuna):
    changes = {f"tuna.{key}": value for key, value in {"ages": 14, "steps": 2, **tuna}.items()}
    files = dict.fromkeys(("ocean.fields", "tuna.grid"), str(fields))
    return simulate(EXAMPLE / "tuna.toml", {"years": 1, **files, **changes})


@pytest.fixture
def pacific(reference_data):
    return reference_data / "review-models/seapodym/pacific_2000.nc"


@pytest.mark.validation
def test_the_habitat_is_seapodyms(pacific, command, tmp_path):
    stored = xr.load_dataset(pacific)
    stored.drop_vars("expected_habitat").to_netcdf(tmp_path / "fields.nc")
    options = "--sigma 1.5 --optimum 30 --c 0.0005 --d 2.3 --e 1.5 --out out"
    assert (
        command("ecomodels", "seapodym", "habitat", "fields.nc", *options.split()).returncode == 0
    )
    habitat = xr.load_dataset(tmp_path / "out/results.nc")["habitat"]
    xr.testing.assert_allclose(habitat, stored["expected_habitat"], rtol=0, atol=1e-3)
    assert (habitat.lat.standard_name, habitat.lon.standard_name) == ("latitude", "longitude")


def test_the_books_balance_in_the_pacific(pacific):
    results = live(pacific)
    change = np.diff(results["number"].sum(axis=1))
    gained = results["recruits"] - results["deaths"]
    assert change == pytest.approx(gained[1:], abs=1e-12 * results["number"].max())
    land = results["sea"] == 0
    assert land.any() and not results["young_density"][land].any()


def test_a_class_dies_and_is_caught_at_the_stated_rates():
    results = live(EXAMPLE / "ocean.nc", mortality=1.2, fishing_mortality=2.4, fished_length=0)
    assert results["number"][5, 5] == pytest.approx(results["recruits"][0] * np.exp(-0.3 * 6))
    before = results["biomass"].sum(axis=1) * np.exp(0.3)
    assert results["catch"] == pytest.approx(before * 2 / 3 * (1 - np.exp(-0.3)))


def test_swimming_brings_the_fish_to_better_habitat():
    def habitat_met(results):
        return np.average(results["habitat"][-1], weights=results["adult_density"][-1])

    swimming, drifting = live(EXAMPLE / "ocean.nc"), live(EXAMPLE / "ocean.nc", speed=0)
    assert habitat_met(swimming) > habitat_met(drifting)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda ocean: ocean.rename(oxygen="oxygn"), "has no 'oxygen'. Did you mean 'oxygn'"),
        (lambda ocean: ocean.assign(u=ocean.u[0]), "'u' must be by"),
        (lambda ocean: ocean.assign(prey=-ocean.prey), r"not be negative. See prey\[0, 0, 0\]"),
        (lambda ocean: ocean.isel(lon=[0, 2, 1]), "'lon' must rise"),
        (lambda ocean: ocean.isel(month=[0, 1]), "1 to 12"),
    ],
)
def test_bad_fields_are_refused(spoil, message, tmp_path):
    spoil(xr.load_dataset(EXAMPLE / "ocean.nc")).to_netcdf(tmp_path / "bad.nc")
    with pytest.raises(InputError, match=f"bad.nc: .*{message}"):
        live(tmp_path / "bad.nc")
