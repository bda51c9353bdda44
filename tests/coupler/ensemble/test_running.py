import json
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from coupler import InputError, RunError, launch, load_run, open_results, simulate
from coupler.cluster import Cluster
from coupler.ensemble.policies import parse_sweeps, policy_of
from coupler.ensemble.store import read_manifest
from coupler.replicating import replicate, resume_ensemble
from coupler.report import write_report


def test_a_member_is_that_replicate_of_its_run(ensemble, pond, rows):
    results = ensemble(seed=7)
    alone = simulate(pond, {"seed": 7, "replicate": 3})["caught"].tolist()
    assert results["catch_kt"].dims == ("run", "replicate", "year")
    assert results["catch_kt"].sel(run="pond", replicate=3).values.tolist() == alone
    summary = rows("out/summary.csv")
    assert list(summary[0])[:4] == ["run", "replicate", "year", "catch_kt"]
    assert [float(row["catch_kt"]) for row in summary if row["replicate"] == "3"] == alone
    assert len({row["catch_kt"] for row in summary}) == 5 * 4


def test_runs_meet_the_same_years_whatever_their_seeds(ensemble, pond):
    results = ensemble([pond, load_run(pond, {"seed": 99, "pond.otters": 200})])
    assert results["run"].values.tolist() == ["pond", "pond (2)"]
    assert np.array_equal(2 * results["otters"][0], results["otters"][1])


def test_sweeps_combine_and_may_change_the_calendar(ensemble):
    results = ensemble(sweep={"pond.effort": np.array([50, 60]), "years": [2, 4]})
    assert results["run"].values.tolist()[1:3] == [
        "pond.effort=50 years=4",
        "pond.effort=60 years=2",
    ]
    assert results["catch_kt"].count(["replicate", "year"]).values.tolist() == [10, 20, 10, 20]


def test_sweep_values_are_toml_or_text():
    parsed = parse_sweeps(["a=0.72,0.60", "b=ricker, hockey-stick", "c=[1,2],[3]", "d=true"])
    assert parsed == {
        "a": [0.72, 0.6],
        "b": ["ricker", "hockey-stick"],
        "c": [[1, 2], [3]],
        "d": [True],
    }


@pytest.mark.parametrize(
    "text", ["1,000,2,000", "500,1,000", "0,05,0,10", "1,000 kt,2,000 kt", "-1,050", "[1,000],[5]"]
)
def test_a_number_cut_at_its_comma_is_refused(text):
    with pytest.raises(InputError, match="one number cut in two"):
        parse_sweeps([f"catch={text}"])


@pytest.mark.parametrize(
    "text",
    ["1,500", "250,500", "250,500 kt", "0,12,500", "150,250,175,500", "0,5,1,2", "1.500,2.500"],
)
def test_values_that_may_be_cut_numbers_are_spelt_out(text, capsys):
    parse_sweeps([f"catch={text}"])
    (warning,) = capsys.readouterr().err.splitlines()
    assert f"values, {text.replace(',', ' | ')}." in warning


@pytest.mark.parametrize(
    "text",
    [
        "0,500,1000",
        "1,10,100",
        "50,100,200",
        "100,0,200",
        "250, 500",
        "04,05,10",
        "0.5,0.05",
        "1_000,0",
    ],
)
def test_usual_sweeps_draw_no_warning(text, capsys):
    assert len(parse_sweeps([f"catch={text}"])["catch"]) == text.count(",") + 1
    assert not capsys.readouterr().err


def test_a_value_that_is_swept_twice_is_named(ensemble, capsys):
    ensemble(replicates=1, sweep={"pond.otters": [1, 000, 2, 000]})
    assert "2 of its 4 values are 0" in capsys.readouterr().err


def test_outputs_are_kept_for_every_step_only_on_request(ensemble, meadow):
    assert "time" not in ensemble(meadow).dims
    kept = ensemble(meadow, "kept", overrides={"ensemble.keep": ["standing"], "grass.noise": 1})
    alone = simulate(meadow, {"grass.noise": 1, "replicate": 4})
    standing = kept["standing"].transpose("run", "replicate", "time", "field")
    assert np.array_equal(standing[0, 4], alone["standing"])


