"""MSVPA, against a food web that is projected forwards by its own plainly written equations."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray
from typer.testing import CliRunner

import vpa
from coupler import InputError
from vpa.cli import app
from vpa.multispecies.own_tables import assess_folder

EXAMPLE = Path(__file__).parents[2] / "examples/msvpa"
YEARS, AGES, M1 = 20, 6, 0.15
WEIGHT = {"cod": 0.1 * np.arange(1, 7) ** 2, "sprat": 0.01 * np.arange(1, 7)}
RECRUITS = {"cod": 1000.0, "sprat": 50_000.0}
SELECTION = np.array([0.1, 0.6, 1, 1, 1, 1])
RATION = 2.0 * WEIGHT["cod"]
# By the age of the cod that eats, and of the prey. Krill has 0.3, and other food 1.
SUITABILITY = {
    "cod": np.outer([0, 0, 0.5, 1, 2, 2], [3, 0.5, 0, 0, 0, 0]),
    "sprat": np.outer([0.2, 1, 1, 1, 1, 0.5], [1, 1, 0.7, 0.5, 0.5, 0.5]),
}
OTHER_FOOD = 3000.0


def one_year(number, f, krill):
    m2 = {name: np.zeros(AGES) for name in number}
    for _ in range(60):
        z = {name: M1 + m2[name] + f[name] for name in number}
        mean = {name: number[name] * (1 - np.exp(-z[name])) / z[name] for name in number}
        suitable = {name: SUITABILITY[name] * mean[name] * WEIGHT[name] for name in number}
        food = sum(each.sum(axis=1) for each in suitable.values()) + 0.3 * krill + OTHER_FOOD
        diet = {name: suitable[name] / food[:, None] for name in number}
        m2 = {
            name: (mean["cod"] * RATION) @ diet[name] / (mean[name] * WEIGHT[name]) for name in m2
        }
    return z, mean, m2, diet, 0.3 * krill / food


@pytest.fixture(scope="module")
def web():
    random = np.random.default_rng(3)
    krill = random.lognormal(8, 0.5, YEARS)
    number = {name: RECRUITS[name] * np.exp(-0.7 * np.arange(AGES)) for name in WEIGHT}
    rows = {name: [] for name in WEIGHT}
    for year in range(YEARS):
        f = {name: 0.4 * random.lognormal(0, 0.2) * SELECTION for name in WEIGHT}
        z, mean, m2, diet, krill_share = one_year(number, f, krill[year])
        for name, n in number.items():
            row = {"true_number": n, "true_f": f[name], "true_m2": m2[name], "index": mean[name]}
            row["catch_number"] = f[name] * mean[name]
            rows[name].append(xarray.Dataset({key: ("age", value) for key, value in row.items()}))
            left = n * np.exp(-z[name])
            recruits = RECRUITS[name] * random.lognormal(0, 0.4)
            number[name] = np.array([recruits, *left[:-2], left[-2:].sum()])
        rows["cod"][-1].update({f"diet_{name}": (("age", "prey_age"), diet[name]) for name in diet})
        rows["cod"][-1]["diet_krill"] = "age", krill_share
    ages = 1 + np.arange(AGES)
    stocks = {
        name: xarray.concat(rows[name], "year")
        .assign(natural_mortality=M1, stock_weight=("age", WEIGHT[name]))
        .assign_coords(year=2000 + np.arange(YEARS), age=ages, prey_age=ages)
        for name in WEIGHT
    }
    stocks["cod"].update({"ration": ("age", RATION), "biomass_krill": ("year", krill)})
    return stocks


@pytest.mark.parametrize("method", ["vpa", "laurec-shepherd"])
@pytest.mark.parametrize("stomach_years", [[2010], range(2000, 2020)])
def test_it_recovers_the_truth(web, method, stomach_years):
    cod = web["cod"]
    sampled = cod.assign(diet_sprat=cod.diet_sprat.where(cod.year.isin(stomach_years)))
    settings = {name: {"oldest_age_f_ages": 2} for name in web}
    if method == "vpa":
        settings = {n: settings[n] | {"last_year_f": web[n].true_f[-1].values} for n in web}
    results = vpa.msvpa(web | {"cod": sampled}, method, settings=settings)
    for name, result in results.items():
        assert result.attrs["converged"] and web[name].true_m2.max() > 2 * M1
        np.testing.assert_allclose(result.number, web[name].true_number, rtol=1e-4)
        np.testing.assert_allclose(result.fishing_mortality, web[name].true_f, rtol=1e-4)
        np.testing.assert_allclose(result.predation_mortality, web[name].true_m2, atol=1e-4)
        eaten = (cod["index"] * cod.ration * cod[f"diet_{name}"]).sum("age")
        np.testing.assert_allclose(result.eaten, eaten, rtol=1e-4)
        scale = sum(each.sum(axis=1, keepdims=True) for each in SUITABILITY.values())
        found = results["cod"][f"suitability_{name}"]
        np.testing.assert_allclose(found, SUITABILITY[name] / scale, rtol=1e-4)


def test_without_predators_it_is_the_single_species_assessment(web):
    result = vpa.msvpa({"sprat": web["sprat"]}, "laurec-shepherd")["sprat"]
    assert result.number.equals(vpa.assess(web["sprat"], "laurec-shepherd").number)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda cod: cod.drop_vars("ration"), "needs both"),
        (lambda cod: cod.rename(diet_sprat="diet_spratt"), "Did you mean 'sprat'"),
        (lambda cod: cod.assign(diet_krill=cod.diet_krill * 100), "above 1"),
        (lambda cod: cod.assign(diet_krill=cod.diet_krill * np.nan), "no year with a complete"),
        (lambda cod: cod.assign(ration=-cod.ration), "ration has a value"),
        (lambda cod: cod.drop_vars("stock_weight"), "no prey_weight"),
        (lambda cod: cod.isel(year=slice(1, None)), "cod 2001-2019, sprat 2000-2019"),
    ],
)
def test_bad_input(web, spoil, message):
    with pytest.raises(InputError, match=message):
        vpa.msvpa(web | {"cod": spoil(web["cod"])}, "vpa")


def test_the_example_tables_give_back_the_web_that_they_were_rounded_from(web, tmp_path):
    done = CliRunner().invoke(app, ["msvpa", str(EXAMPLE), "--out", str(tmp_path)])
    assert (done.exit_code, done.stderr) == (0, "")
    found = np.genfromtxt(tmp_path / "estimates.csv", delimiter=",", names=True, dtype=None)
    for name, stock in web.items():
        own, true = found[found["stock"] == name], stock.sel(year=slice(2010, None))
        np.testing.assert_allclose(own["number"], true.true_number.values.ravel(), rtol=0.02)
        np.testing.assert_allclose(
            own["predation_mortality"], true.true_m2.values.ravel(), atol=0.01
        )
    assert "Predation mortality" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "catches.csv",
            "sprat,2012,3,",
            "#",
            "catches.csv: has no row for sprat, year 2012, age 3",
        ),
        ("catches.csv", "index", "indx", "Did you mean 'index'"),
        ("rations.csv", "cod,6", "cod,7", "line 8, column 'age': must be one of 1-6"),
        ("stomachs.csv", "2,sprat,1,0.", "2,sprat,1,1", "column 'share': must be from 0 to 1"),
        ("stomachs.csv", "2,sprat,1,0.", "2,sprat,1,0.9", "shares of cod aged 2 in 2015 exceed 1"),
        ("stomachs.csv", "2,sprat,1,", "2,sprat,,", "column 'prey_age'"),
        ("stomachs.csv", "krill", "kril", "'kril' is not one of cod, sprat, krill, other"),
        ("stomachs.csv", "cod,2015,4,", "#", "no rows for cod aged 4, which have a ration"),
        ("prey.csv", "krill,2011", "#", "has no row for krill, year 2011"),
        ("settings.toml", "[sprat]", "[spratt]", "Did you mean 'sprat'"),
    ],
)
def test_bad_tables(tmp_path, file, old, new, message):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / file).write_text((EXAMPLE / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        assess_folder(tmp_path)
