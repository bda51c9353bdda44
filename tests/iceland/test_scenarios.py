from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from coupler import InputError, launch, load_run, open_results, resume, simulate
from coupler.ensemble.policies import assumptions
from coupler.replicating import run_ensemble
from coupler.tables import read_table
from iceland.cli import app

WHALES = ("minke", "fin", "humpback")
TABLE_3 = {
    "a": {"mean": [1064, 262, 641], "sd": [358, 87, 179]},
    "d": {"mean": [1406, 344, 645], "sd": [156, 31, 154]},
}


@pytest.mark.parametrize("scenario", TABLE_3)
def test_scenarios_a_and_d_agree_with_table_3(scenario):
    """With the paper's 100 replicates a mean of A has an error of 3%, a third of the margin."""
    run, means = load_run(f"iceland-{scenario}"), []
    for replicate in range(400 if scenario == "a" else 200):
        settings = run.settings.model_copy(update={"replicate": replicate})
        results = simulate(replace(run, settings=settings))
        names = ("cod_fishable_biomass", "cod_catch", "capelin_catch")
        means.append([results[name][2016 - 1995 :].mean() for name in names])
    assert np.mean(means, axis=0) == pytest.approx(TABLE_3[scenario]["mean"], rel=0.1)
    assert np.std(means, axis=0, ddof=1) == pytest.approx(TABLE_3[scenario]["sd"], rel=0.3)


@pytest.mark.parametrize(
    ("scenario", "keys"),
    {
        "b": {"cod.minke.mortality"},
        "c": {"capelin.eaten_by_whales"},
        "e": {"capelin.consumption.fin"},
        "f": {"capelin.consumption.cod"},
        "g": {f"whales.{name}.depletion_spread" for name in WHALES},
        "h": {f"whales.{name}.abundance_cv" for name in WHALES},
        "i": {f"whales.{name}.yield_rate_spread" for name in WHALES},
        "j": {"capelin.whale_mortality_cv"},
        "k": {"cod.minke.spread"},
        "l": {"whales.humpback.yield_rate", "whales.humpback.yield_rate_spread"},
        "m": {"cod.minke.mortality", "cod.minke.selection"},
    }.items(),
)
def test_a_scenario_changes_only_what_defines_it(scenario, keys):
    base, other = (assumptions(load_run(f"iceland-{s}").as_table()) for s in ("a", scenario))
    assert {key for key in base if base[key] != other[key]} == keys


def test_a_replicate_as_processes_with_a_resume_equals_the_ensembles(tmp_path):
    members = run_ensemble(
        "iceland-a", replicates=3, out=tmp_path / "all", in_process=True, report=False
    )
    launch("iceland-a", out=tmp_path / "one", years=11, overrides={"replicate": 2})
    alone = resume(tmp_path / "one", years=29, in_process=True)
    for column in set(members.data_vars) - {"failed", "extinctions"}:
        assert np.array_equal(members[column][0, 2], alone[column]), column


def test_iceland_run_writes_the_fixed_columns_and_the_papers_figures(tmp_path):
    done = CliRunner().invoke(app, ["run", "a", "--replicates", "3", "--out", str(tmp_path)])
    assert (done.exit_code, done.stdout.splitlines()[-1]) == (0, str(tmp_path))
    fixed = ["replicate", "year", "cod_kt", "catch_cod_kt", "catch_capelin_kt", "catch_shrimp_kt"]
    assert read_table(tmp_path / "summary.csv", fixed).integers("year") == [*range(1995, 2024)] * 3
    page = (tmp_path / "report.html").read_text()
    for text in ("25-75%", "iceland-a without whales", "Spawning cod", "Catch rule: 25%"):
        assert text in page


def test_iceland_run_is_deterministic_without_replicates(tmp_path):
    CliRunner().invoke(app, ["run", "A", "D", "--no-report", "--out", str(tmp_path)])
    results = open_results(tmp_path)
    assert results["minke_whales"][0, 0, 0] == 72_130
    with_whales, without = results["catch_cod_kt"].sel(year=slice(2016, 2023)).mean("year")[:, 0]
    assert with_whales < 0.8 * without  # The paper's "over 20%".


def test_an_unknown_letter_is_refused():
    refusal = CliRunner().invoke(app, ["run", "Z"]).exception
    assert isinstance(refusal, InputError) and "from A to M" in str(refusal)
