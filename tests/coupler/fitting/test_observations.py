"""Observations and differences between runs, on a stock whose numbers are known by hand."""

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from coupler.fitting import evaluation, fit

RECRUITS = "[fit.parameters]\nlake.recruits = { low = 10, high = 1000, log = true }\n"
DEVIATIONS = (
    "[fit.parameters]\n"
    "lake.deviations = { years = '2000-2005', low = -3, high = 3, prior = 0, prior_sd = 0.5 }\n"
)
SEEN = "[fit.observations.seen]\nfile = 'seen.csv'\n"
E = np.exp


def at_start(run):
    return fit(run, overrides={"fit.max_iterations": 0}).comparisons["seen"]


@pytest.mark.parametrize(
    ("keys", "table", "expected"),
    [
        # Without deaths, there are 100 fish of each age, a quarter of them in the north.
        ("output = 'number'", "year,age,area,value\n2001,1-2,north,1\n2001,2+,,1", [50, 200]),
        ("output = 'number'\nselect.area = 'south'", "year,fish_age,value\n2001,0,1", [75]),
        ("output = 'number'\nwhere.age = '2+'", "year,age,value\n2001,1,1\n2001,3,1", [100]),
        ("output = ['stock', 'biomass']\nfactor = 0.1", "year,value\n2001,1", [140]),
        ("output = 'biomass'\nper = 'number'", "year,age,value\n2001,2,1\n2001,0-1,1", [3, 1.5]),
        ("output = 'biomass'\nper = 'biomass'\nper_all = 'age'", "year,age,value\n2001,3,1", [0.4]),
        (
            "output = 'biomass'\nkind = 'composition'",
            "year,age,value\n2001,0,0\n2001,2,9",
            [0.25, 0.75],
        ),
        ("output = 'stock_yearly'", "year,value\n1990,1\n2001,\n2002,0\n2003,1", [400]),
    ],
)
def test_what_a_row_observes(lake, keys, table, expected):
    run = lake(f"mortality = 0\n{RECRUITS}{SEEN}{keys}", seen=table)
    assert at_start(run).model == pytest.approx(expected)


def test_flows_are_summed_over_months_and_stocks_are_averaged(lake):
    top = f"mortality = 0\nfishing = 1.2\ndeviations.2002 = {np.log(3)}\n{RECRUITS}{SEEN}"
    table = "year,month,age,value\n2001,2,0,1\n2001-2002,,0,1"
    caught = at_start(lake(f"{top}output = 'catch'\nmonths = '1, 3'", step="month", seen=table))
    assert caught.model == pytest.approx([10 * E(-0.1), 20 * (1 + E(-0.2))])
    alive = at_start(lake(f"{top}output = 'number'\nmonths = '1, 3'", step="month", seen=table))
    assert alive.model == pytest.approx([100 * E(-0.2), 100 * (E(-0.1) + E(-0.3))])


def test_months_are_of_the_calendar_year(lake):
    run = lake(f"{RECRUITS}{SEEN}output = 'stock'", 2, "month", seen="year,month,value\n2000,11,1")
    found = fit(run, overrides={"start": "2000-10", "fit.max_iterations": 0})
    start = 100 * E(-0.5 * np.arange(1, 5)).sum()
    assert found.prediction == pytest.approx([start * E(-0.5 * 2 / 12)])


def test_catchabilities_are_geometric_means_by_age_and_period(lake):
    table = "year,age,value\n2000,0,10\n2001,0,40\n2000,1,7\n2002,0,300"
    keys = "output = 'number'\nkind = 'index'\nbreak_years = [2002]\n"
    top = f"mortality = 0\n{RECRUITS}{SEEN}{keys}"
    assert at_start(lake(top, seen=table)).catchability == pytest.approx([0.2, 0.2, 0.07, 3])
    shared = at_start(lake(f"{top}catchability_by = []", seen=table)).catchability
    assert shared == pytest.approx([(0.1 * 0.4 * 0.07) ** (1 / 3)] * 3 + [3])


@pytest.mark.parametrize(
    ("keys", "cv", "sd"),
    [
        ("", 0, 0.5),
        ("min_sd = 0.7", 0, 0.7),
        ("sd = 0.2", 0, 0.2),
        ("", np.expm1(0.09) ** 0.5, 0.4),
    ],
)
def test_the_variance_is_that_of_maximum_likelihood(lake, keys, cv, sd):
    rows = [("year", "value", "cv"), (2000, 800 * E(0.5), cv), (2001, 800 * E(-0.5), cv)]
    found = fit(lake(f"mortality = 0\n{RECRUITS}{SEEN}output = 'stock'\n{keys}", seen=rows))
    assert found.values["lake.recruits"] == pytest.approx(200, rel=1e-4)
    assert found.comparisons["seen"].sd == pytest.approx(sd, rel=1e-4)


def test_rows_count_by_their_cv(lake):
    rows = [
        ("year", "value", "cv"),
        (2000, 400, np.expm1(0.3) ** 0.5),
        (2001, 6400, np.expm1(0.1) ** 0.5),
    ]
    found = fit(lake(f"mortality = 0\n{RECRUITS}{SEEN}output = 'stock'\nsd = 0", seen=rows))
    assert found.values["lake.recruits"] == pytest.approx(100 * 16**0.75, rel=1e-4)


def recruits_seen(lake, top=""):
    """Recruits are seen at e times their median, as surely as the prior has it: so 0.5 is best."""
    rows = [("year", "age", "value"), *((year, 0, 100 * np.e) for year in range(2000, 2006))]
    return lake(
        f"mortality = 0\n{top}\n{DEVIATIONS}{SEEN}output = 'number'\nsd = 0.5", 9, seen=rows
    )


