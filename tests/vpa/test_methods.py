"""The methods, against stocks whose truth is known and against their plain equations."""

import numpy as np
import pytest
from scipy.optimize import brentq

import vpa
from vpa.methods.problem import taper


def assert_recovers(result, stock, rtol):
    np.testing.assert_allclose(result.number, stock.true_number, rtol=rtol)
    np.testing.assert_allclose(result.fishing_mortality, stock.true_f, rtol=rtol)


def test_taper_has_the_tricubic_weights():
    expected = [0.751, 0.820, 0.877, 0.921, 0.954, 0.976, 0.990, 0.997, 1.000, 1.000]
    np.testing.assert_allclose(taper(30, 20, 3)[-10:], expected, atol=5e-4)
    assert taper(5, 3, 0).tolist() == [0, 0, 1, 1, 1]


@pytest.mark.parametrize("rule", ["same_f", "dynamic"])
def test_plain_vpa_recovers_the_truth_from_the_true_last_f(simulate_stock, rule):
    stock = simulate_stock()
    result = vpa.assess(stock, "vpa", last_year_f=stock.true_f[-1].values, plus_group_rule=rule)
    assert_recovers(result, stock, 1e-9)


def test_popes_step(stock):
    result = vpa.assess(stock, "vpa", equation="pope", last_year_f=0.4)
    n, c, m = (result[name].values for name in ("number", "catch_number", "natural_mortality"))
    expected = n[1:, 1:-1] * np.exp(m[:-1, :-2]) + c[:-1, :-2] * np.exp(m[:-1, :-2] / 2)
    np.testing.assert_allclose(n[:-1, :-2], expected, rtol=1e-12)


@pytest.mark.parametrize("m", [0.0, 0.2, 2.5])
@pytest.mark.parametrize("catch", [1e-6, 1e3, 1e12])
def test_exact_step_solves_the_catch_equation(stock, catch, m):
    stock.catch_number[10, 2] = catch
    result = vpa.assess(stock, "vpa", last_year_f=0.4, natural_mortality=m)
    left = result.number.values[11, 3]
    f = brentq(lambda f: left * f / (f + m) * np.expm1(f + m) - catch, 1e-30, 40, xtol=1e-30)
    assert result.fishing_mortality[10, 2] == pytest.approx(f, rel=1e-10)
    assert result.number[10, 2] == pytest.approx(left * np.exp(f + m), rel=1e-10)


def test_oldest_age_and_plus_group_follow_their_ratios(stock):
    keys = {"oldest_age_f_ages": 6, "oldest_age_f_ratio": 0.8, "f_ratio": 1.5}
    f = vpa.assess(stock, "vpa", last_year_f=0.4, **keys).fishing_mortality.values
    np.testing.assert_allclose(f[:-1, -2], 0.8 * f[:-1, :-2].mean(axis=1))
    np.testing.assert_allclose(f[:, -1], 1.5 * f[:, -2])


