"""Reference points, forecasts and harvest rules, against hand calculations and published advice."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import vpa
from vpa.advice import agreed_rules
from vpa.advice.capelin import cod_consumption, escapement_quota
from vpa.advice.outlook import Outlook
from vpa.advice.reference_points import f_01, f_max, f_med, spawners_per_recruit, yield_per_recruit

ONES = np.ones(3)
FLAT = Outlook(
    year=2001,
    ages=range(5, 8),
    number=np.array([100.0, 50.0, 50.0]),
    natural_mortality=0.2 * ONES,
    selection=ONES,
    catch_weight=2 * ONES,
    stock_weight=2 * ONES,
    maturity=ONES,
    recruits=100.0,
    current_f=0.3,
    previous_quota=100.0,
    past_spawning_biomass=np.full(8, 500.0),
    past_recruits=np.array([1, 1, 1, 1, 1, 50, 100, 400.0]),
)


def test_the_quota_is_eq_18():
    outlook = replace(FLAT, selection=np.array([0, 0.5, 1]))
    by_hand = 2 * 50 * (0.2 / 0.4 * (1 - np.exp(-0.4)) + 0.4 / 0.6 * (1 - np.exp(-0.6)))
    assert outlook.catch(0.4) == pytest.approx(by_hand)
    assert outlook.f_for_catch(by_hand) == pytest.approx(0.4)
    assert np.isnan(outlook.f_for_catch(1e6))
    survivors = [100, 100 * np.exp(-0.2), 50 * (np.exp(-0.4) + np.exp(-0.6))]
    np.testing.assert_allclose(outlook.next_year(0.4).number, survivors)


def test_reference_points_of_a_stock_without_growth():
    """Yield per recruit is w F / (F + M), and spawners per recruit w / (1 - exp(-F - M))."""
    assert yield_per_recruit(FLAT, np.array([0.3])) == pytest.approx(2 * 0.3 / 0.5)
    assert spawners_per_recruit(FLAT, np.array([0.3])) == pytest.approx(2 / (1 - np.exp(-0.5)))
    assert f_01(FLAT) == pytest.approx(0.2 * (np.sqrt(10) - 1), rel=1e-4)
    assert np.isnan(f_max(FLAT))
    # Recruits are five years younger than their parents' year, and their median is 100 per 500.
    assert f_med(FLAT) == pytest.approx(-np.log(1 - 2 / 5) - 0.2)


def test_f_max_of_a_stock_that_is_worthless_at_its_first_age():
    """Yield per recruit is w exp(-F - M) F / (F + M), greatest where F (F + M) = M."""
    outlook = replace(FLAT, catch_weight=np.array([0, 2.0, 2.0]))
    assert f_max(outlook) == pytest.approx(brentq(lambda f: f * (f + 0.2) - 0.2, 0, 1), rel=1e-4)


def test_the_forecast_gives_the_catch_that_came(simulate_stock):
    stock = simulate_stock()
    result = vpa.assess(stock, "laurec-shepherd", last_year=2023, mean_f_ages=[3, 6])
    true_f = stock.true_f.values[-1, -1]
    option = vpa.forecast(result, true_f).isel(option=-1)
    catch = (stock.catch_number * stock.catch_weight).values[-1]
    # Only the recruits are unknown: they are taken as the geometric mean of the last ten years.
    recruits = stock.true_number.values[:, 0]
    catch[0] *= np.exp(np.log(recruits[-11:-1]).mean()) / recruits[-1]
    assert option.quota == pytest.approx(catch.sum(), rel=1e-4)
    spawners = (stock.true_number * stock.stock_weight * stock.maturity)[-1].sum().item()
    assert option.forecast_spawning_biomass == pytest.approx(spawners, rel=1e-4)
    points = vpa.reference_points(result)
    assert points.f_max == pytest.approx(points.yield_per_recruit.idxmax().item(), abs=0.01)


@pytest.mark.parametrize(
    ("biomass", "f", "catches", "previous", "advice"),
    [
        (1373, 0.597, [1_059_716, 866_192, 745_559], 738_000, 885_600),
        (700, 0.40, [504_244, 528_049, 557_768], 885_600, 708_480),
        (450.572, 0.3918, [287_330, 309_101, 338_329], 453_427, 311_587),
    ],
)
def test_the_cod_advice_for_2021_2022_and_2025(biomass, f, catches, previous, advice):
    assert agreed_rules.cod_f(biomass) == pytest.approx(f, abs=1e-4)
    found = agreed_rules.cod_quota_from(catches, previous, biomass > 460)
    assert found == pytest.approx(advice, abs=1)


def test_the_cod_rule_keeps_its_limit_and_its_lowest_f():
    large = replace(FLAT, number=2 * FLAT.number, recruits=200.0)
    assert agreed_rules.cod_quota(replace(large, previous_quota=1000.0)) == pytest.approx(800)
    assert agreed_rules.cod_quota(large) == pytest.approx(800 * 0.3 / 0.5 * (1 - np.exp(-0.5)))
    assert agreed_rules.cod_quota(replace(FLAT, previous_quota=1000.0)) < 200


def test_the_herring_rule():
    found = [agreed_rules.herring_f(biomass) for biomass in (2000, 2939, 3059, 4000)]
    assert found == pytest.approx([0.05, 0.108, 0.124, 0.14], abs=5e-4)
    assert agreed_rules.herring_quota(FLAT) == pytest.approx(400 * 0.2 * (1 - np.exp(-0.25)))
    large = replace(FLAT, number=10 * FLAT.number)
    assert agreed_rules.herring_quota(large) == pytest.approx(125)
    reopened = agreed_rules.herring_quota(replace(large, previous_quota=0.0, selection=3 * ONES))
    assert reopened == pytest.approx(4000 * 0.14 / 0.34 * (1 - np.exp(-0.34)))


def test_capelin():
    cod = replace(FLAT, maturity=np.array([0, 0.5, 1]))
    by_hand = 250 * np.log(2) * np.exp(0.11 * 3) * 0.03 * 24 * 60 / (283 * 0.03**0.54)
    assert cod_consumption(cod, 3, 0.03, 60) == pytest.approx(by_hand)
    assert escapement_quota(785, 200, 0.416) == pytest.approx(196, abs=0.5)  # The advice for 2024.
    assert escapement_quota(150, 200) == 0
