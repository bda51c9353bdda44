import json

import numpy as np
import pytest

from mammals.assessment import options
from mammals.assessment.advice import advice
from mammals.assessment.data import read_seal_data
from mammals.assessment.fit import Priors, fit_seals
from mammals.assessment.model import project

SMALL = {
    "catches": "year,pups,older\n" + "".join(f"{year},20000,5000\n" for year in range(1990, 2010)),
    "pups": "year,estimate,cv\n1995,210000,0.1\n2005,200000,0.1\n",
    "fecundity": "year,fecundity\n2000,0.8\n",
    "maturity": "first_year,last_year,age,mature\n2000,2000,5,0.5\n2000,2000,6,1\n",
}


def published_data(folder, edition=""):
    names = (f"catches{edition}", "pup_production", f"fecundity{edition}", f"maturity{edition}")
    return read_seal_data(*(folder / "harp-seal" / f"{name}.csv" for name in names))


@pytest.fixture(scope="module")
def fit(reference_data):
    return fit_seals(published_data(reference_data))


def test_the_fit_is_that_of_ices(fit, reference_data):
    assert fit.objective == pytest.approx(50.1901, abs=1e-4)
    assert fit.estimates == pytest.approx([1_703_837, 0.1282427, 0.2689173], rel=1e-5)
    errors = np.sqrt(fit.covariance.diagonal())
    assert errors == pytest.approx([141_670, 0.0057976, 0.049787], rel=1e-3)
    expected = np.genfromtxt(reference_data / "harp-seal/expected.csv", delimiter=",", names=True)
    stock = options.estimated_stock(fit, 2032)._asdict()
    for column in expected.dtype.names:
        assert stock[column] == pytest.approx(expected[column], rel=1e-3)


def test_catch_options(fit):
    """Worked out apart from this code, by ICES's rules at its fit. They are not ICES's advice."""
    found = advice(fit, 0.14, 0.5)
    expected = {"nmax": 2_118_667, "equilibrium_catch": 17_721, "pbr_catch": 39_403}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert found["growth_in_15_years"] == pytest.approx(1.2135, abs=1e-4)
    assert found["n70_catch"] is None
    assert options.equilibrium_catch(fit, 0) == pytest.approx(16_522, rel=1e-4)


def test_the_data_of_2019_are_near_that_years_assessment(reference_data):
    found = advice(fit_seals(published_data(reference_data, "_2019")), 0.14, 0.5)
    assert found["parameters"]["start_stock"]["estimate"] == pytest.approx(1_713_009, rel=0.003)


def test_the_potential_biological_removal_of_2019():
    """The stock, its errors and the removal are those of Biuw and others (2019)."""
    removal = options.potential_biological_removal(220_290 + 1_276_898, 14_845 + 90_119, 0.5)
    assert removal == pytest.approx(42_344, abs=1)


@pytest.fixture
def files(tmp_path):
    for name, text in SMALL.items():
        (tmp_path / name).write_text(text)
    return [tmp_path / name for name in SMALL]


def test_exact_counts_give_back_the_truth(files):
    truth = np.array([[1.3e6, 0.11, 0.27]])
    pups = project(read_seal_data(*files), truth, 2010).pups[0]
    rows = "".join(f"{1989 + year},{pups[year]},0.001\n" for year in (2, 10, 20))
    files[1].write_text(f"year,estimate,cv\n{rows}")
    found = fit_seals(read_seal_data(*files), Priors((1e6, 1e7), (0.09, 10)))
    assert found.estimates == pytest.approx(truth[0], rel=2e-3)


def test_the_component_follows_the_assessment_model(alone, files):
    data = read_seal_data(*files)
    expected = project(data, np.array([[1e6, 0.12, 0.3]]), 2009)
    survival = np.exp(-0.12)
    february = np.append((1 - survival) * survival ** np.arange(19), survival**19)
    keys = {
        "population": "ices",
        "ices": {"mortality": 0.12, "young_mortality": 0.3, "fecundity": 0.8},
        "ices.maturity": [0] * 5 + [0.5] + [1] * 15,
        "start": {"number": 1e6, "ages": february},
        "hunt.recorded": [[year, 20_000, 5_000] for year in range(1990, 2010)],
    }
    births = alone("harp-seal", keys, start="1990-03").yearly_sum("seal_births")
    assert births == pytest.approx(expected.pups[0, 1:], rel=1e-9)


def assess(mammals, *options):
    return mammals("assess-seals", *(part for n in SMALL for part in (f"--{n}", n)), *options)


def test_the_n70_catch_brings_the_lower_bound_to_n70(mammals, files, tmp_path):
    found = json.loads(assess(mammals, "--json")[1])
    status, out, _ = assess(mammals, "--future-catch", found["n70_catch"], "--out", "a")
    assert status == 0 and "Down to N70" in out
    stock = np.genfromtxt(tmp_path / "a/stock.csv", delimiter=",", names=True)
    (row,) = stock[stock["year"] == 2009 + 15]
    assert row["total"] - 1.2816 * row["total_sd"] == pytest.approx(found["n70"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("catches", "1995,20000,5000\n", "", "1995 is missing"),
        ("pups", "1995", "1950", "pups, line 2, column 'year'"),
        ("pups", "0.1\n2005", "0\n2005", "column 'cv'"),
        ("pups", "0.1\n2005", "10\n2005", "Write 10% as 0.1"),
        ("fecundity", "2000,0.8\n", "", "no rows"),
        ("maturity", "2000,2000,6", "1990,2005,6", "two periods overlap"),
    ],
)
def test_bad_tables_are_refused(mammals, files, tmp_path, name, old, new, cause):
    (tmp_path / name).write_text(SMALL[name].replace(old, new))
    status, _, error = assess(mammals)
    assert status == 2 and cause in error


@pytest.mark.parametrize(
    ("name", "old", "new", "doubt"),
    [
        ("pups", "0000,", "0,", "not in thousands"),
        ("catches", "20000,5000", "20,5", "Count animals"),
        ("fecundity", "2000", "98", "98 is far from the catches' years, 1990-2009"),
        ("fecundity", "0.8", "0.08", "only 0.08 of the mature females"),
        ("maturity", "6,1", "6,0.01", "only 0.01 of the oldest"),
    ],
)
def test_unlikely_tables_are_doubted(files, tmp_path, name, old, new, doubt):
    assert not list(read_seal_data(*files).doubts())
    (tmp_path / name).write_text(SMALL[name].replace(old, new))
    assert doubt in dict(read_seal_data(*files).doubts())[name]


def test_the_published_tables_raise_no_doubt(reference_data):
    assert not any(list(published_data(reference_data, end).doubts()) for end in ("", "_2019"))
