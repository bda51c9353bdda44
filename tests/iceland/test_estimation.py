"""The fits, against the same estimates made from the raw tables by other numerical means."""

import csv

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit, root
from typer.testing import CliRunner

from coupler import data_path, load_run
from coupler.parameters import describe
from coupler.tables import read_table
from iceland import estimation as fits
from iceland.cli import app
from iceland.estimation import History, Series, regress


def values(estimates):
    return {key.rpartition(".")[2]: value for key, value, _ in estimates}


def raw(name, column):
    lines = data_path(f"bundled:data/iceland/{name}.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return np.array([float(row[column] or 0) for row in rows])


def cod(column, first, last):
    table = raw("cod_by_age", column).reshape(41, 14)
    if "weight" in column:
        table[:, :2] = 0.05, 0.3
    return table[first - 1955 : last - 1954]


def yearly(column, first, last):
    return raw("by_year", column)[first - 1979 : last - 1978]


def cod_biomass(first, last):
    """Of ages 4 and over, of spawners, and of the immature from age 2."""
    number, mature = cod("number_millions", first, last), cod("maturity", first, last)
    in_sea = number * cod("spawning_weight_kg", first, last)
    fishable = (number * cod("catch_weight_kg", first, last))[:, 3:]
    return fishable.sum(1), (in_sea * mature).sum(1), (in_sea * (1 - mature))[:, 1:].sum(1)


def capelin(first, last):
    left = yearly("capelin_spawning_kt", first + 1, last + 1)
    return yearly("capelin_catch_kt", first, last) + left


def poisson_fit(observed, exposure, *predictors):
    """Solve the score equations: the residuals are orthogonal to each predictor."""
    design = np.column_stack([np.ones(len(observed)), *predictors]) / [1, *[1000] * len(predictors)]
    start = [np.log(observed.sum() / np.sum(exposure * np.ones(len(observed))))] + [0] * len(
        predictors
    )
    b = root(lambda b: design.T @ (observed - exposure * np.exp(design @ b)), start).x
    noise = np.log(observed / exposure / np.exp(design @ b)).std(ddof=len(b))
    return np.exp(b[0]), *b[1:] / 1000, noise


def test_cod_by_age():
    found = values(fits.cod_by_age(History()))
    f = cod("fishing_mortality", 1980, 1995).mean(0)
    assert found["selection"] == pytest.approx(f / f[4:10].mean())
    assert found["weight"] == pytest.approx(cod("catch_weight_kg", 1980, 1995).mean(0))
    assert found["spawning_weight"] == pytest.approx(cod("spawning_weight_kg", 1980, 1995).mean(0))
    assert found["maturity"] == pytest.approx(cod("maturity", 1980, 1995).mean(0))
    assert found["start_number"] == pytest.approx(cod("number_millions", 1995, 1995)[0])


def test_cod_recruitment():
    _, spawners, immature = cod_biomass(1955, 1992)
    recruits = cod("number_millions", 1958, 1995)[:, 2]
    alpha, beta, zeta, noise = poisson_fit(
        recruits, spawners, -spawners, immature.mean() - immature
    )
    top = alpha / beta / np.e
    half = brentq(lambda s: alpha * s * np.exp(-beta * s) - top / 2, 0, 1 / beta)
    expected = {"maximum": top, "half_saturation": half, "cannibalism": zeta, "noise": noise}
    expected["reference_immature"] = immature.mean()
    assert values(fits.cod_recruitment(History())) == pytest.approx(expected, rel=1e-6)


def test_cod_growth():
    weight = cod("catch_weight_kg", 1979, 1995)
    condition = np.log(weight / weight[1:].mean(0))
    food = capelin(1979, 1994) * 1400 / capelin(1983, 1993).mean()

    def law(_, level, kept, effect):
        return (level + kept * condition[:-1, 1:7] + effect * (food - food.mean())[:, None]).ravel()

    best, _ = curve_fit(law, [], condition[1:, 2:8].ravel(), [0, 0, 0])
    errors = condition[1:, 2:8] - law([], *best).reshape(16, 6)
    expected = {"carry_over": best[1], "capelin_effect": best[2], "reference_capelin": food.mean()}
    expected["noise"] = errors.mean(1).std(ddof=1)
    assert values(fits.cod_growth(History())) == pytest.approx(expected, rel=1e-4)


def test_the_capelin_cycle():
    """The command tries periods in steps of 0.05 years, and this fit leaves the period free."""
    typical = cod_biomass(1983, 1993)[0].mean()
    recruits = capelin(1979, 1994) * (1900 / 1400) ** (cod_biomass(1979, 1994)[0] / typical)

    def cycle(year, level, amplitude, period, trough):
        return level * (1 - amplitude * np.cos(2 * np.pi * (year - trough) / period))

    years = np.arange(1979, 1995)
    best, _ = curve_fit(cycle, years, recruits, [1500, 0.3, 8, 1990])
    noise = np.sqrt(((recruits - cycle(years, *best)) ** 2).sum() / 12) / best[0]
    found = values(fits.capelin_cycle(History()))
    assert [found["amplitude"], found["noise"]] == pytest.approx([best[1], noise], rel=3e-3)
    assert [found["period"], found["trough"]] == pytest.approx(best[2:], abs=0.025)
    assert found["reference_cod_fishable"] == pytest.approx(typical)


def test_shrimp_recruitment():
    immature = cod_biomass(1984, 1995)[2]
    recruits = yearly("shrimp_catch_kt", 1984, 1995) + 0.02 * immature
    found = values(fits.shrimp_recruitment(History()))
    expected = poisson_fit(recruits, 1.0, immature.mean() - immature)
    assert [found[key] for key in ("recruits", "cod_effect", "noise")] == pytest.approx(expected)


def test_the_defaults_are_what_the_command_gives(tmp_path):
    """This keeps the defaults in step with the fits. The tests above check the fits."""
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
