"""The path that Windows takes, forced here by hiding what only POSIX has."""

import os
import re
import signal
from pathlib import Path

import pytest

import coupler

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def without_posix(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(HERE / "without_posix"))


@pytest.mark.validation
def test_the_reference_run_writes_the_same_bytes(start, tmp_path):
    assert start("launch", "reference", "--years", 1, "--out", "portable").finish() == 0
    coupler.launch("reference", years=1, out=tmp_path / "posix", in_process=True)
    for name in ("results.nc", "summary.csv", "checkpoints/1993-09.nc"):
        portable, posix = (tmp_path / out / name for out in ("portable", "posix"))
        assert portable.read_bytes() == posix.read_bytes()


def test_a_killed_launch_leaves_nothing_and_is_resumed(farm, start, tmp_path, assert_as_unbroken):
    launched = start("launch", farm, "--out", "out", "--set", "goat.fault=hang")
    launched.wait_for("stuck", tmp_path / "out/logs/goat.log")
    second = start("resume", "out")
    assert second.finish() == 2 and "another run is writing here" in second.stderr
    launched.process.kill()
    assert launched.finish() == -signal.SIGKILL
    (tmp_path / "armed").unlink()
    assert start("resume", "out", "--in-process").finish() == 0
    assert_as_unbroken(coupler.open_results(tmp_path / "out"))


@pytest.mark.validation
def test_a_legacy_program_and_a_component_started_by_hand(farm, start, tmp_path):
    program = ["{python}", "-S", str(HERE.parent / "legacy/old_sheep.py"), "zipper"]
    with farm.open("a") as file:
        file.write(f"[sheep.program]\nmode = 'zipper'\ncommand = {program}\n")
    hub = start("launch", farm, "--years", 1, "--out", "out", "--set", "processes.by_hand=['goat']")
    hub.wait_for("Waiting for goat")
    assert (tmp_path / "out/.hub").read_text().startswith("tcp://127.0.0.1:")
    assert (start("join", "out", "goat").finish(), hub.finish()) == (0, 0)
    expected = coupler.simulate(farm, {"years": 1})["grazed"]
    assert coupler.open_results(tmp_path / "out")["grazed"].values.tobytes() == expected.tobytes()


def test_only_one_module_uses_what_only_posix_has():
    only_posix = re.compile(
        r"import (fcntl|resource|pty|pwd)|os\.(fork|kill|setpgid|setsid|pread|getuid|sched_)"
        r"|shlex\.q|SIG(KILL|USR|CHLD|ALRM)|process_group=|start_new_session|preexec_fn|/bin/sh|ipc:/|fsync"
    )
    project = HERE.parents[2]
    sources = (
        file for marker in project.glob("*/py.typed") for file in marker.parent.rglob("*.py")
    )
    users = [
        os.path.relpath(file, project) for file in sources if only_posix.search(file.read_text())
    ]
    assert users == ["coupler/system.py"]
