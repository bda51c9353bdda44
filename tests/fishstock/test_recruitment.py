import numpy as np
import pytest

from coupler import Calendar, Context, Date
from fishstock.recruitment import Nursery, Recruitment
from fishstock.survey import Survey

BORN = np.array([1.0, 0.0])


def year_classes(stock, years=200, seed=1, anomaly=0.0, **settings):
    parameters = Recruitment(**{"maximum": 100, "half_saturation": 50, **settings})
    nursery = Nursery(parameters, stock, Context("", Calendar(2000, 1, 12, years), seed), BORN)
    sizes = []
    for year in range(2000, 2000 + years):
        nursery.spawn(year, 50 * BORN, anomaly=anomaly)
        sizes.append(nursery.year_class(year).sum())
    return np.array(sizes)


def test_noise_is_lognormal_around_the_curve(stock):
    logs = np.log(year_classes(stock, 1000, noise=0.5) / 50)
    assert logs.mean() == pytest.approx(0, abs=0.05)
    assert logs.std() == pytest.approx(0.5, rel=0.08)


def test_a_warm_year_gives_more_recruits(stock):
    warm = year_classes(stock, 1, anomaly=2.0, temperature_effect=0.25)
    assert warm == pytest.approx(50 * np.exp(0.5))


def test_stocks_share_their_strong_years_however_long_the_run(stock):
    strong = {"strong_years": "random", "strong_maximum": 1000}
    one = year_classes(stock, **strong) > 100
    stock.name = "other"
    assert (year_classes(stock, 90, **strong) > 100).tolist() == one[:90].tolist()
    assert 12 <= one.sum() <= 28
    assert (year_classes(stock, seed=2, **strong) > 100).tolist() != one.tolist()


def test_one_year_olds_enter_a_year_after_spawning_where_their_cohort_is(stock):
    parameters = Recruitment(
        maximum=100, half_saturation=50, age=1, month=1, length=10, earlier_spawners=150
    )
    nursery = Nursery(parameters, stock, Context("", Calendar(2000, 1, 12, 2)), BORN)
    distribution = np.tile([0.2, 0.8], (12, 4, 1))
    nursery.release(Date(0, 2000, 1), distribution)
    assert stock.number[:, 1].tolist() == [[7.5, 7.5, 0, 0], [30, 30, 0, 0]]
    assert stock.biomass.sum() == pytest.approx(75 * 0.007)
    nursery.spawn(2000, 50 * BORN)
    nursery.release(Date(12, 2001, 1), distribution)
    assert stock.recruits == pytest.approx(75 + 50)


def test_a_noisy_survey_is_right_on_average():
    context = Context("", Calendar(2000, 1, 12, 1))
    index = Survey(catchability=0.5, noise=0.3).observe(np.full(20_000, 10.0), context, "s", 2000)
    assert index.mean() == pytest.approx(5, rel=0.01)
    assert np.log(index).std() == pytest.approx(0.3, rel=0.02)
