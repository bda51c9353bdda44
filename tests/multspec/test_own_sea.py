"""Any stocks in any areas, and the user's own laws."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import coupler
from coupler import InputError, load_run, simulate
from coupler.partners import with_partners
from coupler.runfile.run import run_from_table
from coupler.runfile.warnings import run_warnings

EXAMPLES = Path(__file__).parents[2] / "examples"
BENGUELA, POLAR_COD = EXAMPLES / "benguela/benguela.toml", EXAMPLES / "polar-cod/polar-cod.toml"

# The paper's equations, as a user would write them.
LAWS = """
import numpy as np

def growth(length, weight, feeding_level, temperature, length_rate, weight_rate, power=-0.3):
    warmth = temperature + 1.9
    heavier = weight_rate * weight**0.48 * (feeding_level - 0.03) * warmth
    return length_rate * length**power * feeding_level * warmth, heavier

def recruits(spawners, maximum, half_saturation):
    return maximum * spawners / (half_saturation + spawners)

def ogive(length):
    return 1 / (1 + np.exp(4 * 0.6 * (13.65 - length)))

def taste(prey_length, predator_length):
    return np.interp(prey_length, [5, 15], [1, 0]) * np.interp(predator_length, [15, 50], [0, 1])

def intake(density, half_saturation):
    return density / (half_saturation + density.sum(axis=-1, keepdims=True))

def negative(length):
    return -length

def clashing(length, steepness=0.7):
    return 0 * length

def broken(spawners):
    return 1 / 0
"""


@pytest.fixture(scope="module")
def laws(tmp_path_factory):
    path = tmp_path_factory.mktemp("laws") / "laws.py"
    path.write_text(LAWS)
    return path


@pytest.mark.parametrize(
    ("table", "function"),
    [
        ("cod.growth", "growth"),
        ("capelin.recruitment", "recruits"),
        ("capelin.female_maturity", "ogive"),
        ("cod.feeding", "intake"),
        ("cod.feeding.suitability.cod", "taste"),
    ],
)
def test_the_papers_law_as_a_users_own_gives_the_same_result(laws, table, function):
    taste = {"prey_lengths": [5, 15], "predator_lengths": [15, 50], "table": [[0, 1], [0, 0]]}
    common = {"years": 2, "multspec.cod.feeding.suitability.cod": taste}
    usual = simulate("multspec-alone", common)
    own = simulate("multspec-alone", {**common, f"multspec.{table}.law": f"{laws}:{function}"})
    for name in ("cod_stock_biomass", "capelin_stock_biomass", "cod_consumption"):
        assert_allclose(own[name], usual[name], rtol=1e-8, atol=1e-8)


def test_an_argument_of_a_law_is_a_key_of_its_table(laws):
    run = load_run("multspec-alone", {"multspec.cod.growth.law": f"{laws}:growth"})
    changed = run.changed({"multspec.cod.growth.power": -0.2})
    assert changed.as_table()["multspec"]["cod"]["growth"]["power"] == -0.2
    with pytest.raises(InputError, match=r"growth.powr: unknown key.*power"):
        run.changed({"multspec.cod.growth.powr": -0.2})


@pytest.mark.parametrize(
    ("table", "function", "cause"),
    [
        ("maturity", "negative", "negative gave -2.5, but must give values from 0 to 1"),
        ("growth", "negative", "must return two things"),
        ("recruitment", "broken", "broken failed: ZeroDivisionError"),
        ("maturity", "clashing", "`steepness` is a key of this table"),
        ("recruitment", "absent", r"cod.recruitment.law: .* has no 'absent'"),
    ],
)
def test_a_bad_law_is_refused_before_the_run_starts(laws, table, function, cause, tmp_path):
    overrides = {f"multspec.cod.{table}.law": f"{laws}:{function}"}
    with pytest.raises(InputError, match=cause):
        coupler.launch("multspec-alone", overrides=overrides, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("multspec.stocks", ["shallow_hake", "deep_hake", "sea"], "'sea' cannot name a stock"),
        ("multspec.stocks", ["shallow_hake", "deep_hake", "ling"], "ling.natural_mortality"),
        ("multspec.stocks", ["shallow_hake", "deep_hake", "prey"], "'prey' cannot name"),
        ("multspec.stocks", ["deep_hake", "deep_hake_stock"], "results of deep_hake have"),
        ("multspec.deep_hake.growth_law", "feeding", "growth.length_rate: .* growth.weight_rate"),
        ("multspec.deep_hake.larval_predation.predator", "deep_hake", "larval_mortality: this"),
        ("multspec.deep_hake.recruitment.law", "depensatory", "steepness: this key is needed"),
        ("fur-seal.diet.law", "type-2", "reference_prey: .* needs a table of shallow_hake"),
        ("vpa.ling", {"basis": "survey"}, "ling.escapement: this key is needed"),
        ("multspec.sea.area_size", [1, 2, 3], "area_size: needs 2 values"),
        ("multspec.deep_hake.migration.distribution", [[0, 0]], "has no fish in any area"),
        ("multspec.deep_hake.feeding.law", "logit", "needs a value for each of shallow_hake"),
        ("multspec.deep_hake.feeding.suitability.cod.factor", 1, "suitability.cod: unknown key"),
        ("fur-seal.suitability.cod", 1, "suitability.cod: unknown key"),
        ("fur-seal.migration.distribution", [[1] * 7], "each row needs 2 values"),
    ],
)
def test_what_does_not_suit_the_sea_is_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        load_run(BENGUELA, {key: value})
    with pytest.raises(InputError, match=cause):  # As in a sweep.
        load_run(BENGUELA).changed({key: value})


def benguela(without="", **renamed):
    """The example's own keys, less one, and with other names for its stocks."""
    text = BENGUELA.read_text().replace('file = "', f'file = "{BENGUELA.parent.as_posix()}/')
    for old, new in renamed.items():
        text = text.replace(old, new)
    table = inner = tomllib.loads(text)
    del table["format"]
    *path, last = without.split(".")
    for name in path:
        inner = inner[name]
    inner.pop(last, None)
    return table


