"""Intervals, draws and forecasts, on simulated surveys whose errors run in streaks."""

import csv

import numpy as np
import pytest

from coupler import InputError, run_ensemble, simulate
from coupler.fitting import fit, forecast
from coupler.report import write_fit_report
from coupler.report.fit import forecast_figure

STUDY = """
[fit.parameters]
lake.recruits = {{ low = 10, high = 1000, log = true }}
lake.mortality = [0.1, 1]
{more}
[fit.observations.survey]
file = 'survey.csv'
output = 'number'
kind = 'index'
catchability_by = []
[fit.observations.count]
file = 'count.csv'
output = 'stock'
"""
DEVIATIONS = (
    "lake.deviations = { years = '2000-2040', low = -3, high = 3, prior = 0, prior_sd = 0.5 }"
)


def streaks(random, years, series, in_time):
    """Errors of sd 0.3 that follow an AR(1), with a correlation of 0.5 between series."""
    shocks = (random.normal(size=(years, 1)) + random.normal(size=(years, series))) / np.sqrt(2)
    for year in range(1, years):
        shocks[year] = in_time * shocks[year - 1] + np.sqrt(1 - in_time**2) * shocks[year]
    return np.exp(0.3 * shocks)


def simulated(lake, seed, years, *, deviations=False, in_time=0.6, spoilt_after=9999):
    """A study with simulated data, and the truth behind them."""
    random, labels = np.random.default_rng(seed), range(2000, 2000 + years)
    truth = {"lake.recruits": 200, "lake.mortality": 0.4}
    if deviations:
        truth |= {f"lake.deviations.{year}": random.normal(0, 0.5) for year in labels}
    results = simulate(lake("", years), truth)
    spoilt = np.where(np.array(labels) > spoilt_after, 5, 1)[:, None]
    index = 0.1 * results["number"].sum(1) * streaks(random, years, 4, in_time) * spoilt
    count = results["stock"][:, None] * streaks(random, years, 1, in_time) * spoilt
    survey = [(2000 + row, age, value) for (row, age), value in np.ndenumerate(index)]
    tables = {
        "survey": [("year", "age", "value"), *survey],
        "count": [("year", "value"), *zip(labels, count[:, 0], strict=True)],
    }
    more = DEVIATIONS.replace("2040", str(labels[-1])) * deviations
    return lake(STUDY.format(more=more), years, **tables), truth


@pytest.mark.validation
@pytest.mark.parametrize(("deviations", "studies"), [(False, 150), (True, 60)])
def test_intervals_cover_the_truth_despite_streaks(lake, deviations, studies):
    covered, naive = [], []
    for seed in range(studies):
        run, truth = simulated(lake, seed, 28, deviations=deviations)
        found = fit(run, overrides={"fit.draws": 200, "fit.draw_corrections": 0})
        ends = {key: np.quantile([d[key] for d in found.draws], [0.05, 0.95]) for key in truth}
        covered.append([low <= truth[key] <= high for key, (low, high) in ends.items()])
        first = found.estimates[0]
        naive.append(abs(first.value - truth[first.key]) <= 1.645 * first.standard_error)
    shares = np.mean(covered, axis=0)
    shares = [*shares[:2], *([shares[2:].mean()] if deviations else [])]
    print("covered:", shares, "by standard errors:", np.mean(naive))
    assert all(0.8 <= share <= 0.97 for share in shares)
    assert deviations or np.mean(naive) < 0.75


@pytest.mark.validation
def test_forecasts_of_a_true_model_beat_persistence_and_cover(lake, tmp_path):
    scores = []
    for seed in range(4):
        run, _ = simulated(lake, seed, 24, deviations=True, in_time=0.3)
        scores += forecast(run, range(2014, 2021, 2), out=tmp_path / str(seed), draws=30).scores
    print(np.mean([s.coverage for s in scores]), np.mean([s.ratio for s in scores]))
    assert 0.8 <= np.mean([score.coverage for score in scores]) <= 0.97
    assert np.mean([score.ratio for score in scores if score.years_ahead > 1]) < 1


def test_the_interval_of_a_prior_and_a_known_error(lake):
    free = "lake.deviations = { years = 2000, low = -9, high = 9, prior = 0, prior_sd = 0.4 }"
    seen = "[fit.observations.seen]\nfile = 'seen.csv'\noutput = 'number'\nsd = 0.3"
    run = lake(
        f"mortality = 0\n[fit.parameters]\n{free}\n{seen}", 1, seen="year,age,value\n2000,0,100"
    )
    found = fit(run, overrides={"fit.draws": 400, "fit.draw_corrections": 0})
    sd = 0.4 * 0.3 / 0.5
    assert found.estimates[0].high_90 == pytest.approx(1.645 * sd, rel=1e-3)
    assert np.std([draw["lake.deviations.2000"] for draw in found.draws]) == pytest.approx(
        sd, rel=0.1
    )