def test_a_failed_replicate_is_reported_and_the_rest_finish(ensemble, rows, capsys):
    results = ensemble(sweep={"pond.raises_in": [[], [0, 2]]})
    assert results["failed"].values.tolist() == [[0] * 5, [1, 0, 1, 0, 0]]
    assert [row["replicate"] for row in rows("out/failures.csv")] == ["0", "2"]
    assert "the pond ran dry" in rows("out/failures.csv")[0]["cause"]
    assert len(rows("out/summary.csv")) == 8 * 4
    assert {row["pairs"] for row in rows("out/statistics.csv")} == {"0", "3"}
    assert "run-2.toml --set replicate=0" in capsys.readouterr().err


def test_a_models_warning_is_shown_once(ensemble, capsys):
    ensemble(overrides={"pond.effort": 1000})
    assert capsys.readouterr().err.count("overfished") == 1


def test_it_is_an_error_if_every_replicate_fails(ensemble):
    with pytest.raises(RunError, match=r"every replicate failed.*ran dry"):
        ensemble(replicates=2, overrides={"pond.raises_in": [0, 1]})


def test_a_finished_ensemble_grows_into_what_a_larger_one_gives(ensemble, tmp_path, capsys):
    ensemble(replicates=3, sweep={"pond.effort": [50]})
    with pytest.raises(InputError, match="--resume"):
        ensemble(sweep={"pond.effort": [50, 60]})
    ensemble(sweep={"pond.effort": [50, 60]}, resume=True)
    assert "3 of 10 replicates are done" in capsys.readouterr().err
    ensemble(out="at-once", sweep={"pond.effort": [50, 60]})
    for name in ("summary.csv", "statistics.csv", "results.nc"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "at-once" / name).read_bytes()


def test_a_damaged_member_is_run_again(ensemble, tmp_path):
    whole = ensemble()
    member = next((tmp_path / "out").glob("members/*/2.npz"))
    member.write_bytes(member.read_bytes()[:-40])
    assert resume_ensemble(tmp_path / "out", in_process=True).identical(whole)


def test_runs_that_branch_from_different_checkpoints_differ(ensemble, meadow, tmp_path):
    parents = [str(tmp_path / name) for name in ("calm", "noisy")]
    for noise, parent in enumerate(parents):
        launch(meadow, out=parent, years=1, overrides={"grass.noise": noise}, in_process=True)
    kept = {"ensemble.keep": ["standing"]}
    results = ensemble(
        meadow, replicates=1, overrides=kept, sweep={"checkpoints.start_from": parents}
    )
    assert not np.array_equal(*results["standing"].values)


def test_replicates_are_kept_when_a_model_gains_a_key(ensemble, pond, tmp_path, capsys):
    whole, folder = ensemble(), tmp_path / "out"
    manifest = read_manifest(folder)
    (policy,) = manifest.policies
    del policy.table["pond"]["effort"]
    older = policy_of("pond", SimpleNamespace(as_table=lambda: policy.table))
    (folder / "members" / policy.fingerprint).rename(folder / "members" / older.fingerprint)
    replace(manifest, policies=[older]).write(folder)
    assert resume_ensemble(folder, in_process=True).identical(whole)
    assert "5 of 5 replicates are done" in capsys.readouterr().err


