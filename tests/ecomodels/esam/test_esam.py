"""ESAM against the fit that IMR's bifrost prints, and against a hand calculation."""

import numpy as np
import pytest

from coupler.errors import InputError
from ecomodels.esam.model import fit, read_winters
from ecomodels.esam.results import tables


@pytest.fixture
def one_winter(tmp_path):
    """One cod of weight 1 at age 6, so P = 6 (8 / 17) (9 / 17), and capelin of biomass 100."""
    (tmp_path / "cod.csv").write_text(
        "year,age,number,weight,mature,svalbard,M,F,stomach_consumption\n2000,6,1,1,0,0,0,0,2\n"
    )
    (tmp_path / "capelin.csv").write_text("year,age,number,weight,M\n2000,3,6,10,0\n2000,4,2,20,0")
    return read_winters(tmp_path)


def test_the_published_fit(reference_data):
    fitted = fit(read_winters(reference_data / "review-models/esam", as_published=True))
    np.testing.assert_allclose(fitted.estimates, [0.001793888, 67.3527, 0.140482], rtol=1e-5)
    assert fitted.objective == pytest.approx(-14.68083, abs=1e-5)
    assert fitted.standard_errors[1] == pytest.approx(126, abs=0.5)


def test_each_month_eats_of_what_the_months_before_have_left(one_winter):
    left = 100.0
    for _ in range(3):
        left -= 20 * left / (100 + left)
    written = tables(one_winter, 20 * 289 / 432, 100)
    assert written["summary.csv"]["consumption"] == pytest.approx([100 - left])
    assert written["at_age.csv"]["eaten"] == pytest.approx(np.array([6, 2]) * (1 - left / 100))


def test_no_more_is_eaten_than_there_is(one_winter):
    assert one_winter.consumption(1e6, 1)[0] == pytest.approx([100])


def test_one_year_is_too_little_for_a_fit(one_winter):
    with pytest.raises(InputError, match="four years"):
        fit(one_winter)