def test_dynamic_plus_group_is_the_sum_of_its_survivors(stock):
    result = vpa.assess(stock, "vpa", last_year_f=0.3, plus_group_rule="dynamic", f_ratio=0.7)
    left = (result.number * np.exp(-result.fishing_mortality - result.natural_mortality)).values
    np.testing.assert_allclose(result.number[1:, -1], left[:-1, -2:].sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("fleets", [1, 3])
def test_laurec_shepherd_recovers_the_truth_without_noise(simulate_stock, seed, fleets):
    stock = simulate_stock(seed, fleets=fleets)
    result = vpa.assess(stock, "laurec-shepherd")
    assert result.attrs["converged"]
    assert_recovers(result, stock, 1e-5)
    np.testing.assert_allclose(result.catchability[0, :-1], 1e-3, rtol=1e-5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("power_age", [-1, 2])
def test_xsa_recovers_the_truth_without_noise_or_shrinkage(simulate_stock, seed, power_age):
    stock = simulate_stock(seed, pope=True)
    unshrunk = {"f_shrinkage": False, "population_shrinkage": False}
    result = vpa.assess(stock, "xsa", q_plateau_age=4, power_model_up_to_age=power_age, **unshrunk)
    assert result.attrs["converged"]
    assert_recovers(result, stock, 1e-4)


@pytest.mark.parametrize("method", ["laurec-shepherd", "xsa"])
def test_nearly_unbiased_over_noisy_replicates(simulate_stock, method):
    errors = []
    for seed in range(100):
        stock = simulate_stock(seed, noise=0.3)
        result = vpa.assess(stock, method, q_plateau_age=5)
        assert result.attrs["converged"]
        errors.append(result.number.values[-1].sum() / stock.true_number.values[-1].sum())
    assert np.mean(errors) == pytest.approx(1, abs=0.05)


def test_laurec_shepherd_satisfies_its_equations_in_terms_of_partial_f(stock):
    result = vpa.assess(stock, "laurec-shepherd", tolerance=1e-10)
    f, catch, index = (
        result.fishing_mortality.values,
        stock.catch_number.values,
        stock["index"].values,
    )
    log_q, t = np.log(f * index / catch)[:, :-1], taper(25, 20, 3)[:-1, None]
    mean = (t * log_q).sum(axis=1) / t.sum()
    variance = (t * (log_q - mean[:, None]) ** 2).sum(axis=1) / (t.sum() - 1) * (1 + 1 / t.sum())
    log_f = mean + np.log(catch[-1] / index[:, -1])
    expected = np.exp((log_f / variance).sum(axis=0) / (1 / variance).sum(axis=0))
    np.testing.assert_allclose(f[-1, :-2], expected[:-2], rtol=1e-8)
    np.testing.assert_allclose(result.standard_error[:, :-1], np.sqrt(variance[:, :-1]), rtol=1e-7)
    np.testing.assert_allclose(
        result.residual[:, :-1, :-1], (log_q - mean[:, None])[..., :-1], atol=1e-8
    )


@pytest.mark.parametrize("method", ["laurec-shepherd", "xsa"])
def test_the_short_cut_ends_where_the_plain_iterations_do(stock, method):
    quick, plain = vpa.assess(stock, method), vpa.assess(stock, method, iterations=5000)
    assert plain.attrs["converged"] and quick.attrs["iterations"] <= plain.attrs["iterations"]
    np.testing.assert_allclose(quick.number, plain.number, rtol=1e-5)


def test_an_untuned_age_has_its_given_f_or_its_recent_mean(stock):
    stock["index"][:, :, 0] = np.nan
    given = vpa.assess(stock, "laurec-shepherd", last_year_f=0.123)
    assert given.fishing_mortality[-1, 0] == pytest.approx(0.123)
    result = vpa.assess(stock, "laurec-shepherd")
    f = result.fishing_mortality.values[:, 0]
    assert f[-1] == pytest.approx(f[-6:-1].mean(), rel=1e-5)
    assert "No fleet tunes age 1 in 2024" in result.attrs["warnings"]


def test_totals(stock):
    stock = stock.assign(f_before_spawning=0.25, m_before_spawning=0.5)
    r = vpa.assess(stock, mean_f_ages=[2, 4])
    before = np.exp(-0.25 * r.fishing_mortality - 0.5 * stock.natural_mortality)
    spawners = r.number * before * stock.stock_weight * stock.maturity
    np.testing.assert_allclose(r.spawning_biomass, spawners.sum("age"))
    np.testing.assert_allclose(r.biomass, (r.number * stock.stock_weight).sum("age"))
    np.testing.assert_allclose(r.mean_f, r.fishing_mortality.sel(age=[2, 3, 4]).mean("age"))


def test_retrospective_peels_are_shorter_runs(stock):
    peeled, full = vpa.retrospective(stock, peels=2), vpa.assess(stock)
    shorter = [vpa.assess(stock, last_year=year) for year in (2023, 2022)]
    errors = [run.mean_f[-1] / full.mean_f.sel(year=run.year[-1]) - 1 for run in shorter]
    assert peeled.rho_mean_f == pytest.approx(np.mean(errors))
    np.testing.assert_array_equal(peeled.retrospective_recruits[2, :-2], shorter[1].recruits)


def test_unreported_catch_shows_as_a_retrospective_bias(simulate_stock):
    stock = simulate_stock(f_noise=0)
    assert abs(vpa.retrospective(stock, "laurec-shepherd").rho_spawning_biomass) < 1e-5
    stock.catch_number[-7:] *= 0.5
    assert vpa.retrospective(stock, "laurec-shepherd").rho_spawning_biomass > 0.1