@pytest.mark.parametrize(
    "key",
    [
        "multspec.deep_hake.maturity.median_length",
        "multspec.deep_hake.seasonal_growth.largest",
        "multspec.deep_hake.recruitment.half_saturation",
        "multspec.deep_hake.recruitment.length",
        "multspec.deep_hake.grid.length_groups",
        "multspec.sea.temperature.area_slope",
        "fur-seal.start.number",
        "fur-seal.migration.distribution",
        "fur-seal.suitability",
    ],
)
def test_a_new_stock_must_state_what_has_no_fit_default(key):
    with pytest.raises(InputError, match=f"{key}: (this key is needed|needs a value)"):
        run_from_table("sea", benguela(key))


@pytest.mark.filterwarnings("error")
def test_cod_and_herring_in_another_sea_have_no_barents_defaults():
    table = benguela("fur-seal.suitability.cod", shallow_hake="herring", deep_hake="cod")
    table["vpa"] = {"model": table["vpa"]["model"], "cod": {}}
    components = run_from_table("baltic", table).components
    assert components["fur-seal"].parameters.suitability.cod == 0
    (assessed,) = components["vpa"].parameters.stocks.items()
    assert (assessed[0], assessed[1].start_quota) == ("cod", None)


def test_new_whales_have_no_past_of_the_minke_and_their_own_surveys():
    whale = {"model": "mammals.minke:Minke", "start": {"number": 2000}}
    whale |= {"migration": {"distribution": [[1, 1]]}, "suitability": {"deep_hake": 1}}
    table = benguela() | {name: {**whale, "animal": name} for name in ("sei", "fin", "brydes")}
    table["multspec"]["predators"] += ["sei", "fin", "brydes"]
    managed = {"hunt": {"rule": "rmp"}, "rmp": {"survey_interval": 1}}
    results = simulate(
        run_from_table("whales", table, {"years": 1, "sei": managed, "fin": managed})
    )
    assert not results["brydes_catch"].any()
    # The RMP's limit is a few per cent of the stock at most.
    assert results["sei_catch"].sum() < 200
    assert np.nansum(results["sei_survey"]) != np.nansum(results["fin_survey"])


def test_a_new_mammals_number_is_not_judged_by_the_minke_whales():
    assert not list(run_warnings(load_run(BENGUELA, {"fur-seal.start.number": 500})))


def test_the_logits_defaults_are_refused_for_prey_in_another_order():
    with pytest.raises(InputError, match=r"intercept: needs a value for each of cod, .* refuge"):
        load_run("scenario-c", {"multspec.stocks": ["cod", "capelin", "herring"]})


