import json

import numpy as np
import pytest

from mammals.parameters.whale import DensityDependence, Rmp
from mammals.population.density_dependence import density_dependent, depleted_stock
from mammals.rmp.management import simulated_survey
from mammals.rmp.trials import joined, run_replicate

MANAGED = {"population": "density-dependent", "hunt.rule": "rmp"}


@pytest.mark.parametrize(
    ("rate", "component", "resilience", "compensation"),
    [
        (0.01, "mature", 0.20276, 2.37949),
        (0.04, "mature", 0.82240, 2.35547),
        (0.01, "1+", 0.32123, 2.20874),
    ],
)
def test_density_dependence_is_that_of_mantst(rate, component, resilience, compensation):
    life = density_dependent(DensityDependence(msy_rate=rate, msy_component=component))
    assert [life.resilience, life.compensation] == pytest.approx([resilience, compensation], 5e-4)


def test_the_unexploited_stock_of_trial_d_is_that_of_mantst():
    life = depleted_stock(DensityDependence(msy_component="mature"), 1).life
    assert life.huntable.dot(life.unexploited) == pytest.approx(1631.19, rel=1e-4)
    assert life.unexploited[1:].sum() == pytest.approx(2365.40, rel=1e-4)


def test_surveys_have_the_stated_errors():
    random = np.random.default_rng(1)
    _, estimates, cvs = np.array([simulated_survey(0, 600, 1e3, 1, random) for _ in range(4000)]).T
    assert estimates.std() / estimates.mean() == pytest.approx(0.4, abs=0.03)
    assert cvs.mean() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("depletion", "catch", "final"), [(0.99, 0.872, 0.723), (0.3, 0.095, 0.616)]
)
def test_a_short_trial_is_near_the_published_medians(depletion, catch, final):
    law = DensityDependence(msy_component="mature", depletion=depletion)
    found = joined([run_replicate(law, Rmp(), 100, 1, n) for n in range(30)]).statistics()
    # Three standard errors of a median of 30. Johnson and Punt (2015), table 5a.
    assert np.median(found["total_catch"]) == pytest.approx(catch, abs=0.06)
    assert np.median(found["final_stock"]) == pytest.approx(final, abs=0.04)


def test_the_component_is_the_stock_and_the_managers_of_the_trials(alone):
    law = DensityDependence(depletion=0.7)
    stock = depleted_stock(law, 1)
    keys = {"density_dependence.depletion": 0.7, "start.number": stock.numbers.sum() * 1000}
    keys |= {"catch_history": "", "rmp.survey_history": "", "hunt.month": 1}
    keys |= {"migration.distribution": [[1, 0, 0, 0, 0, 0, 0]] * 12}
    catches = alone("minke", MANAGED | keys, start="2000-01", years=25).yearly_sum("whale_catch")
    mature = 1000 * stock.life.huntable.dot(stock.life.unexploited)
    assert catches.min() > 0
    assert catches / mature == pytest.approx(run_replicate(law, Rmp(), 25, 1, 0).catch[0], 1e-6)


@pytest.mark.parametrize("start", ["2000-01", "2000-04", "2000-10"])
def test_the_stock_starts_near_its_number_in_any_month(alone, start):
    results = alone("minke", MANAGED, start=start, years=1)
    assert results.in_month("whale_number", 12).sum() == pytest.approx(81_300, rel=0.01)


def test_without_new_surveys_the_limit_is_phased_out(alone):
    results = alone("minke", MANAGED | {"rmp.survey_interval": 99}, start="2000-01", years=13)
    catch = results.yearly_sum("whale_catch")  # The last survey is from 1998.
    assert catch[:5] == pytest.approx(catch[0])
    assert catch[5:10] / catch[5] == pytest.approx([1, 1, 0.8, 0.6, 0.4])
    assert catch[10] > 0 and not catch[11:].any()


def test_a_lower_tuning_takes_more_whales(alone):
    def first_catch(tuning):
        keys = MANAGED | {"rmp.tuning": tuning}
        return alone("minke", keys, start="2000-01", years=1)["whale_catch"].sum()

    assert (np.diff([first_catch(tuning) for tuning in (0.72, 0.66, 0.62, 0.6)]) > 0).all()


def test_the_trial_command(mammals, tmp_path):
    options = ["trial", "r", "--replicates", 2, "--years", 6, "--out", "t"]
    status, out, _ = mammals(*options, "--json")
    assert status == 0
    assert json.loads(out)["statistics"]["lowest_stock"]["median"] == pytest.approx(0.3, abs=0.01)
    assert len((tmp_path / "t/trajectories.csv").read_text().splitlines()) == 1 + 2 * 7
    assert mammals(*options)[0] == 2
    assert "Final stock" in mammals(*options, "--force")[1]
    assert "--msy-rate: must be at most" in mammals("trial", "--msy-rate", 0.5)[2]
