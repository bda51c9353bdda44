import os
import signal
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import coupler
from coupler import InputError, RunError, load_run, simulate
from coupler.conformance import conformance_faults
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation
from coupler.runfile.run import program_warnings, run_from_table

ANSWER = "printf '2000 1\\n1 2\\n3\\n-999\\n'"
UNSTAMPED = {"graze": {"output": {"records": ["grazed", "remembered", "census"]}}}


def first_steps(run, steps=1, folder=None):
    with closing(LocalTransport(run, folder)) as transport:
        simulation = Simulation(run, transport)
        for _ in range(steps):
            simulation.advance()
    return simulation.history()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@pytest.mark.parametrize(
    "how",
    [["called"], ["zipper"], ["zipper", "slow"], ["zipper", "tardy"]],
    ids=["called", "zipper", "half-written files", "input deleted late"],
)
def test_a_program_gives_the_models_results_to_the_last_bit(meadow, old_sheep, how):
    run = old_sheep(*how)
    results = simulate(run_from_table("as a worker gets it", run.as_table()))
    np.testing.assert_equal(results.values, simulate(meadow, {"years": 1}).values)


def test_paths_with_spaces_and_shell_characters_are_only_paths(meadow, tmp_path):
    home = tmp_path / "my study; $(touch hacked)"
    (home / "old data").mkdir(parents=True)
    (home / "old data" / "answer one").write_text("1 2\n3\n-999\n")
    (home / "old sheep").write_text('#!/bin/sh\ncp "old data/answer one" "$1"\necho "$2"\n')
    (home / "old sheep").chmod(0o755)
    (home / "study.toml").write_text(
        f"extends = '{meadow}'\n[sheep.program]\nmode = 'called'\nfiles = ['old data']\n"
        "command = ['./old sheep', '{output}', '{here} {phase} {year}-{month} * > x']\n"
        "phases.graze.output = {file = 'out put/a b', records = ['grazed', 'remembered', 'census']}"
    )
    history = first_steps(load_run(home / "study.toml"), folder=home / "the results")
    assert history["grazed"].tolist() == [[1, 2]]
    assert (home / "the results/logs/sheep.log").read_text() == f"{home} graze 2000-1 * > x\n"


def test_an_interactive_program_gets_its_answers(shell_sheep):
    script = 'read file; read year; printf "$year 1\\n1 2\\n3\\n-999" > "$file"'
    run = shell_sheep("called", script, answers=["{output}", "{year}"])
    assert first_steps(run)["remembered"] == [3]


def test_a_yearly_program_gets_the_sums_and_its_outputs_are_carried(shell_sheep):
    script = "tail -n 1 graze.in > graze.out; printf '5\\n6\\n' >> graze.out; : > state"
    phase = {"months": [2, 12], "summed": ["standing"], "input": {"records": ["standing"]}}
    keys = {"factors": {"grazed": 10}, "phases": {"graze": UNSTAMPED["graze"] | phase}}
    run = shell_sheep("called", script, **keys)
    history = first_steps(run, 3)
    assert history["grazed"].tolist() == [[0, 0], [(110 + 120) / 10, (210 + 220) / 10], [0, 0]]
    assert history["remembered"].tolist() == [0, 5, 5]
    np.testing.assert_equal(history["census"], [np.nan, 6, np.nan])
    assert not conformance_faults(shell_sheep("called", script, restart_files=["state"], **keys))


def test_flag_files_say_when_a_file_is_whole(shell_sheep):
    script = (
        "until [ -e go ]; do sleep 0.01; done; printf '9 9\\n9\\n9\\n' > graze.out; sleep 0.1; "
        "printf '1 2\\n3\\n4' > graze.out; : > done; sleep 60"
    )
    output = UNSTAMPED["graze"]["output"] | {"flag": "done"}
    phases = {"graze": {"input": {"flag": "go"}, "output": output}}
    run = shell_sheep("zipper", script, phases=phases, removes_input=False)
    assert first_steps(run)["census"] == [4]


