"""The component, in a sea whose truth is known."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import vpa
from coupler import InputError, Results, RunError, launch, load_run, simulate
from coupler.conformance import assert_conforms
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation
from vpa.coupled.calendar_years import new_year_numbers
from vpa.coupled.export import exported_files
from vpa.coupled.parameters import AssessmentParameters
from vpa.summary import columns

SEA = Path(__file__).with_name("simple_sea.py")
MANAGED = {
    "vpa.cod.rule": "fixed_f",
    "vpa.herring.rule": "fixed_f",
    "vpa.capelin.rule": "escapement",
}
STOCKS = pytest.mark.parametrize("stock", ["cod", "herring"])


@pytest.fixture
def sea(tmp_path):
    path = tmp_path / "sea.toml"
    path.write_text(
        "start = '2000-01'\nyears = 12\nsummary = ['vpa.summary:columns']\n"
        f"[sea]\nmodel = '{SEA}:Sea'\n[vpa]\nmodel = 'vpa.component:Assessment'\n"
    )
    return path


@pytest.fixture
def summary(sea):
    def run(overrides):
        return {name: made.values for name, made in columns(simulate(sea, overrides)).items()}

    return run


@pytest.mark.parametrize("start", ["2000-01", "1999-10"])
def test_it_recovers_the_truth_once_it_has_six_calendar_years(summary, start):
    found = summary({"start": start, "vpa.herring.plus_group": 12})
    for stock in ("cod", "herring"):
        assert np.isnan(found[f"vpa_{stock}_kt"][:6]).all()
        for what, years in (("millions", slice(6, 12)), ("kt", slice(6, 12)), ("f", slice(5, 11))):
            estimated, true = (found[f"{who}_{stock}_{what}"][years] for who in ("vpa", "true"))
            np.testing.assert_allclose(estimated, true, rtol=1e-4, equal_nan=False)


def test_xsa_is_a_setting(summary):
    found = summary({"vpa.method": "xsa", "sea.f_noise": 0})
    for stock in ("cod", "herring"):
        np.testing.assert_allclose(
            found[f"vpa_{stock}_kt"][6:], found[f"true_{stock}_kt"][6:], rtol=0.02
        )


def test_by_default_it_sees_no_truth_and_gives_no_quota(sea):
    declared = load_run(sea).components["vpa"].interface
    assert all("catch" in name or "survey" in name for name in declared.inputs)
    assert not any("quota" in name for name in declared.outputs)
    assert columns(simulate(sea, {"vpa.enabled": False, "years": 1})) == {}


@STOCKS
def test_with_perfect_information_realised_f_is_the_target(summary, stock):
    ages = np.arange(11 if stock == "cod" else 16)
    selection = {"cod": [0, 0, 0, 0.3, 0.7] + [1] * 6, "herring": [0, 0, 0, 0, 0.5] + [1] * 11}
    weight = {"cod": 0.05 + 0.06 * ages**2, "herring": 0.02 + 0.03 * ages}
    known = {"rule": "fixed_f", "target_f": 0.33, "selection": selection[stock]}
    known["catch_weight"] = weight[stock]
    found = summary({"vpa.perfect_information": True, f"vpa.{stock}": known, "sea.survey_noise": 1})
    np.testing.assert_allclose(found[f"true_{stock}_f"][1:], 0.33, rtol=1e-6)


@pytest.mark.parametrize("method", ["laurec-shepherd", "xsa"])
def test_a_noisy_loop_keeps_f_near_its_target(summary, method):
    found = summary(MANAGED | {"years": 40, "sea.survey_noise": 0.3, "vpa.method": method})
    for stock, target in (("cod", 0.45), ("herring", 0.2)):
        assert found[f"true_{stock}_f"][10:].mean() == pytest.approx(target, rel=0.2)


@pytest.mark.parametrize(
    ("rule", "point"), [("f0.1", "f_01"), ("fmax", "f_max"), ("fmed", "f_med")]
)
def test_a_reference_point_is_that_of_the_same_data_assessed_alone(sea, tmp_path, rule, point):
    found = launch(sea, out=tmp_path / "run", in_process=True, overrides={"vpa.cod.rule": rule})
    for name, text in exported_files(tmp_path / "run", "cod").items():
        (tmp_path / name).write_text(text)
    alone = vpa.assess(tmp_path / "index.txt", settings=tmp_path / "settings.toml")
    quota = vpa.forecast(alone, vpa.reference_points(alone)[point].item()).quota[-1]
    assert found.cod_quota[-1] == pytest.approx(quota.item() / 1000, rel=1e-6)


def test_the_default_rule_follows_the_survey_by_at_most_a_fifth(sea):
    results = simulate(sea, MANAGED | {"years": 6, "sea.survey_noise": 0.5})
    catch = results.yearly_sum("cod_catch_biomass").sum(axis=1)
    seen = (results.in_month("cod_survey", 6) * results.in_month("cod_survey_weight", 6))[
        :, 3:
    ].sum(1)
    expected = catch * np.append(1, np.clip(seen[1:] / seen[:-1], 0.8, 1.2))
    np.testing.assert_allclose(results.year_end("cod_quota")[:5], expected[:5])
    assert results.year_end("cod_quota_fell_back").tolist() == [1, 1, 1, 1, 1, 0]
    unfished = simulate(sea, MANAGED | {"years": 1, "sea.years_without_fishing": [2000]})
    assert unfished.year_end("cod_quota") == 500


def test_a_failed_assessment_is_counted_and_the_last_estimate_carried_on(summary):
    steady = MANAGED | {"sea.recruit_noise": 0}
    found, sound = summary(steady | {"sea.years_without_survey": [2008]}), summary(steady)
    assert found["vpa_cod_failed"][5:].tolist() == [0, 0, 0, 1, 0, 0, 0]
    assert found["quota_cod_fell_back"][6:].tolist() == [0, 0, 0, 1, 0, 0]
    assert np.isnan(found["vpa_cod_kt"][9])
    assert found["quota_cod_kt"][9] == pytest.approx(sound["quota_cod_kt"][9], rel=0.02)


def test_after_a_failure_the_survey_stands_in_for_the_assessment(sea):
    """F runs away at the age that the survey missed. Only the survey knows the recruits."""
    (sea.parent / "rule.py").write_text("def young(cod):\n    return cod.number[1:6].sum() / 10")
    keys = {"sea.years_missing_age_8": [2008], "sea.recruit_noise": 1, "years": 9}
    results = simulate(sea, keys | {"vpa.cod.rule": f"{sea.parent}/rule.py:young"})
    assert results["cod_assessment_failed"][-1] == 1
    true = results["cod_stock_number"][-1, 3:8].sum()
    assert results["cod_quota"][-1] == pytest.approx(true / 10, rel=0.02)


def test_a_quota_may_be_held_to_a_largest_increase(summary):
    quota = summary(MANAGED | {"vpa.cod.target_f": 2, "vpa.cod.largest_increase": 0.1})[
        "quota_cod_kt"
    ]
    assert np.max(quota[2:] / quota[1:-1]) == pytest.approx(1.1)


def test_the_fishery_opens_again_after_a_closure(summary):
    found = summary(MANAGED | {"years": 16, "sea.years_without_fishing": [2008, 2009]})
    assert found["true_cod_f"][8:10].tolist() == [0, 0]
    np.testing.assert_allclose(found["true_cod_f"][10:], 0.45, rtol=0.15)


def test_a_stock_that_is_never_fished_still_gets_a_quota(summary):
    keys = {"vpa.perfect_information": True, "sea.years_without_fishing": [2000], "years": 2}
    found = summary(MANAGED | keys)
    assert found["quota_cod_fell_back"][1] == 0 and 0.2 < found["true_cod_f"][1] < 0.45


@pytest.mark.parametrize("perfect", [False, True])
def test_a_part_of_a_year_is_no_ground_for_a_quota(summary, perfect):
    found = summary(MANAGED | {"start": "1999-10", "years": 1, "vpa.perfect_information": perfect})
    assert (found["quota_cod_kt"][0], found["quota_cod_fell_back"][0]) == (500, 1)


def test_the_capelin_quota_allows_for_the_cod_of_the_coming_winter(sea):
    keys = {"vpa.capelin.rule": "escapement", "sea.recruit_noise": 0, "sea.f_noise": 0}
    results = simulate(sea, keys)
    quota = results.in_month("capelin_quota", 9)
    np.testing.assert_allclose(quota[:6], 0.61 * 3000 - 200)
    immature = results.year_end("cod_stock_number")[-1, 2:6] @ (0.05 + 0.06 * np.arange(3, 7) ** 2)
    eaten = immature * np.log(2) * np.exp(0.33) * 0.03 * 24 * 60 / (283 * 0.03**0.54)
    assert quota[-1] == pytest.approx(0.84 * 3000 - eaten - 200, rel=1e-3)


def test_a_users_rule(sea, summary):
    (sea.parent / "rules.py").write_text(
        "def tenth(outlook):\n    return 0.1 * outlook.spawning_biomass()\n"
        "def half(outlook):\n    return outlook.survey_biomass / 2\n"
        "def silent(outlook):\n    pass\n"
    )
    sea.write_text(
        sea.read_text() + "cod.rule = 'rules.py:tenth'\ncapelin.rule = 'rules.py:half'\n"
    )
    results = simulate(sea)
    next_weight = 0.05 + 0.06 * np.array([7, 8, 9, 10, 10]) ** 2
    spawners = results.year_end("cod_stock_number")[-1, 6:] @ next_weight
    assert results["cod_quota"][-1] == pytest.approx(0.1 * spawners, rel=1e-4)
    assert (results.in_month("capelin_quota", 9) == 1500).all()
    with pytest.raises(RunError, match=r"rules.py:silent returned None"):
        summary({"vpa.cod.rule": f"{sea.parent}/rules.py:silent"})


def test_a_history_gives_the_assessment_that_the_longer_run_has(sea, tmp_path):
    longer = launch(sea, out=tmp_path / "run", in_process=True, overrides={"sea.survey_noise": 0.3})
    history = tmp_path / "history.csv"
    history.write_text(exported_files(tmp_path / "run", "cod")["history.csv"])
    keys = {"start": "2009-12", "years": 1, "vpa.cod.history": history}
    estimate = simulate(sea, keys)["cod_estimated_number"][0]
    np.testing.assert_allclose(estimate, longer.cod_estimated_number[119], rtol=1e-9)
    with pytest.raises(InputError, match=r"history.csv: has no rows for 2012"):
        simulate(sea, keys | {"start": "2015-01"})


@pytest.mark.parametrize("perfect", [False, True])
def test_a_restart_is_exact_and_the_state_has_its_declared_shape(sea, perfect):
    keys = {"vpa.window_years": 7, "sea.survey_noise": 0.3, "vpa.cod.rule": "agreed"}
    keys |= {"sea.years_without_survey": [2008], "vpa.perfect_information": perfect}
    run = load_run(sea, MANAGED | keys)
    with closing(LocalTransport(run)) as first, closing(LocalTransport(run)) as second:
        before, after = Simulation(run, first), Simulation(run, second)
        while before.step < 100:
            before.advance()
        second.set_states(states := first.get_states())
        after.ports.hold(before.ports.held())
        after.skip_to(before.step, before.history())
        while not after.finished:
            after.advance()
    declared = run.components["vpa"].interface
    shapes = {name: declared.shape(variable) for name, variable in declared.state.items()}
    assert {name: value.shape for name, value in states["vpa"].items()} == shapes
    for name, values in simulate(run).values.items():
        np.testing.assert_array_equal(after.results()[name], values)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("cod.rule", "fixed", "Did you mean 'fixed_f'"),
        ("cod.rule", "absent.py:rule", "cannot import"),
        ("herring.natural_mortality", [0.1, 0.2], "one value, or 16"),
        ("cod.plus_group", 12, "at most oldest_age"),
        ("cod.mean_f_ages", [1, 5], "within the assessed ages"),
        ("cod.rule", "escapement", "needs escapement"),
        ("herrring", {"rule": "fmax"}, "unknown key. Did you mean 'herring'"),
        ("capelin.predator", "hake", "'hake' is not assessed"),
        ("min_years", 30, "at most window_years"),
    ],
)
def test_bad_parameters(sea, key, value, message):
    with pytest.raises(InputError, match=f"vpa.{key}: .*{message}"):
        load_run(sea, {f"vpa.{key}": value})


@pytest.fixture
def other_sea(sea):
    """The same sea, with other names for its stocks."""
    text = SEA.read_text().replace("cod", "hake").replace("herring", "sardine")
    (sea.parent / "other.py").write_text(text.replace("capelin", "anchovy"))
    path = sea.with_name("other.toml")
    path.write_text(sea.read_text().replace(str(SEA), "other.py") + "hake.oldest_age = 10\n")
    return path


def test_a_stock_of_any_name_is_assessed_managed_and_exported(other_sea, tmp_path):
    keys = {"vpa.hake": {"rule": "fixed_f", "first_age": 3}, "sea.recruit_noise": 0}
    keys["vpa.anchovy"] = {"basis": "survey", "rule": "escapement", "predator": "hake"}
    keys["vpa.anchovy"]["escapement"] = 200
    found = launch(other_sea, out=tmp_path / "run", in_process=True, overrides=keys)
    np.testing.assert_allclose(found.vpa_hake_kt[6:], found.true_hake_kt[6:], rtol=1e-4)
    np.testing.assert_allclose(found.true_hake_f[-3:], 0.2, rtol=0.1)
    assert found.quota_anchovy_kt[1] == 0.61 * 3000 - 200 != found.quota_anchovy_kt[-1]
    assert "Simulated hake" in exported_files(tmp_path / "run")["index.txt"]
    with pytest.raises(InputError, match=r"'hak' is not assessed.*Did you mean 'hake'"):
        exported_files(tmp_path / "run", "hak")


def test_escapement_leaves_that_spawning_biomass(sea):
    cod = {"rule": "escapement", "escapement": 500, "target_f": 3, "mean_f_ages": [5, 10]}
    cod["selection"] = [0, 0, 0, 0.3, 0.7] + [1] * 6
    results = simulate(sea, {"vpa.cod": cod, "vpa.perfect_information": True})
    next_weight = 0.05 + 0.06 * np.array([7, 8, 9, 10, 10]) ** 2
    spawners = results.year_end("cod_stock_number")[:, 6:] @ next_weight
    fished = results.yearly_sum("cod_catch_number").any(axis=1)
    assert fished[-5:].any()
    np.testing.assert_allclose(spawners[-5:][fished[-5:]], 500, rtol=1e-4)


def test_the_stocks_and_their_ages_are_those_of_the_fish_models():
    shared = {"oldest_ages": {"hake": 9, "herring": 14, "sprat": 4}}
    found = AssessmentParameters.for_run({"hake": {}}, shared)()
    assert {name: own.oldest_age for name, own in found.stocks.items()} == {
        "herring": 14,
        "hake": 9,
    }
    assert (found.surveyed, found.hake.f_ages) == ({}, range(3, 7))


def test_recruits_that_enter_in_january_are_among_the_true_numbers(sea):
    calendar = simulate(sea, {"years": 2}).calendar
    values = {"hake_stock_number": np.tile([0.0, 70, 20], (24, 1))}
    values |= {
        "hake_deaths": np.full((24, 2, 3), [0, 4, 1]),
        "hake_catch_number": np.full((24, 3), [0, 2, 1]),
    }
    assert new_year_numbers(Results(calendar, {}, {}, values), "hake")[1].tolist() == [0, 80, 90]


def test_it_conforms(sea):
    assert_conforms(load_run(sea, MANAGED | {"vpa.min_years": 3}), "vpa", steps=40)


def test_loading_the_component_is_light():
    code = "import sys, vpa.component, vpa.summary; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"xarray", "scipy", "numba", "matplotlib"} & set(done.stdout.split())
