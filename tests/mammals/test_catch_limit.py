import json

import numpy as np
import pytest
from scipy.optimize import brentq

from mammals.rmp.catch_limit import COARSE, FINE, posterior
from mammals.rmp.records import Survey
from mammals.rmp.tunings import phase_out

CATCHES = dict.fromkeys(range(1990, 2020), 100.0)
SURVEYS = [Survey(2019, 10_000, 0.2)]
PUBLISHED = 54.798  # For these inputs, from the Norwegian Computing Center's routine CATCHLIMIT.


@pytest.mark.parametrize(("grid", "tolerance"), [(FINE, 0.01), (COARSE, 0.04)])
def test_the_limits_are_those_of_the_iwcs_program(reference_data, grid, tolerance):
    for case in json.loads((reference_data / "rmp/cla_cases.json").read_text()):
        catches = dict(enumerate(case["catches"], case["first_catch_year"]))
        belief = posterior(catches, [Survey(*s) for s in case["surveys"]], case["limit_year"], grid)
        for result in case["results"]:
            limit = belief.catch_limit(result["quantile"], result["slope"])
            assert limit == pytest.approx(result["catch_limit"], rel=tolerance), case["name"]


def test_the_posterior_agrees_with_a_plain_sum_over_all_three_priors():
    catches = {2016: 900.0, 2017: 0.0, 2018: 700.0, 2019: 300.0}
    surveys = [Survey(2010, 6000, 0.1), Survey(2018, 4000, 0.15)]

    def stocks(capacity, mu):
        path = [capacity]
        for catch in catches.values():
            growth = 1.4184 * mu * path[-1] * (1 - (path[-1] / capacity) ** 2)
            path.append(max(path[-1] - catch + growth, 0))
        return path

    bias = (np.arange(100) + 0.5) / 100 * 1.6667
    limits, weights = [], []
    for mu in (np.arange(25) + 0.5) / 25 * 0.05:
        for depletion in (np.arange(150) + 0.5) / 150:
            capacity = brentq(lambda k, m, d: stocks(k, m)[-1] / k - d, 900, 1e8, (mu, depletion))
            path = stocks(capacity, mu)
            misfit = (np.log(6000 / path[0] / bias) / 0.1) ** 2
            misfit += (np.log(4000 / path[2] / bias) / 0.15) ** 2
            weights.append(np.exp(-misfit / 32).sum())
            limits.append(3 * mu * max(depletion - 0.54, 0) * path[-1])
    plain = np.quantile(limits, 0.6, weights=weights, method="inverted_cdf")
    assert posterior(catches, surveys, 2020).catch_limit(0.6) == pytest.approx(plain, rel=0.02)


@pytest.mark.parametrize("scale", [1e-3, 1e6])
def test_the_limit_scales_with_the_data(scale):
    catches = {year: scale * catch for year, catch in CATCHES.items()}
    limit = posterior(catches, [Survey(2019, scale * 10_000, 0.2)], 2020).catch_limit(0.402)
    assert limit == pytest.approx(scale * PUBLISHED, rel=0.01)


def test_no_catch_counts_as_one_whale_and_leading_zeros_as_nothing():
    def limit(catches):
        return posterior(catches, SURVEYS, 2020, COARSE).catch_limit(0.402)

    assert limit({}) == limit({2000: 0.0}) == limit({2019: 1.0})
    assert limit({1900: 0.0} | CATCHES) == limit(CATCHES)


def test_phase_out():
    assert [phase_out(2000 + age, 2000) for age in (1, 8, 9, 12, 13, 30)] == [1, 1, 0.8, 0.2, 0, 0]


@pytest.fixture
def rmp(mammals, tmp_path):
    def run(*options, year=2020, catches=CATCHES, surveys="2019,10000,0.2"):
        rows = "".join(f"{when},{catch}\n" for when, catch in catches.items())
        (tmp_path / "c.csv").write_text(f"year,catch\n{rows}")
        (tmp_path / "s.csv").write_text(f"year,estimate,cv\n{surveys}\n")
        return mammals("rmp", "--catches", "c.csv", "--surveys", "s.csv", "--year", year, *options)

    return run


def test_the_command_gives_the_limit_and_the_posterior(rmp):
    status, out, notes = rmp("--tuning", 0.72, "--json", surveys="2019,10000,0.2\n2020,5,0.1")
    found = json.loads(out)
    assert status == 0 and "surveys from 2020 on are not used" in notes
    assert found["catch_limit"] == pytest.approx(PUBLISHED, rel=0.01)
    assert 0 < found["posterior"]["depletion"]["5%"] < found["posterior"]["depletion"]["95%"] < 1
    assert "138.2 whales" in rmp("--quantile", 0.5, "--slope", 4.7157)[1]


def test_the_command_phases_out_an_old_survey(rmp):
    found = json.loads(rmp("--json", "--coarse", surveys="2010,10000,0.2")[1])
    assert found["catch_limit_after_phase_out"] == pytest.approx(0.6 * found["catch_limit"])


@pytest.mark.parametrize(
    ("surveys", "doubt"),
    [
        ("2019,10000,0.2", ""),
        ("2019,10000,2", "If that is 2%, write 0.02"),
        ("2019,10,0.2", "not in thousands"),
        ("19,10000,0.2", "Write years in full"),
    ],
)
def test_the_command_warns_of_an_unlikely_survey(rmp, surveys, doubt):
    status, _, notes = rmp("--coarse", surveys=surveys)
    assert status == 0 and doubt in notes and bool(doubt) == ("Warning" in notes)


def test_a_survey_that_says_next_to_nothing_still_gives_a_posterior():
    belief = posterior(CATCHES, [Survey(2019, 10_000, 25)], 2020, COARSE)
    assert belief.mass.sum() == pytest.approx(1)


@pytest.mark.parametrize("catches", [{}, {2019: 0}])
def test_the_command_takes_a_stock_that_was_never_hunted(rmp, catches):
    status, _, notes = rmp("--coarse", catches=catches)
    assert status == 0 and "assumes one whale" in notes


@pytest.mark.parametrize(
    ("options", "files", "cause"),
    [
        (["--tuning", 0.7], {}, "--tuning: 0.7 is not one of"),
        (["--tuning", 0.6, "--quantile", 0.5], {}, "not both"),
        (["--quantile", 1], {}, "--quantile: must be below 1"),
        (["--slope", "nan"], {}, "--slope"),
        ([], {"year": 2023}, "c.csv: there is no row for 2020 and 2 later years"),
        ([], {"year": 2019}, "s.csv: there is no survey before 2019"),
        ([], {"catches": {2019: -1}}, "c.csv, line 2, column 'catch'"),
        ([], {"surveys": "2019,0,0.2"}, "an estimate must be above 0"),
        (
            [],
            {"surveys": "2019,9500,25"},
            "line 2, column 'cv': 25 is too large. Write 25% as 0.25",
        ),
        ([], {"surveys": "2019,9500,2400"}, "A CV is the standard error over the estimate"),
        ([], {"surveys": "2019,10,0"}, "column 'cv'"),
        ([], {"surveys": "2019,10,0.1\n2019,20,0.1"}, "line 3"),
    ],
)
def test_bad_input_is_refused(rmp, options, files, cause):
    status, out, error = rmp(*options, **files)
    assert (status, out) == (2, "") and cause in error
