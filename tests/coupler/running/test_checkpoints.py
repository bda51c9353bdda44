import hashlib
import re
import shutil
from functools import partial

import numpy as np
import pytest
import xarray

import coupler
from coupler import InputError

launch = partial(coupler.launch, in_process=True)
resume = partial(coupler.resume, in_process=True)


@pytest.fixture
def out(farm, tmp_path):
    """The folder of a finished run of three years."""
    launch(farm, out=tmp_path / "out")
    return tmp_path / "out"


def months(folder):
    return sorted(path.stem for path in folder.glob("checkpoints/*"))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, ["2000-12", "2001-12", "2002-12"]),
        ({"start": "1992-10", "years": 2}, ["1993-09", "1994-09"]),
        ({"checkpoints.every": 5, "years": 1}, ["2000-05", "2000-10", "2000-12"]),
        ({"checkpoints.every": 24, "step": "year", "years": 5}, ["2001-12", "2003-12", "2004-12"]),
        ({"checkpoints.enabled": False}, []),
    ],
)
def test_when_checkpoints_are_written(overrides, expected, farm, tmp_path):
    launch(farm, out=tmp_path / "out", overrides=overrides)
    assert months(tmp_path / "out") == expected


def test_resuming_from_any_month_gives_the_unbroken_run(farm, tmp_path):
    out = tmp_path / "out"
    launch(farm, out=out, years=1, overrides={"checkpoints.every": 1})
    unbroken = (out / "results.nc").read_bytes()
    for kept in (12, 11, 7, 1, 0):
        for path in [*sorted(out.glob("checkpoints/*"))[kept:], out / "results.nc"]:
            path.unlink()
        (out / "logs/goat.log").unlink()
        resume(out)
        assert (out / "results.nc").read_bytes() == unbroken
        assert (out / "logs/goat.log").read_text().count("browsing") == 12 - kept


def test_a_run_is_extended_by_either_transport(farm, out, start, tmp_path):
    short = tmp_path / "short"
    launch(farm, out=short, years=1)
    assert start("resume", short, "--years", 2).finish() == 0
    resume(short, years=3)
    assert (short / "logs/goat.log").read_text().count("browsing") == 36
    for name in ("results.nc", "summary.csv", "run.toml"):
        assert (short / name).read_bytes() == (out / name).read_bytes()


def test_a_run_cut_shorter_can_be_made_long_again(out, assert_as_unbroken):
    assert resume(out, years=1).sizes["year"] == 1
    assert_as_unbroken(resume(out, years=3))
    assert (out / "logs/goat.log").read_text().count("browsing") == 36


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[-20] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        lambda path: path.write_bytes(path.read_bytes()[:-100]),
        lambda path: path.write_bytes(b""),
    ],
)
@pytest.mark.parametrize(("damaged", "used"), [("2002-12", "2001-12"), ("2001-12", "2000-12")])
def test_a_damaged_checkpoint_is_named(damage, damaged, used, out, capsys, assert_as_unbroken):
    damage(out / f"checkpoints/{damaged}.nc")
    assert_as_unbroken(resume(out))
    assert re.search(f"{damaged}.nc is damaged.*\nGoing on from .*{used}", capsys.readouterr().err)
    resume(out)
    assert "damaged" not in capsys.readouterr().err.replace(str(out), "")


def test_missing_and_foreign_checkpoints_cost_time_only(out, farm, tmp_path, assert_as_unbroken):
    launch(farm, out=tmp_path / "other", seed=2)
    shutil.copy(tmp_path / "other/checkpoints/2002-12.nc", out / "checkpoints")
    assert_as_unbroken(resume(out))
    (out / "checkpoints/2000-12.nc").unlink()
    assert_as_unbroken(resume(out))


def test_a_later_format_is_refused_rather_than_overwritten(out):
    path = out / "checkpoints/2002-12.nc"
    blank = b"sha256:" + b"0" * 64
    content = re.sub(rb"sha256:\w{64}", blank, path.read_bytes(), count=1)
    content = re.sub(
        rb"(?s)(format_version.{17})\x01", lambda at: at[1] + b"\x02", content, count=1
    )
    seal = b"sha256:" + hashlib.sha256(content).hexdigest().encode()
    path.write_bytes(content.replace(blank, seal, 1))
    with pytest.raises(InputError, match="reads checkpoint format 1, not 2"):
        resume(out)


