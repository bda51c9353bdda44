"""Each fault is named, leaves nothing behind (`finish` checks that), and can be resumed."""

import os
import re
import resource
import signal

import pytest

import coupler

PLACE = "goat, phase 2 (browse), 2001-03: "
FAULTS = {
    "raise": f"{PLACE}ZeroDivisionError: no hay left",
    "exit": f"{PLACE}SystemExit: 3",
    "not a number": f"{PLACE}'goats' is not a finite number (nan) at pen 2.",
    "shape": f"{PLACE}'goats' has the shape (1,), not the declared (2,).",
    "text": f"{PLACE}'goats' could not convert string to float: 'many'.",
    "die": f"{PLACE}its process was killed by SIGKILL.",
}


@pytest.fixture
def launch(farm, start):
    def run(fault, *more, **options):
        return start(
            "launch", farm, "--out", "out", "--set", f"goat.fault={fault}", *more, **options
        )

    return run


@pytest.fixture
def stuck(launch, tmp_path):
    """A launch whose goat has started a child of its own, and then hangs."""
    launched = launch("hang")
    launched.wait_for("stuck", tmp_path / "out/logs/goat.log")
    return launched


@pytest.mark.parametrize("fault", ["raise", "die", "not a number", "text"])
def test_a_component_fails_in_its_process(fault, launch, assert_resumable):
    launched = launch(fault)
    assert launched.finish() == 1
    assert f"Error: {FAULTS[fault]}" in launched.stderr
    assert launched.stderr.endswith("To go on: coupler resume out\n")
    if fault in ("raise", "die"):
        assert "| browsing in 2001-03" in launched.stderr
    assert_resumable()


@pytest.mark.parametrize("fault", ["raise", "exit", "not a number", "shape", "text"])
def test_a_component_fails_in_process(fault, farm, tmp_path, assert_resumable):
    with pytest.raises(coupler.RunError, match=re.escape(FAULTS[fault])):
        coupler.launch(farm, out=tmp_path / "out", overrides={"goat.fault": fault}, in_process=True)
    log = (tmp_path / "out/logs/goat.log").read_text()
    assert log.endswith("closed\n") and ("in misbehave" in log) == (fault in ("raise", "exit"))
    assert_resumable()


def test_a_wrong_state_is_not_saved(farm, tmp_path):
    overrides = {"goat.fault": "state", "goat.step": 11}
    with pytest.raises(coupler.RunError, match=r"goat, 2000-12.*'mood' has the shape \(3,\)"):
        coupler.launch(farm, out=tmp_path / "out", overrides=overrides, in_process=True)
    assert not list(tmp_path.glob("out/checkpoints/*"))


def test_bad_input_at_a_start_exits_2(launch, tmp_path):
    launched = launch("bad input")
    assert launched.finish() == 2
    assert launched.stderr.endswith("Error: goat, while starting: hay.csv, line 3: no hay\n")
    assert not (tmp_path / "out").exists()


def test_a_deadline_says_who_waits_for_whom(launch, assert_resumable):
    launched = launch("hang", "--set", "processes.deadline=3")
    assert launched.finish() == 1
    assert f"{PLACE}no answer in 3 s. Waiting for goat: the hub, grass, sheep." in launched.stderr
    assert "time.sleep(600)" in launched.stderr
    assert_resumable()


def test_a_slow_first_step_is_explained(launch):
    launched = launch("hang", "--set", "goat.step=0")
    launched.wait_for("compile their inner loops")
    launched.process.terminate()
    assert launched.finish() == 143


def test_an_idle_component_is_watched_too(stuck, tmp_path):
    pid = re.search(r"process (\d+)", (tmp_path / "out/logs/grass.log").read_text())[1]
    os.kill(int(pid), signal.SIGTERM)
    assert stuck.finish() == 1
    assert (
        "grass, 2001-03, while waiting in phase 2: its process was killed by SIGTERM"
        in stuck.stderr
    )


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_the_launcher_is_stopped(number, status, stuck, assert_resumable):
    assert len(stuck.members()) >= 5
    os.killpg(stuck.process.pid, number)
    assert stuck.finish() == status
    assert ("coupler resume out" in stuck.stderr) == (number != signal.SIGKILL)
    assert_resumable()


@pytest.mark.parametrize(
    ("limit", "options", "file"),
    [
        (20_000, ["--set", "goat.pens=300"], "2000-12.nc"),
        (9_000, ["--no-checkpoints"], "results.nc"),
    ],
)
def test_a_full_disk(limit, options, file, launch, farm, tmp_path):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    launched = launch("none", *options, preexec_fn=little_room)
    assert launched.finish() == 1
    assert re.search(f"Error: cannot write out/.*{file}", launched.stderr)
    assert not list(tmp_path.rglob("*.nc*"))
    resumed = coupler.resume(tmp_path / "out", in_process=True)
    assert (
        resumed["goats"].values.tobytes() == coupler.simulate(tmp_path / "out")["goats"].tobytes()
    )


def test_two_launches_at_once(stuck, farm, start, tmp_path, assert_as_unbroken):
    for second in (
        lambda: coupler.launch(farm, out=tmp_path / "out", force=True),
        lambda: coupler.resume(tmp_path / "out"),
    ):
        with pytest.raises(coupler.InputError, match="another run is writing here"):
            second()
    assert (tmp_path / "out/checkpoints/2000-12.nc").exists()
    assert start("launch", farm, "--out", "beside").finish() == 0
    assert_as_unbroken(coupler.open_results(tmp_path / "beside"))
    assert stuck.process.poll() is None


@pytest.fixture(params=["processes", "in-process"])
def warnings_of(request, launch, farm, tmp_path, capsys):
    """The warnings of a run that has a fault and yet finishes."""

    def run(fault):
        if request.param == "processes":
            launched = launch(fault)
            assert launched.finish() == 0
            return re.findall("Warning: (.*)", launched.stderr)
        coupler.launch(farm, out=tmp_path / "out", overrides={"goat.fault": fault}, in_process=True)
        return re.findall("Warning: (.*)", capsys.readouterr().err)

    return run


def test_dying_out_is_a_result_and_each_warning_comes_once(warnings_of, tmp_path):
    hungry, thin, died = warnings_of("die out")
    assert hungry.startswith("goat: hungry at mood") and thin == "goat: thin"
    assert died == "'goats' died out: it is below 1 animals from 2001-03 on."
    assert (tmp_path / "out/logs/goat.log").read_text().count("WARNING: hungry") == 36 - 14


def test_a_failure_to_close_does_not_lose_the_results(warnings_of):
    assert warnings_of("close") == ["goat, while closing: OSError: the gate is stuck"]
