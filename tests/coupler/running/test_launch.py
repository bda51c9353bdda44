import os
import pty
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

import coupler
from coupler import Column
from coupler.output.summary import headline_table


def test_processes_write_the_same_bytes_as_one_process(farm, start, tmp_path):
    launched = start("launch", farm, "--years", 2, "--seed", 7, "--set", "sheep.appetite=0.2")
    assert launched.finish() == 0
    *table, folder = launched.stdout.splitlines()
    assert folder == "results/farm"
    assert [line[:4] for line in table[2:5]] == ["2000", "2001", "mean"]
    assert "\x1b" not in launched.stdout + launched.stderr

    options = {"years": 2, "seed": 7, "overrides": {"sheep.appetite": 0.2}, "in_process": True}
    coupler.launch(farm, out=tmp_path / "one", **options)
    for name in ("results.nc", "summary.csv", "run.toml", "checkpoints/2001-12.nc"):
        assert (tmp_path / folder / name).read_bytes() == (tmp_path / "one" / name).read_bytes()
    logs = [(tmp_path / out / "logs/goat.log").read_text() for out in (folder, "one")]
    assert logs[0].splitlines()[1:] == logs[1].splitlines()[1:]
    assert logs[0].endswith("browsing in 2001-12\nclosed\n")


def test_each_component_has_a_process_when_launched_from_python(farm, tmp_path, assert_as_unbroken):
    assert_as_unbroken(coupler.launch(farm, out=tmp_path / "out"))
    pids = {int(re.search(r"process (\d+)", log.read_text())[1]) for log in tmp_path.rglob("*.log")}
    assert len(pids - {os.getpid()}) == 3
    for pid in pids:
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_results_say_how_they_were_made_and_run_toml_makes_them_again(farm, tmp_path):
    first = coupler.launch(farm, out=tmp_path / "a", seed=2**62 + 1, in_process=True)
    assert (first.title, first.attrs["seed"], first.attrs["replicate"]) == ("farm", 2**62 + 1, 0)
    assert first.run_file in (tmp_path / "a/run.toml").read_text()
    assert coupler.launch(tmp_path / "a/run.toml", out=tmp_path / "b", in_process=True).equals(
        first
    )


def test_a_terminal_gets_a_progress_bar(farm, start, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = pty.openpty()
    launched = start("launch", farm, "--report", stderr=terminal)
    os.close(terminal)
    drawn = b""
    with suppress(OSError):
        while chunk := os.read(screen, 4096):
            drawn += chunk
    os.close(screen)
    assert launched.finish() == 0
    assert b"farm 2002-12" in drawn and b"100%" in drawn
    assert "results/farm/report.html" in launched.stdout


def test_the_command_loads_only_what_it_needs(farm, tmp_path):
    script = f"""
import sys
from coupler.commands import app
for line in (["list"], ["launch", "--help"], ["launch", {str(farm)!r}]):
    app(line, standalone_mode=False)
    print("loaded:", sorted({{"numpy", "xarray", "scipy", "matplotlib"}} & sys.modules.keys()))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.startswith("reference ")
    assert re.findall("loaded: (.*)", printed) == ["[]", "[]", "['numpy']"]


def test_a_new_run_file_equals_its_parent_with_or_without_its_comments(farm, tmp_path, capsys):
    from coupler.commands.runs import new

    path = tmp_path / "my study.toml"
    new(str(tmp_path / "my study"), str(farm))
    assert f"coupler launch '{path}'" in capsys.readouterr().out
    expected = coupler.load_run(farm, {"description": "A variant of farm"}).as_table()
    assert coupler.load_run(path).as_table() == expected
    text = path.read_text()
    assert "## Growth in each field and step (kt, G1)\n# grass.growth = 10.0" in text
    path.write_text(re.sub(r"(?m)^# (\S+ = )", r"\1", text))
    assert coupler.load_run(path).as_table() == expected
    with pytest.raises(coupler.InputError, match="exists already"):
        new(str(path), str(farm))


def test_headline_table():
    columns = {
        "cod_kt": Column(np.array([1234.4, 2000.0]), "kt", ""),
        "f": Column(np.array([np.nan, 0.4567]), "1", ""),
        "other": Column(np.zeros(2), "1", ""),
    }
    assert headline_table([1993, 1994], columns, ["cod_kt", "whales", "f"]).splitlines() == [
        "year  cod kt      f",
        "1993   1,234      -",
        "1994   2,000  0.457",
        "mean   1,617  0.457",
    ]


def test_a_long_headline_table_is_thinned_but_its_mean_is_not():
    lines = headline_table(range(100), {"x": Column(np.arange(100.0), "1", "")}, []).splitlines()
    assert len(lines) < 30
    assert [line.split() for line in lines[-2:]] == [["99", "99.0"], ["mean", "49.5"]]


def test_a_class_from_a_notebook_needs_in_process(farm, tmp_path, monkeypatch):
    sheep = coupler.load_code(coupler.load_run(farm).components["sheep"].model)
    monkeypatch.setattr(sys.modules["__main__"], "Sheep", sheep, raising=False)
    overrides = {"sheep.model": "__main__:Sheep"}
    with ThreadPoolExecutor() as notebook:
        launched = notebook.submit(coupler.launch, farm, out=tmp_path / "out", overrides=overrides)
    with pytest.raises(coupler.InputError, match="in_process=True"):
        launched.result()