@pytest.mark.parametrize("month", [1, 2, 12])
def test_those_that_are_to_spawn_are_on_the_grounds(month):
    """All of age 4 and over go to the shelf, where no others live."""
    hake = {"spawning_month": month, "maturity": {"law": "area"}, "fishing": {"mortality": 0}}
    hake["migration"] = {"distribution": [[0, 1]], "mobility": 1, "spawning_grounds": [1, 0]}
    hake["migration"]["spawning"] = [0, 0, 0, 0, 1]
    results = simulate(BENGUELA, {"years": 2, "multspec.deep_hake": hake})
    by_age = results["deep_hake_stock_biomass"][10 + month]
    spawners = by_age[3 if month == 1 else 4 :].sum()
    assert results["deep_hake_spawning_biomass"][11 + month] == pytest.approx(spawners)


@pytest.mark.parametrize(
    ("run", "stock", "overrides"),
    [
        (POLAR_COD, "polar_cod", {}),
        (BENGUELA, "shallow_hake", {}),
        (BENGUELA, "deep_hake", {"multspec.record_diet": True}),
    ],
)
def test_the_books_of_a_new_stock_balance(run, stock, overrides):
    results = simulate(run, {"years": 3, **overrides})
    change = np.diff(results[f"{stock}_stock_number"].sum(axis=1), prepend=0)
    gained = results[f"{stock}_recruits"] + results[f"{stock}_correction"]
    lost = results[f"{stock}_catch_number"].sum(axis=1) + results[f"{stock}_deaths"].sum((1, 2))
    assert_allclose(change, gained - lost, atol=1e-8)


def test_any_stock_may_spawn_once_and_die():
    table = load_run(POLAR_COD).as_table()
    polar_cod = table["multspec"]["polar_cod"]
    maturity = polar_cod.pop("maturity")
    polar_cod |= {"life_cycle": "classes", "spawning_mortality": 1, "male_maturity": maturity}
    polar_cod |= {"female_maturity": maturity, "maturing_month": 11}
    results = simulate(run_from_table("once", table, {"years": 2}))
    mature = results["polar_cod_stock_biomass"].sum(axis=1) - results["polar_cod_immature_biomass"]
    assert (mature > 1e-9).tolist() == [
        month in (11, 12, 1) for month in [10, 11, 12, *range(1, 10)]
    ] * 2


def test_the_hakes_eat_each_other_and_the_seals_eat_them():
    results = simulate(BENGUELA, {"years": 1})
    for predator in ("shallow_hake", "deep_hake", "fur_seal"):
        assert (results[f"{predator}_consumption"].sum(axis=(0, 1)) > 0).all()


def test_the_mammals_other_food_follows_the_size_of_the_areas():
    """By eq. 28, other food over capelin in the diet is in proportion to an area's size."""
    sizes = np.array([14e3, 21e3, 50e3, 34e3, 90e3, 60e3, 90e3])
    usual, doubled = (
        simulate("reference", {"years": 1, "multspec.sea.area_size": list(factor * sizes)})
        for factor in (1, 2)
    )
    before, after = (
        results["seal_other_food"][0, 6] / results["seal_demand"][0, 6, 0]
        for results in (usual, doubled)
    )
    assert after == pytest.approx(2 * before)


def test_a_mammal_among_recorded_partners_has_their_sea(tmp_path):
    keys = {"multspec.sea.area_size": [1e4], "multspec.prey_lengths.seal.cod": [5, 20]}
    together = coupler.launch(POLAR_COD, years=1, overrides=keys, out=tmp_path, in_process=True)
    alone = simulate(with_partners(load_run("harp-seal-alone"), "harp-seal", tmp_path))
    assert_allclose(alone["seal_demand"], together["seal_demand"], rtol=1e-12)


@pytest.mark.validation
@pytest.mark.parametrize(("run", "column"), [(POLAR_COD, "polar_cod"), (BENGUELA, "deep_hake")])
def test_an_example_launches_resumes_reports_and_runs_in_an_ensemble(
    run, column, command, tmp_path
):
    assert command("coupler", "launch", run, "--years", 2, "--out", "a").returncode == 0
    assert command("coupler", "resume", "a", "--years", 3, "--report").returncode == 0
    command("coupler", "launch", run, "--years", 3, "--out", "b", "--in-process")
    summary = (tmp_path / "a/summary.csv").read_text()
    assert summary == (tmp_path / "b/summary.csv").read_text()
    assert f",catch_{column}_kt," in summary
    assert column.replace("_", " ") in (tmp_path / "a/report.html").read_text().lower()
    command("coupler", "ensemble", run, "--replicates", 2, "--years", 3, "--out", "e")
    assert column in (tmp_path / "e/statistics.csv").read_text()