def test_replicates_of_another_model_are_never_mixed_in(ensemble, pond, tmp_path):
    source = load_run(pond).components["pond"].model.removesuffix(":Pond")
    copy = tmp_path / "own.py"
    copy.write_text((tmp_path / source).read_text())
    own = {"pond.model": f"{copy}:Pond"}
    before = ensemble(overrides=own)
    with pytest.raises(InputError, match="differs"):
        ensemble(overrides=own, seed=2, resume=True)
    copy.write_text(copy.read_text().replace("-0.02", "-0.03"))
    with pytest.raises(InputError, match="differs"):
        ensemble(overrides=own, resume=True)
    assert open_results(tmp_path / "out").identical(before)
    assert ensemble(replicates=2, force=True).sizes["replicate"] == 2
    assert len(list((tmp_path / "out").glob("members/*/*"))) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 0}, "at least 1"),
        ({"replicates": 10**7}, "limit is 1,000,000"),
        ({"workers": 0, "in_process": False}, "--workers"),
        ({"workers": 2}, "only one of"),
        ({"force": True, "resume": True}, "only one of"),
        ({"sweep": {"pond.effort": 5}}, "a list of values"),
        ({"sweep": {"pond.effort": []}}, "no values"),
        ({"sweep": {"pond.efort": [1]}}, "--sweep: pond.efort.*Did you mean 'effort'"),
        ({"sweep": {"years": [1]}, "years": 2}, "also set"),
        ({"sweep": {"pond.effort": range(1001)}}, "limit is 1,000"),
        ({"overrides": {"ensemble.keep": ["cought"]}}, "Did you mean 'caught'"),
        ({"overrides": {"ensemble.keep": ["all"]}, "sweep": {"years": [1, 2]}}, "differ in the"),
        ({"overrides": {"ensemble.stocks.fish.catch": "catch"}}, "Did you mean 'catch_kt'"),
        ({"overrides": {"ensemble.stocks.fish.limt": 1}}, "fish.limt.*Did you mean 'limit'"),
        ({"overrides": {"ensemble.stocks.fsh.limit": 1}}, "has no 'fsh_spawning_kt'"),
        ({"overrides": {"ensemble.statistics": "math:pi"}}, "ensemble.statistics: must name"),
        ({"overrides": {"ensemble.statistics": ""}}, "ensemble.stocks: unknown key"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(ensemble, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        ensemble(**options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("text", ["{", "[]", json.dumps({"format": 2})])
def test_a_manifest_that_cannot_be_read_is_named(tmp_path, text):
    (tmp_path / "ensemble.json").write_text(text)
    with pytest.raises(InputError, match=r"ensemble\.json"):
        resume_ensemble(tmp_path)


def test_memory_does_not_grow_with_the_replicates(tmp_path):

    wide = tmp_path / "wide.py"
    wide.write_text(
        "import numpy as np\n"
        "from coupler import Component, Dimension, Interface, Output, Phase\n"
        "class Wide(Component):\n"
        "    declare = classmethod(lambda cls, parameters: Interface(\n"
        "        [Phase(1, 'live', gives={'x': Output(('cell',), '1', 'x')})],\n"
        "        {'cell': Dimension(range(10_000), 'Cell')}))\n"
        "    def live(self, date, inputs): return {'x': np.ones(10_000)}\n"
    )
    (tmp_path / "wide.toml").write_text("ensemble.keep = ['all']\nwide.model = 'wide.py:Wide'")
    runs, here, peaks = {"wide": load_run(tmp_path / "wide.toml")}, Cluster(in_process=True), []
    for replicates in (3, 15):
        tracemalloc.start()
        replicate(runs, replicates, tmp_path / str(replicates), here, report=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    one_member = 12 * 10_000 * 8
    assert peaks[1] < peaks[0] + one_member


def test_the_report_has_statistics_plots_and_failures(ensemble, tmp_path):
    overrides = {"pond.raises_in": [1], "headline": ["catch_kt"]}
    ensemble(sweep={"pond.otters": [100, 150]}, overrides=overrides)
    page = write_report(tmp_path / "out").read_text()
    for text in ("1 of 5 replicates", "Risk 3", "t/otter", "Mean otter number", "25-75%"):
        assert text in page
    assert "<td>100</td><td>150</td>" in page.replace(' class="number"', "")
    assert write_report(tmp_path / "out", plot="fan-catch_kt").read_bytes().startswith(b"\x89PNG")