def test_parameters_reach_the_program_or_draw_a_warning(shell_sheep):
    script = "printf '1 2\\n' | cat - sheep.par sheep.par > graze.out"
    setup = {"file": "sheep.par", "records": ["parameters.appetite"]}
    run = shell_sheep("called", script, phases=UNSTAMPED).changed({"sheep.appetite": 0.25})
    assert "sets appetite, but no file passes that on" in program_warnings(run)[0]
    told = run.changed({"sheep.program.setup": setup})
    assert not program_warnings(told)
    assert first_steps(told)["remembered"] == [0.25]


@pytest.mark.parametrize(
    ("mode", "script", "cause"),
    [
        ("called", "true", "exit status 0 but did not write graze.out"),
        ("zipper", "true", "exit status 0 but did not write graze.out"),
        ("called", f"{ANSWER} > graze.out; echo STOP 7 >&2; exit 7", r"status 7\.\n.*\n.*STOP 7"),
        ("zipper", "kill -s KILL $$", "signal 9"),
        ("called", "printf '2000 1\\n1' > graze.out", "ends where 'grazed' at field 2"),
        ("called", "printf '2000 1\\n1 *****' > graze.out", "graze.out, line 2, .* too wide"),
        ("zipper", "rm graze.in; echo 1999 12 > graze.out; sleep 60", "the file is stale"),
        ("called", "printf '2000 1\\n1 -2\\n3\\n4' > graze.out", "'grazed' is negative"),
    ],
)
def test_a_failing_program_is_named_with_the_cause(shell_sheep, mode, script, cause):
    with pytest.raises(RunError, match=rf"sheep, phase 2 \(graze\), 2000-01: .*{cause}"):
        first_steps(shell_sheep(mode, script))


@pytest.mark.parametrize(
    ("mode", "script", "cause"),
    [
        ("called", "true", "has not ended"),
        ("zipper", "true", "has not deleted graze.in"),
        ("zipper", "rm graze.in", "has not written graze.out"),
        ("zipper", f"{ANSWER} > graze.out", "set removes_input = false"),
        ("zipper", "printf '2000 1\\n1 2\\n3\\n4' > graze.out; rm graze.in", "no line end"),
    ],
)
def test_a_hanging_program_meets_its_timeout(shell_sheep, mode, script, cause):
    with pytest.raises(RunError, match=f"after the `timeout` of 1 s, .*{cause}"):
        first_steps(shell_sheep(mode, f"{script}; sleep 60", timeout=1))


def test_last_months_output_is_never_taken_for_this_months(shell_sheep):
    script = "[ -e ran ] || printf '1 2\\n3\\n4\\n' > graze.out; : > ran"
    with pytest.raises(RunError, match=r"2000-02: .*did not write graze\.out"):
        first_steps(shell_sheep("called", script, phases=UNSTAMPED), 2)


def test_the_work_folder_is_cleared_but_only_if_it_is_ours(shell_sheep, tmp_path):
    run = shell_sheep("called", f"[ -e ran ] || {ANSWER} > graze.out; : > ran")
    for _ in range(2):
        assert first_steps(run, folder=tmp_path / "out")["remembered"] == [3]
    (tmp_path / "work/sheep").mkdir(parents=True)
    (tmp_path / "work/sheep/thesis.f").touch()
    with pytest.raises(InputError, match="holds your files"):
        first_steps(run, folder=tmp_path)
    assert (tmp_path / "work/sheep/thesis.f").exists()


def test_a_zipper_can_be_asked_to_stop(old_sheep, tmp_path):
    first_steps(old_sheep("zipper", stop_file="stop"), folder=tmp_path)
    assert (tmp_path / "logs/sheep.log").read_text() == "grazed in 2000 1\nasked to stop\n"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"command": "./sheep < in"}, "command: must be a list of arguments"),
        ({"command": []}, "command: this key is needed"),
        ({"command": ["x", "{inpt}"]}, r"command\[1\]: .*Did you mean 'input'"),
        ({"comand": []}, "Did you mean 'command'"),
        ({"stop_file": "stop"}, "stop_file: has no use in the mode 'called'"),
        ({"phases": {"grase": {}}}, "phases.grase: .*Did you mean 'graze'"),
        ({"phases.graze.input.file": "../x"}, "inside the program's work folder"),
        ({"phases.graze.input.file": "graze.out"}, "need different names"),
        ({"phases.graze.input.records": ["standin"]}, r"records\[0\]: .*Did you mean 'standing'"),
        ({"phases.graze.output.records": ["grazed"]}, "lacks remembered, census"),
        (
            {"phases.graze.input.records": [{"values": ["left"], "format": "A4"}]},
            r"records\[0\]: cannot read",
        ),
        ({"phases.graze.summed": ["grazed"]}, "'grazed' is not taken here"),
        ({"factors.grazed": 0}, "factors.grazed: cannot be 0"),
        ({"factors.graze": 2}, "Did you mean 'grazed'"),
        ({"order.grazed": ["area"]}, r"must be \['field'\] in some order"),
        ({"omit": ["sensus"]}, "Did you mean 'census'"),
    ],
)
def test_a_wrong_table_is_refused_before_anything_starts(old_sheep, keys, cause):
    with pytest.raises(InputError, match=rf"sheep\.program.*{cause}"):
        old_sheep("called").changed({f"sheep.program.{key}": v for key, v in keys.items()})


