"""The hybrid MSVPA must undo the bookkeeping of stocks whose deaths are known."""

import csv
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray

import vpa
from coupler.errors import InputError
from ecomodels.hybrid.assessment import hybrid, read_predation, run_files
from ecomodels.msm.data import read_data
from ecomodels.msm.dynamics import history
from ecomodels.msm.parameters import stored_parameters

EXAMPLE = Path(__file__).parents[3] / "examples/ecomodels/hybrid"
GRID = ("year", "age")


def stock_of(catch, m1, years, ages):
    constants = {"catch_weight": 1.0, "stock_weight": 1.0, "maturity": 1.0}
    constants |= {"f_before_spawning": 0.0, "m_before_spawning": 0.0}
    tables = {"catch_number": (GRID, catch), "natural_mortality": ("age", m1)}
    return xarray.Dataset(tables | constants, {"year": list(years), "age": list(ages)})


@pytest.mark.parametrize("species", range(3))
def test_it_returns_the_n_f_and_m2_of_the_bering_sea(reference_data, species):
    data = read_data(reference_data / "review-models/ceattle")
    past = history(data, stored_parameters(data))
    own = np.flatnonzero(data.groups.member[species])[:-1]
    mean, f, m1 = past.mean_number()[:, own], past.f[:, own], data.m1[own]
    m2 = np.maximum(past.z[:, own] - m1 - f, 0)
    stock = stock_of(f * mean, m1, data.years, range(1, len(own) + 1))
    terminal = {"last_year_f": (f + m2)[-1].tolist(), "oldest_age_f": (f + m2)[:, -1].tolist()}
    assessor = partial(vpa.assess, method="vpa", has_plus_group=False, **terminal)
    result = hybrid(stock, stock.catch_number.copy(data=m2 * mean), assessor)
    for name, true in {"number": past.number[:, own], "F": f, "M2": m2}.items():
        np.testing.assert_allclose(result[name], true, rtol=1e-8, atol=1e-12)


def test_with_a_proportional_ration_m2_follows_the_predators_consumption():
    stock = vpa.read_stock(EXAMPLE)
    given = read_predation(EXAMPLE / "predation.csv", stock)
    result = hybrid(stock, given, partial(vpa.assess, method="laurec-shepherd"), [2010])
    np.testing.assert_allclose(result.eaten.sel(year=2010), given.sel(year=2010), rtol=1e-5)
    per_consumption = (result.M2 / given).sel(age=[1, 2, 3])
    np.testing.assert_allclose(per_consumption / per_consumption.sel(year=2010), 1, rtol=1e-5)


def test_a_year_without_predation_data_is_refused(tmp_path):
    (path := tmp_path / "eaten.csv").write_text("year,age,eaten\n2005,1,10\n")
    with pytest.raises(InputError, match="has no row for year 2006, age 1"):
        run_files(EXAMPLE, path, None, None)


@pytest.mark.validation
def test_cod_eaten_by_cod_give_about_the_published_mortality(reference_data):
    """A loose check: the published M - 0.2 itself explains as little as 64% of the cod eaten."""

    def table(name, years, ages):
        lines = (reference_data / "stocks/cod" / f"{name}.csv").read_text().splitlines()
        by_year = {int(row["year"]): row for row in csv.DictReader(lines)}
        columns = [next((c for c in by_year[years[0]] if f"age_{a}_" in c), "") for a in ages]
        return np.array([[float(by_year[y].get(c, 0)) for c in columns] for y in years])

    grid = range(1984, 2016), range(3, 13)
    f = table("fishing_mortality_at_age", *grid)
    m2 = table("natural_mortality_at_age", *grid) - 0.2
    stock = stock_of(table("catch_at_age", *grid), np.full(10, 0.2), *grid)
    eaten = stock.catch_number.copy(data=table("cod_eaten_by_cod_at_age", *grid))
    terminal = {"last_year_f": (f + m2)[-1].tolist(), "oldest_age_f": f[:, -1].tolist()}
    result = hybrid(
        stock, eaten, partial(vpa.assess, method="vpa", has_plus_group=False, **terminal)
    )
    ratios = result.M2.values.mean(axis=0)[:3] / m2.mean(axis=0)[:3]
    assert ((ratios > 0.64) & (ratios < 1 / 0.64)).all()
