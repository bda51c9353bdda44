"""Real workers and schedulers, all on loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import dask.config
import distributed  # noqa: F401 (Its defaults must be in place before a test changes one.)
import psutil
import pytest
from typer.testing import CliRunner

from coupler import InputError, RunError
from coupler.commands import app

FILES = ("summary.csv", "statistics.csv", "results.nc")
COUPLER = Path(sys.executable).with_name("coupler")


def contents(folder):
    return [(folder / name).read_bytes() for name in FILES]


def wait_for(condition):
    give_up = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@contextmanager
def started(*line, **options):
    with subprocess.Popen(list(map(str, line)), start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_a_killed_worker_loses_nothing_in_a_script_without_a_guard(ensemble, pond, tmp_path):
    crash = {"pond.crashes_in": [3], "pond.only_once": str(tmp_path / "crashed")}
    (tmp_path / "study.py").write_text(
        "from coupler.replicating import run_ensemble\n"
        f"run_ensemble({pond.name!r}, replicates=12, out='two', workers=2, report=False,\n"
        f"             overrides={crash}, sweep={{'pond.otters': [100, 150]}})\n"
    )
    subprocess.run([sys.executable, "study.py"], cwd=tmp_path, check=True, timeout=240)
    assert (tmp_path / "crashed").exists()
    ensemble(replicates=12, sweep={"pond.otters": [100, 150]})
    assert contents(tmp_path / "two") == contents(tmp_path / "out")


def test_a_replicate_that_always_kills_its_worker_fails_alone(pond, rows, tmp_path):
    options = ["--replicates", 5, "--workers", 1, "--set", "pond.crashes_in=[1]", "--no-report"]
    line = ["ensemble", pond, *options, "--out", tmp_path / "out"]
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        done = CliRunner().invoke(app, list(map(str, line)))
    assert isinstance(done.exception, RunError) and done.stdout.endswith("out\n")
    assert [(row["replicate"], "died" in row["cause"]) for row in rows("out/failures.csv")] == [
        ("1", True)
    ]
    assert {row["replicate"] for row in rows("out/summary.csv")} == {"0", "2", "3", "4"}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_ensemble_leaves_no_process_and_resumes(
    ensemble, pond, tmp_path, stop, capsys
):
    waiting = {"pond.waits_from": 3, "pond.go": str(tmp_path / "go" / "on")}
    settings = [part for key, value in waiting.items() for part in ("--set", f"{key}={value}")]
    line = [COUPLER, "ensemble", pond, "--replicates", 5, "--workers", 1, "--out", "cut", *settings]
    with started(*line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: list(tmp_path.glob("cut/members/*/*.npz")))
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]
        ports = [port for member in family for port in member.net_connections()]
        assert {port.laddr.ip for port in ports} == {"127.0.0.1"}
        # A terminal sends Ctrl-C to the whole group; a kill hits one process.
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        said = process.communicate(timeout=200)[1]  # Ends when all that share the pipe have gone.
    if stop != signal.SIGKILL:
        assert (process.returncode, said) == (128 + stop, "Stopped. To go on: coupler resume cut\n")
    (tmp_path / "go" / "on").mkdir(parents=True)
    ensemble(out="cut", overrides=waiting)
    assert "of 5 replicates are done already" in capsys.readouterr().err
    ensemble()
    assert contents(tmp_path / "cut") == contents(tmp_path / "out")


def test_a_scheduler_started_apart_gives_the_same(ensemble, tmp_path):
    dask_line = [sys.executable, "-m", "dask"]
    file = tmp_path / "scheduler.json"
    on_loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    on_loopback += ["--scheduler-file", file]
    with ExitStack() as stack:
        scheduler = stack.enter_context(started(*dask_line, "scheduler", "--port", 0, *on_loopback))
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        worker = ["worker", "--nthreads", 2, "--no-nanny", "--local-directory", tmp_path]
        stack.enter_context(started(*dask_line, *worker, *on_loopback))
        address = json.loads(file.read_text())["address"]
        ensemble(out="apart", in_process=False, scheduler=address)
        assert scheduler.poll() is None
    ensemble()
    assert contents(tmp_path / "apart") == contents(tmp_path / "out")


def test_a_scheduler_that_does_not_answer_is_bad_input(ensemble, tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot connect"):
            ensemble(in_process=False, scheduler=f"127.0.0.1:{deaf.getsockname()[1]}")
    assert not (tmp_path / "out").exists()


def test_the_slurm_script_ends_when_its_scheduler_cannot_start(pond, tmp_path):
    page = (Path(__file__).parents[3] / "docs/ensembles.md").read_text(encoding="utf-8")
    script = page.split("```bash\n")[1].split("```")[0].replace("ib0", "no-such-interface")
    line = ["bash", "-c", script, "ensemble.sh", pond, "--replicates", "9", "--out", "study"]
    job = {"PATH": f"{COUPLER.parent}{os.pathsep}{os.environ['PATH']}", "SLURM_JOB_ID": "7"}
    done = subprocess.run(
        line, cwd=tmp_path, env=os.environ | job, capture_output=True, text=True, timeout=200
    )
    assert (done.returncode, done.stderr) == (1, "The Dask scheduler stopped. See dask-7.log.\n")
    assert "no-such-interface" in (tmp_path / "dask-7.log").read_text()
    assert {file.name for file in tmp_path.iterdir()} == {"pond.toml", "dask-7.log"}