def test_until_uses_nothing_later(lake, tmp_path):
    run = recruits_seen(lake, "deviations = { 2001 = -1, 2004 = 2, 2007 = 2 }")
    fit(run, until=2002, out=tmp_path / "fitted.toml")
    deviations = load_run(tmp_path / "fitted.toml").components["lake"].parameters.deviations
    later = dict.fromkeys((2003, 2004, 2005, 2007), 0)
    assert deviations == pytest.approx({2000: 0.5, 2001: 0.5, 2002: 0.5, **later}, abs=1e-4)


@pytest.mark.parametrize(("foresight", "expected"), [(0, [0.5] * 6), (1, [0] + [0.5] * 5)])
def test_earlier_years_are_shared_only_where_that_is_right(lake, foresight, expected):
    evaluation._snapshots.cache_clear()
    found = fit(recruits_seen(lake, f"foresight = {foresight}"))
    assert list(found.values.values()) == pytest.approx(expected, abs=1e-4)
    assert (evaluation._snapshots.cache_info().hits > 4) == (not foresight)


def test_a_mean_difference_from_a_run_file(lake, tmp_path):
    (tmp_path / "more.toml").write_text("extends = 'lake.toml'\nlake.deviations.2001 = 1")
    keys = f"run = 'more.toml'\ncolumn = 'stock_yearly'\nyears = '2000-2001'\nmean = {np.e - 1}"
    found = fit(
        lake(f"mortality = 0\n{RECRUITS}[fit.differences.more]\n{keys}\nsd = 1"),
        overrides={"fit.parameters.lake.recruits.low": 1},
    )
    assert found.values["lake.recruits"] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(("margin", "expected"), [(50, 100), (300, 200)])
def test_a_sign_pulls_only_until_it_holds(lake, margin, expected):
    # The variant lacks all the recruits of 2001. The observation alone would have 100 of them.
    keys = "set = { lake.deviations.2001 = -50 }\ncolumn = 'stock_yearly'\nyears = 2001\nsd = 1"
    seen = f"{SEEN}output = 'stock'\nscale = 'linear'\nsd = 0.01\n"
    text = f"mortality = 0\n{RECRUITS}{seen}[fit.differences.none]\n{keys}\nsign = 'lower'"
    found = fit(lake(f"{text}\nmargin = {margin}", seen="year,value\n2000,400"))
    assert found.values["lake.recruits"] == pytest.approx(expected, rel=1e-3)


def test_a_relative_difference_is_a_share_of_the_run(lake):
    keys = "set.lake.recruits = 150\ncolumn = 'stock_yearly'\nrelative = true\nmean = 0.25\nsd = 1"
    found = fit(lake(f"{RECRUITS}[fit.differences.more]\n{keys}"))
    assert found.values["lake.recruits"] == pytest.approx(150 / 1.25, rel=1e-4)


def test_survey_and_catches_give_back_the_stock(lake):
    truth = {"lake.mortality": 0.3, "lake.recruits": 250, "lake.fishing": 0.2}
    numbers = simulate(lake("", 8), truth)
    rows = [(2000 + y, a, 0.01 * numbers["biomass"][y, a]) for y in range(8) for a in range(4)]
    free = "lake.mortality = [0.1, 1]\nlake.fishing = { low = 0.01, high = 1, start = 0.5 }\n"
    text = f"{RECRUITS}{free}{SEEN}output = 'biomass'\nkind = 'index'\ncatchability_by = []\n"
    caught = [(2000 + y, numbers["catch"][y].sum()) for y in range(8)]
    text += "[fit.observations.caught]\nfile = 'caught.csv'\noutput = 'catch'"
    run = lake(text, 8, seen=[("year", "age", "value"), *rows], caught=[("year", "value"), *caught])
    assert fit(run).values == pytest.approx(truth, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "table", "message"),
    [
        ("output = 'numbr'", "year,value\n2001,1", "seen: 'numbr' is no .* mean 'number'"),
        ("output = 'number'", "year,age,value\n2001,7,1", "line 2: 'fish_age' has no '7'"),
        ("output = 'number'", "year,ages,value\n2001,1,1\n2001,2,1", "line 3: line 2 has the same"),
        ("output = 'number'\nselect.aera = 1", "year,value\n2001,1", "Did you mean 'area'"),
        ("output = 'stock'", "year,month,value\n2001,13,1", "months from 1 to 12"),
        ("output = 'stock'", "year,value\n2001,-1", "line 2, column 'value': must be 0 or more"),
        ("output = 'stock'\nmonths = [4, 10]", "year,value\n2001,1", "not a list"),
        ("output = 'stock'\nsd = 0", "year,value\n2001,1", "each row needs a cv"),
        ("output = 'stock'\nbreak_years = [1]", "year,value\n2001,1", "only an index"),
        ("output = 'stock'\nwhere.year = 5", "year,value\n2001,1", "no row of"),
        ("output = 'stock_yearly'\nmonths = 2", "year,value\n2001,1", "has no months"),
        ("output = 'stock'", "year,value\n1950,1", "no target with a weight"),
        (
            "output = 'stock'\n[fit.differences.d]\nset.lake.fish = 1\ncolumn = 'stock_yearly'\n"
            "mean = 1\nsd = 1",
            "year,value\n2001,1",
            "differences.d: lake.fish: unknown key",
        ),
    ],
)
def test_bad_observations_are_explained(lake, keys, table, message):
    with pytest.raises(InputError, match=message):
        fit(lake(f"{RECRUITS}{SEEN}{keys}", seen=table))