@pytest.mark.parametrize(
    ("program", "cause"),
    [("./unbuilt", "Has it been built"), ("unheard-of", "not on the PATH"), (__file__, "chmod")],
)
def test_a_program_that_cannot_start_is_bad_input(old_sheep, program, cause):
    with pytest.raises(InputError, match=cause):
        simulate(old_sheep("called"), {"sheep.program.command": [program]})


def test_an_omitted_output_leaves_the_run(shell_sheep):
    run = shell_sheep("called", "printf '2000 1\\n1 2' > graze.out", omit=["remembered", "census"])
    assert first_steps(run).keys() == {"standing", "grazed", "left"}


@pytest.mark.parametrize(
    ("saves", "in_process"), [(False, False), (True, True)], ids=["journal", "restart file"]
)
def test_a_resumed_program_goes_on_exactly(old_sheep, tmp_path, saves, in_process):
    keys = {"restart_files": ["sheep.rst"]} if saves else {}
    run = old_sheep("zipper", "counts", *["saves"] * saves, **keys)
    coupler.launch(run, out=tmp_path / "out", in_process=in_process)
    resumed = coupler.resume(tmp_path / "out", years=2, in_process=in_process)
    np.testing.assert_allclose(resumed["remembered"], resumed["grazed"].sum("field").cumsum())
    np.testing.assert_equal(resumed["remembered"].values, simulate(run, {"years": 2})["remembered"])
    times_asked = (tmp_path / "out/logs/sheep.log").read_text().count("grazed in 2000 5")
    assert times_asked == (1 if saves else 2)


def test_a_program_that_does_not_repeat_itself_is_not_resumed(old_sheep, tmp_path):
    coupler.launch(old_sheep("zipper", "fickle"), out=tmp_path / "out", in_process=True)
    with pytest.raises(RunError, match="answered otherwise in 2000-01"):
        coupler.resume(tmp_path / "out", years=2, in_process=True)


def test_a_program_and_its_children_end_with_the_run(shell_sheep, tmp_path):
    script = f"trap '' TERM; sleep 60 & echo $$ $! > pids; {ANSWER} > graze.out; rm graze.in; wait"
    first_steps(shell_sheep("zipper", script), folder=tmp_path)
    pids = (tmp_path / "work/sheep/pids").read_text().split()
    wait_until(lambda: not any(map(is_alive, pids)))


@pytest.mark.parametrize("victim", ["launcher", "component"])
def test_a_program_and_its_children_do_not_survive_kill_9(shell_sheep, tmp_path, victim):
    script = "trap '' TERM; sleep 600 & echo $PPID $$ $! > new; mv new pids; wait"
    (tmp_path / "hang.toml").write_text(shell_sheep("zipper", script).as_toml())
    line = [Path(sys.executable).with_name("coupler"), "launch", "hang.toml", "--out", "out"]
    with subprocess.Popen(line, cwd=tmp_path) as launcher:
        try:
            wait_until((tmp_path / "out/work/sheep/pids").exists)
            component, *pids = (tmp_path / "out/work/sheep/pids").read_text().split()
            os.kill(launcher.pid if victim == "launcher" else int(component), signal.SIGKILL)
            assert launcher.wait(60) == (-signal.SIGKILL if victim == "launcher" else 1)
        finally:
            launcher.kill()
    wait_until(lambda: not any(map(is_alive, pids)))
