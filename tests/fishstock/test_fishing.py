import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import Date, InputError, load_run
from fishstock.fishing import Fishery, Fishing


def fish_a_year(stock, quota, **fishing):
    """100 kt of 15 cm fish and 300 kt of 35 cm fish. Returns each month's reported kt."""
    number, biomass = stock.writable()
    number[:, 1, 1], biomass[:, 1, 1] = 500, 50
    number[:, 3, 3], biomass[:, 3, 3] = 150, 150
    fishery, landed = Fishery(Fishing(control="quota", **fishing), stock), []
    for month in range(1, 13):
        before = stock.catch_biomass.sum()
        fishery.fish(Date(0, 2000, month), {"fish_quota": np.array(float(quota))})
        landed.append(stock.catch_biomass.sum() - before)
    return np.array(landed)


def test_a_quota_is_spread_over_the_months_and_as_selection_times_biomass(stock):
    landed = fish_a_year(stock, 35, months=[2], lengths=[15, 35], selection=[0.5, 1])
    assert_allclose(landed, [0, 35] + [0] * 10)
    assert_allclose(stock.catch_biomass, [0, 5, 0, 30])


def test_fleets_have_their_own_share_season_and_selection(stock):
    fleets = {
        "small": {
            "share": 0.25,
            "lengths": [15, 25],
            "selection": [1, 0],
            "season": [1] + [0] * 11,
        },
        "large": {"share": 0.75, "lengths": [15, 25], "selection": [0, 1]},
    }
    assert_allclose(fish_a_year(stock, 48, fleets=fleets), [15] + [3] * 11)
    assert_allclose(stock.catch_biomass, [0, 12, 0, 36])


def test_overfishing_and_discards_kill_fish_that_are_not_reported(stock):
    fleet = {"overfishing": 0.5, "discard_below": 20}
    assert fish_a_year(stock, 30, months=[1], fleets={"one": fleet}).sum() == pytest.approx(30)
    assert_allclose(stock.catch_number, [0, 0, 0, 30])
    assert_allclose(stock.deaths_by["unreported"], [0, 150, 0, 15])


def test_a_quota_is_filled_as_far_as_the_stock_allows(stock):
    selection = {"months": [1], "lengths": [15, 35], "selection": [0.1, 1]}
    assert fish_a_year(stock, 350, **selection).sum() == pytest.approx(350, rel=1e-3)
    assert fish_a_year(stock, 9999, **selection).sum() == pytest.approx(0.95 * 400)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("fleets.trawl.share", 0.5, "shares sum to 0.83"),
        ("fleets.trawl.season", [1, 2], "season: needs 12 values"),
        ("fleets.trawl.selection", [1], "selection: needs 15 values"),
        ("fleets.trawl.shares", 1, "Did you mean 'share'"),
    ],
)
def test_a_wrong_fleet_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        load_run("scenario-c", {f"multspec.cod.fishing.{key}": value})


def test_a_fleet_without_points_selects_as_the_fishery_does(stock):
    fishery = {"months": [2], "lengths": [15, 35], "selection": [0.5, 1]}
    fish_a_year(stock, 35, **fishery, fleets={"named": {}})
    assert_allclose(stock.catch_biomass, [0, 5, 0, 30])
