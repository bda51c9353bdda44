import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import coupler
from coupler import Date, InputError, load_run, simulate
from ecomodels.kpfm.fishing import Manager

EXAMPLE = Path(__file__).parents[2] / "examples/ecomodels/kpfm"
ISLANDS = EXAMPLE / "islands.toml"
START = np.array([40 * 2e11, 150 * 2e10, 150 * 2e10]) / 0.46


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.validation
@pytest.mark.parametrize(("name", "option"), [("mlt", 0), ("mlt", 3), ("nst", 0), ("nst", 4)])
def test_the_states_are_those_of_kpfm2(name, option, reference_data, command, tmp_path):
    source = reference_data / "review-models/kpfm"
    shutil.copytree(source, tmp_path / "in", ignore=shutil.ignore_patterns("expected*"))
    done = command(
        "ecomodels", *f"kpfm run in --parameter-set {name} --option {option} --out out".split()
    )
    assert done.returncode == 0 and not done.stderr
    states = {tuple(row.values())[:5]: row for row in rows(tmp_path / "out/states.csv")}
    expected = [row for row in rows(source / "expected.csv") if tuple(row.values())[:5] in states]
    assert (len(states), len(expected)) == (38 * 2 * 15, 7 * 2 * 15)
    for row in expected:
        found = states[tuple(row.values())[:5]]
        assert list(found) == list(row)
        for column in list(row)[5:]:
            assert float(found[column]) == pytest.approx(float(row[column]), rel=1e-6)


def first_year(option, **changes):
    return simulate(
        ISLANDS, {"years": 1, "manager.option": option, "manager.feedback": False, **changes}
    )


def test_each_option_shares_the_catch_as_it_says():
    demand = np.array(
        [4e9 * 1900 * 40 / 45, 2.5e6 * 6e5 * 150 / 170, (2e6 * 6e5 + 1e5 * 3.5e6) * 150 / 170]
    )
    for option, weights in enumerate([np.array([1, 6, 3]), demand, START, START - demand], 1):
        catch = first_year(option)["krill_catch"]
        limit = 0.093 * START.sum() * weights / weights.sum()
        assert catch[0, :3] == pytest.approx(limit * [0.5, 1, 1])
        assert catch[1] == pytest.approx([limit[0] / 2, 0, 0, 0])
    assert not first_year(0)["krill_catch"].any()


def test_without_drift_a_twentieth_is_left_when_the_demand_is_too_high():
    results = first_year(1, **{"krill.parameter_set": "nlt", "manager.harvest_rate": 50})
    summer, winter = results["krill"]
    wanted = results["krill_demand"][1] + results["planned_catch"][1]
    assert winter[0] == pytest.approx(summer[0] / 20)
    assert (results["share_obtained"][1] * wanted)[:3] == pytest.approx((summer - winter)[:3])


def test_the_feedback_rule_follows_the_lower_of_krill_and_predators():
    run = load_run(ISLANDS, {"manager.survey_sd": 0})
    manager = Manager(run.components["manager"].parameters, run.context("manager"))

    def limit(step, krill, predators):
        inputs = {"krill_at_start": krill, "krill_demand": 0 * krill, "predator_index": predators}
        return manager.decide(Date(step, 1, 1), inputs)["catch_limit"][:3]

    full = limit(0, np.ones(4), np.ones(4))
    later = limit(2, np.array([0.5, 2, 0.8, 1]), np.array([1, 0.2, 0.9, 1]))
    assert later / full == pytest.approx([0.5, 0, 1])


def test_risks_count_paired_replicates_over_the_sets(tmp_path):
    sweep = {"manager.option": [0, 1], "krill.parameter_set": ["mlt", "nlt"]}
    options = {"replicates": 4, "years": 12, "in_process": True, "report": False}
    results = coupler.run_ensemble(ISLANDS, sweep=sweep, out=tmp_path / "out", **options)
    stated = {
        (row["subject"], row["statistic"]): row for row in rows(tmp_path / "out/statistics.csv")
    }

    def risk(column):
        numbers = results[column].values
        return (numbers[2:] < 0.75 * numbers[:2]).any(axis=2).mean()

    colonies = [risk("penguins_in_area_2"), risk("penguins_in_area_3")]
    assert 0 < np.mean(colonies) < 1
    assert stated["penguins", "risk"]["run"] == "manager.option=1"
    assert float(stated["penguins", "risk"]["value"]) == pytest.approx(risk("penguins"))
    assert float(stated["penguins", "colony_risk"]["value"]) == pytest.approx(np.mean(colonies))
    assert results["krill_kt"].std("replicate").min() > 0


@pytest.mark.validation
def test_smom_runs_every_set_and_option(reference_data, command, tmp_path):
    folder = reference_data / "review-models/kpfm"
    done = command(
        "ecomodels", "smom", "run", folder, "--replicates", 2, "--in-process", "--out", "out"
    )
    assert done.returncode == 0 and "option 4 with feedback" in done.stdout
    results = xr.load_dataset(tmp_path / "out/results.nc")
    assert results.sizes["run"] == 4 * 9 and not results["failed"].any()
    risks = [row for row in rows(tmp_path / "out/statistics.csv") if row["statistic"] == "risk"]
    assert len(risks) == 8 * 4
    assert "Risks to the predators" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("islands.toml", '"mlt"', '"mtl"', "no parameter set 'mtl'"),
        ("islands.toml", "years = 20", "years = 21", "forcing.csv: has no row for year 21"),
        ("islands.toml", '"half-year"', '"month"', 'needs step = "half-year"'),
        ("movement.csv", "1,4,1,", "1,5,1,", "line 2, column 'from_area': areas.csv has no area 5"),
        ("foraging.csv", "fish,1,2", "fsh,1,2", "'Qmax_winter': the colony eats in winter"),
        ("areas.csv", "40,9e12", "40,", "line 3, column 'recruits_max'"),
    ],
)
def test_bad_tables_are_refused(file, old, new, message, tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "islands")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        simulate(folder / "islands.toml")
