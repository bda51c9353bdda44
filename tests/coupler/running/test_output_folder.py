from functools import partial
from pathlib import Path

import pytest

import coupler
from coupler import InputError
from coupler.output.atomic import atomic_path
from coupler.output.folder import claim_folder

launch = partial(coupler.launch, in_process=True)


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def test_each_launch_without_out_gets_a_new_folder(farm, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sources = [Path(launch(farm, years=1).encoding["source"]) for _ in range(2)]
    assert sources == [tmp_path / "results" / name / "results.nc" for name in ("farm", "farm-2")]


def test_results_are_not_overwritten(farm, tmp_path):
    launch(farm, out=tmp_path / "out")
    before = contents(tmp_path / "out")
    with pytest.raises(InputError, match=r"already holds results.*--force"):
        launch(farm, out=tmp_path / "out", seed=2)
    assert contents(tmp_path / "out") == before


def test_force_removes_what_a_run_wrote_and_nothing_else(farm, meadow, tmp_path):
    out = tmp_path / "out"
    launch(farm, out=out)
    mine = ["notes.txt", "logs/mine.log", "checkpoints/mine.nc", "work/mine/a", "members/a"]
    for name in (*mine, "report.html", "work/goat/fort.7"):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_text("kept?")
    launch(meadow, out=out, force=True, checkpoints=False)
    written = ["results.nc", "summary.csv", "run.toml", "logs/grass.log", "logs/sheep.log"]
    assert {name for name, content in contents(out).items() if content} == {*mine, *written}


def test_bad_input_at_the_start_leaves_all_as_it_was(farm, tmp_path):
    out, bad = tmp_path / "out", {"goat.fault": "bad input"}
    with pytest.raises(InputError, match=r"goat, while starting: hay\.csv, line 3"):
        launch(farm, out=out, overrides=bad)
    assert not out.exists()
    launch(farm, out=out)
    before = contents(out)
    with pytest.raises(InputError):
        launch(farm, out=out, overrides=bad, force=True)
    assert contents(out) == before


def test_a_file_is_no_folder(farm):
    for out in (farm, farm / "below"):
        with pytest.raises(InputError, match="cannot be the output folder"):
            launch(farm, out=out)


def test_other_commands_name_their_own_files(tmp_path):
    (tmp_path / "f.csv").write_text("old")
    claim = partial(claim_folder, tmp_path, "vpa", writes=["f.csv"])
    with pytest.raises(InputError, match=r"f\.csv"), claim():
        pass
    with claim(force=True):
        pass
    assert contents(tmp_path) == {}


def test_a_write_that_is_cut_short_leaves_the_old_file(tmp_path):
    path = tmp_path / "summary.csv"
    path.write_text("old")

    def write():
        with atomic_path(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert contents(tmp_path) == {"summary.csv": b"old"}
