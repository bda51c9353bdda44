import numpy as np
import pytest
from typer.testing import CliRunner

from coupler import load_run
from coupler.parameters import describe
from coupler.tables import read_table
from iceland import estimation as fits
from iceland.cli import app
from iceland.estimation import History, Series, regress


def values(estimates):
    return {key.rpartition(".")[2]: value for key, value, _ in estimates}


def test_the_command_gives_the_defaults(tmp_path):
    assert CliRunner().invoke(app, ["estimate", "--out", str(tmp_path / "e.toml")]).exit_code == 0
    estimated, bundled = load_run(tmp_path / "e.toml"), load_run("iceland-a")
    for name, spec in bundled.components.items():
        assert estimated.components[name].parameters == spec.parameters
    assert "--force" in str(
        CliRunner().invoke(app, ["estimate", "--out", str(tmp_path / "e.toml")]).exception
    )


def test_all_that_is_labelled_fitted_or_observed_is_estimated():
    labelled = {
        each.key
        for name, spec in load_run("iceland-a").components.items()
        for each in describe(spec.parameters, f"{name}.")
        if each.source.kind in ("fitted", "observed")
    }
    assert labelled == {estimate.key for estimate in fits.estimate_all()}


def test_the_series_are_those_published_and_end_in_1995(reference_data):
    table = read_table(reference_data / "stocks/iceland/cod_summary.csv", ["biomass_4plus_kt"])
    assert History().fishable.values == pytest.approx(
        table.numbers("biomass_4plus_kt")[:41], abs=0.06
    )


def test_a_line_by_hand():
    fit = regress(np.array([1.0, 2, 4]), np.array([0.0, 1, 2]))
    assert fit.coefficients == pytest.approx([5 / 6, 1.5])
    assert fit.errors[1] == pytest.approx((1 / 12) ** 0.5)


def test_a_known_ricker_curve_is_recovered():
    history = History()
    spawners, cannibals = history.spawners.values[:-3], history.immature.values[:-3]
    crowding = 0.0005 * (cannibals - cannibals.mean())
    history.number.values[3:, 2] = 1.5 * spawners * np.exp(-spawners / 500 - crowding)
    found = values(fits.cod_recruitment(history))
    expected = {"maximum": 1.5 * 500 / np.e, "half_saturation": 115.98, "cannibalism": 0.0005}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_a_known_capelin_cycle_is_recovered():
    history = History()
    history.fishable.values[:] = 800
    cycle = 1 - 0.3 * np.cos(2 * np.pi * (np.array(fits.CAPELIN_SEASONS) - 1991.5) / 7)
    history.capelin = Series(1979, 1000 * cycle)
    found = values(fits.capelin_cycle(history))
    assert [found[key] for key in ("amplitude", "period", "trough")] == pytest.approx(
        [0.3, 7, 1991.5]
    )
