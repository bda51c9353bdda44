"""Real stocks, against what was published of them."""

import csv

import numpy as np
import pytest

import vpa
from coupler import InputError
from vpa.formats.tables import read_age_table, read_fleets

WITH_RESULTS = [
    "herring-ireland-2012-vpa",
    "herring-northsea-2006",
    "herring-northsea-2006-power",
    "plaice-irishsea-2004",
    "plaice-irishsea-2004-weak",
    "plaice-northsea-2009",
    "plaice-northsea-2009-vpa",
]
WITH_READER_CHECKS = [
    "bluewhiting-2024-sam",
    "haddock-northsea-2012",
    "hake-southern-2007",
    "herring-ireland-2012-vpa",
    "herring-norwegian-2018-sam",
    "herring-westscotland",
    "mackerel-2016-sam",
    "sole-adriatic-2013",
    "turbot-northsea-2017",
]


@pytest.fixture
def sets(reference_data):
    return reference_data / "vpa"


@pytest.mark.parametrize("name", WITH_RESULTS)
def test_published_f_and_n(sets, name):
    result = vpa.assess(sets / name / "input", settings=sets / name / "expected/settings.toml")
    for file, variable, limits in (
        ("f.csv", "fishing_mortality", {"rtol": 0, "atol": 1e-4}),
        ("n.csv", "number", {"rtol": 1e-4}),
    ):
        table = np.loadtxt(sets / name / "expected" / file, delimiter=",", skiprows=1)
        found = result[variable].sel(year=table[:, 0].astype(int))
        np.testing.assert_allclose(found, table[:, 1:], **limits)
    # The published XSA runs all stop at 30 iterations, short of convergence.
    assert result.attrs["converged"] == (result.attrs["method"] == "vpa")


@pytest.mark.parametrize("name", WITH_READER_CHECKS)
def test_readers(sets, name):
    rows = list(csv.DictReader((sets / name / "expected/readers.csv").read_text().splitlines()))
    for row in rows:
        path = sets / name / "input" / row["file"]
        if row["error"]:
            with pytest.raises(InputError, match=rf"{row['file']}, line \d+: .*{row['error']}"):
                read_age_table(path)
            continue
        table = (
            read_fleets(path)[0][int(row["fleet"]) - 1].catch
            if row["fleet"]
            else read_age_table(path)
        )
        edges = [table.years[0], table.years[-1], table.ages[0], table.ages[-1]]
        assert edges == [
            int(row[key]) for key in ("first_year", "last_year", "first_age", "last_age")
        ]
        one_a_year = table.by_year and not table.by_age
        values = table.values if one_a_year else table.on(table.years, table.ages)
        assert np.nansum(values) == pytest.approx(float(row["sum"]), rel=1e-9)
        assert np.isnan(values).sum() == int(row["missing"])
    assert rows


@pytest.mark.parametrize("method", ["laurec-shepherd", "xsa"])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("bluewhiting-2024-sam", {}),
        ("haddock-northsea-2012", {"plus_group": 8}),
        ("hake-southern-2007", {}),
        ("herring-norwegian-2018-sam", {"first_year": 1994}),
        ("mackerel-2016-sam", {}),
        ("plaice-irishsea-2004", {}),
        ("sole-adriatic-2013", {}),
        ("turbot-northsea-2017", {"first_year": 2003}),
    ],
)
def test_real_stocks_converge_and_give_back_their_catch(sets, name, settings, method):
    result = vpa.assess(sets / name / "input", method, **settings)
    assert result.attrs["converged"]
    true = result.isel(age=slice(-1))
    f, m = true.fishing_mortality, true.natural_mortality
    baranov, pope = f / (f + m) * (1 - np.exp(-f - m)), (1 - np.exp(-f)) * np.exp(-m / 2)
    catch = true.number * (pope if method == "xsa" else baranov)
    np.testing.assert_allclose(catch, true.catch_number, rtol=1e-9, equal_nan=False)


def test_short_tables_are_refused_by_name_only_when_needed(sets):
    with pytest.raises(InputError, match=r"(?s)canum.txt.*48 rows for 61 years.*weca.txt"):
        vpa.assess(sets / "herring-westscotland/input/index.txt")
    sole = sets / "sole-adriatic-2013/input/SOLE17IND.DAT"
    with pytest.raises(InputError, match=r"FOLDEST.DAT.*7 rows for 13 years"):
        vpa.assess(sole, "vpa")
    assert "FOLDEST.DAT" in vpa.assess(sole, "xsa").attrs["warnings"]
    given = vpa.assess(sole, "vpa", oldest_age_f=0.38).fishing_mortality
    np.testing.assert_allclose(given[-1], [0.06, 1.07, 0.44, 0.3, 0.38, 0.38])


def test_haddock_with_empty_old_ages_names_a_plus_group_that_works(sets):
    haddock = sets / "haddock-northsea-2012/input"
    assert "plus_group = 11" in vpa.assess(haddock).attrs["warnings"]
    assert np.isfinite(vpa.assess(haddock, plus_group=11).number).all()