def test_corrected_draws_follow_a_curved_ridge(lake):
    # Only recruits × exp(−mortality) is observed, to within 1%.
    free = "[fit.parameters]\nlake.recruits = [50, 200]\nlake.mortality = [0, 1]\n"
    seen = "[fit.observations.seen]\nfile = 'seen.csv'\noutput = 'number'\nsd = 0.01"
    run = lake(free + seen, 1, seen=f"year,age,value\n2000,0,{100 * np.exp(-0.5)}")

    def scatter(corrections):
        draws = fit(run, overrides={"fit.draws": 30, "fit.draw_corrections": corrections}).draws
        assert len(draws) > 25
        return np.std([np.log(d["lake.recruits"]) - d["lake.mortality"] for d in draws])

    assert scatter(3) < 0.015 < scatter(0)


def test_each_replicate_takes_one_draw_under_every_policy(lake, tmp_path, capsys):
    run, _ = simulated(lake, 1, 6)
    found = fit(run, out=tmp_path / "fitted.toml", overrides={"fit.draws": 2})
    (tmp_path / "deathless.toml").write_text("extends = 'fitted.toml'\nlake.mortality = 0")
    runs = [tmp_path / "fitted.toml", tmp_path / "deathless.toml"]
    options = {"out": tmp_path / "out", "in_process": True, "report": False}
    stock = run_ensemble(runs, replicates=3, **options)["stock_yearly"].isel(year=-1)
    recruits, mortality = np.array([list(found.draws[i].values()) for i in (0, 1, 0)]).T
    survivors = np.exp(-np.outer(mortality, [1, 2, 3, 4])).sum(axis=1)
    assert stock.sel(run="fitted").values == pytest.approx(recruits * survivors)
    assert stock.sel(run="deathless").values == pytest.approx(4 * recruits)
    assert "lake.mortality is not at its fitted value" in capsys.readouterr().err
    (tmp_path / "fitted-draws.csv").write_text("draw,lake.recruit\n0,1\n")
    with pytest.raises(InputError, match=r"Did you mean 'lake\.recruits'"):
        run_ensemble(runs, replicates=1, force=True, **options)


def test_a_forecast_knows_nothing_after_its_origin(lake, tmp_path):
    def foretold(name, spoilt_after, overrides):
        run, _ = simulated(lake, 2, 8, deviations=True, spoilt_after=spoilt_after)
        return forecast(run, [2004, 2005], out=tmp_path / name, draws=4, overrides=overrides)

    plain = foretold("plain", 9999, {})
    earlier_fit = {"lake.deviations.2003": 1.0, "lake.deviations.2006": 2.0, "lake.mortality": 0.5}
    spoilt = foretold("spoilt", 2005, {**earlier_fit, "fit.found": earlier_fit})
    assert spoilt.leaks == ["lake.mortality"] and not plain.leaks
    told = [np.array([each[5:9] for each in test.forecasts]) for test in (plain, spoilt)]
    assert told[0] == pytest.approx(told[1])
    counts = dict(csv.reader((tmp_path / "count.csv").read_text().splitlines()))
    naive = np.log(float(counts["2004"]) / float(counts["2007"]))
    assert spoilt.scores[2][:3] == ("count", 3, 1)
    assert spoilt.scores[2].persistence_error == pytest.approx(abs(naive))
    assert forecast_figure(plain).axes[0].get_title("left") == "survey, age 2"
    assert sorted(path.name for path in plain.folder.iterdir()) == [
        "forecasts.csv",
        "parameters.csv",
        "scores.csv",
    ]


def test_a_constant_bias_leaves_the_change_right(lake, tmp_path):
    exact = "[fit.observations.exact]\nfile = 'seen.csv'\noutput = 'stock'\nsd = 1e-4\n"
    biased = (
        "[fit.observations.biased]\nfile = 'seen.csv'\noutput = 'stock'\nfactor = 2\nweight = 0"
    )
    seen = [("year", "value"), *((year, 400) for year in range(2000, 2004))]
    run = lake(
        f"mortality = 0\n[fit.parameters]\nlake.recruits = [1, 999]\n{exact}{biased}", seen=seen
    )
    (score,) = forecast(run, [2002], out=tmp_path / "out", score=["biased"], draws=3).scores
    assert (score.model_error, score.change_error) == pytest.approx((np.log(2), 0), abs=1e-3)


def test_the_report_shows_each_target(lake, tmp_path):
    run, _ = simulated(lake, 3, 5, deviations=True)
    page = write_fit_report(fit(run), tmp_path / "report.html").read_text()
    assert page.count("<svg") == 3 and "age 3" in page and "lake.deviations" in page