def test_a_checkpoint_is_plain_netcdf_whose_size_is_flat_in_years(farm, tmp_path):
    results = launch(farm, out=tmp_path / "out", years=8)
    files = sorted(tmp_path.glob("out/checkpoints/*"))
    assert files[-1].stat().st_size == files[1].stat().st_size
    checkpoint = xarray.load_dataset(files[-1])
    assert checkpoint["state.grass.grass"].sum() == checkpoint["held.left"] == results["left"][-1]
    assert checkpoint["state.grass.grass"].units == "Gg"


def test_resume_refuses_to_become_another_run(out):
    with pytest.raises(InputError, match="--set seed: that would make it another run"):
        resume(out, overrides={"seed": 2})
    run_file = out / "run.toml"
    run_file.write_text(run_file.read_text().replace("appetite = 0.1", "appetite = 0.2"))
    with pytest.raises(InputError, match=r"sheep\.appetite was 0\.1 but is now 0\.2"):
        resume(out)


def test_resume_warns_of_a_changed_file(out, tmp_path, capsys):
    (tmp_path / "armed").write_text("changed")
    resume(out)
    assert "armed has changed since the checkpoint" in capsys.readouterr().err


def test_resume_needs_a_run(tmp_path):
    with pytest.raises(InputError, match="no run has begun there"):
        resume(tmp_path)


def test_a_branch_shares_the_past_and_has_its_own_future(farm, out, tmp_path):
    parent, fork = coupler.open_results(out), out / "checkpoints/2000-12.nc"
    fasting = {"sheep.appetite": 0, "grass.noise": 0}
    branch = launch(farm, out=tmp_path / "b", from_checkpoint=fork, overrides=fasting)
    assert branch["left"][:12].equals(parent["left"][:12])
    assert np.diff(branch["left"][11:]) == pytest.approx(2 * 10)
    assert branch["goats"].equals(parent["goats"])
    assert launch(tmp_path / "b", out=tmp_path / "again").equals(branch)

    shutil.rmtree(tmp_path / "again/checkpoints")
    assert resume(tmp_path / "again").equals(branch)
    shutil.rmtree(out)
    for month in ("2001-12", "2002-12"):
        (tmp_path / f"b/checkpoints/{month}.nc").unlink()
    assert resume(tmp_path / "b").equals(branch)


def test_a_branch_may_drop_or_add_a_component(farm, meadow, out, tmp_path, capsys):
    assert "goats" not in launch(meadow, out=tmp_path / "less", years=4, from_checkpoint=out)
    more = launch(farm, out=tmp_path / "more", years=5, from_checkpoint=tmp_path / "less")
    assert more["goats"][:48].isnull().all() and more["goats"][48:].notnull().all()
    assert "has no goat, which therefore begins from its start state" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"start": "2001-01"}, "its `start` is '2000-01', not '2001-01'"),
        ({"years": 2}, "must be at least 3"),
        ({"goat.pens": 3}, "the dimension 'pen' has other labels"),
    ],
)
def test_a_branch_must_fit(overrides, cause, farm, out, tmp_path):
    with pytest.raises(InputError, match=cause):
        launch(farm, out=tmp_path / "b", from_checkpoint=out, overrides=overrides)
    assert not (tmp_path / "b").exists()


def test_a_branch_needs_a_checkpoint_and_a_folder_of_its_own(farm, out):
    with pytest.raises(InputError, match=r"That run has 2000-12\.nc, 2001-12\.nc, 2002-12\.nc"):
        launch(farm, from_checkpoint=out / "checkpoints/2001-06.nc")
    with pytest.raises(InputError, match="a branch needs another folder"):
        launch(farm, from_checkpoint=out, out=out, force=True)


@pytest.mark.parametrize("checkpoints", [True, False])
def test_fewer_years_than_the_folder_had_draw_a_warning(checkpoints, farm, tmp_path, capsys):
    out = tmp_path / "out"
    coupler.launch(farm, out=out, in_process=True, checkpoints=checkpoints)
    assert coupler.resume(out, years=1, in_process=True).sizes["year"] == 1
    (warning,) = re.findall("Warning: (.*)", capsys.readouterr().err)
    assert "had 3 years" in warning and warning.endswith(f"coupler resume {out} --years 3")
    coupler.resume(out, years=3, in_process=True)
    assert "Warning" not in capsys.readouterr().err


def test_only_a_model_of_ones_own_is_pointed_to_the_conformance_test(farm, tmp_path, capsys):
    for run, name, is_pointed in ((farm, "own", True), ("iceland-a", "bundled", False)):
        coupler.launch(run, out=tmp_path / name, years=1, in_process=True)
        assert "--conformance" not in capsys.readouterr().err
        coupler.resume(tmp_path / name, years=2, in_process=True)
        assert ("--conformance" in capsys.readouterr().err) == is_pointed
