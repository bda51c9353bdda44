"""The usual mistakes: each is refused in words that lead to the mend, and leaves nothing."""

import subprocess
import sys

import pytest

import coupler
from coupler.commands import app
from coupler.parameters import Parameters, parameter
from coupler.runfile.layers import Layers
from coupler.validation import validate


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("[minke]\nrate = 0.1", {}, "^my.toml: minke.rate: .* Did you mean .*'hunt.rate'"),
        ("[hunt]\nrate = 0.1", {}, "^my.toml: hunt: .* Did you mean 'minke.hunt'"),
        ("[minke.hunt]\nyears = 3", {}, "`years` belongs above the file's first"),
        ("[minke.hunt]\nrate = 0,1", {}, r"decimal point.*\n  \| rate = 0,1"),
        ("description = more whales", {}, "in quotes"),
        ("", {"overrides": {"minke": 0}}, "set minke.enabled = false"),
        ("", {"years": 0}, "^--years: must be at least 1"),
        ("[minke.hunt]\nrat = 0", {"overrides": {"minke.hunt.rate": 0}}, "^my.toml: minke.hunt"),
        ("[minky]\nrate = 0", {"overrides": {"minky.x": 0}}, "^my.toml with --set: minky"),
    ],
)
def test_a_mistake_is_laid_at_the_right_door(tmp_path, lines, options, message):
    (tmp_path / "my.toml").write_text(f'extends = "minke-alone"\n{lines}\n')
    with pytest.raises(coupler.InputError, match=message):
        coupler.launch("my.toml", **options)


@pytest.mark.parametrize(
    "start",
    [
        lambda overrides: coupler.launch("hermod-alone", out="moves.csv/out", overrides=overrides),
        lambda overrides: coupler.run_ensemble("hermod-alone", replicates=2, overrides=overrides),
    ],
)
def test_a_wrong_table_is_refused_before_a_folder_is_made(tmp_path, start):
    (tmp_path / "moves.csv").write_text("year,month\n1992,10\n")
    with pytest.raises(coupler.InputError, match=r"moves\.csv, line 1: .* no column 'age'"):
        start({"hermod.start.file": "moves.csv"})
    assert [path.name for path in tmp_path.iterdir()] == ["moves.csv"]


def test_a_default_file_must_exist_too():
    class Rain(Parameters):
        file: coupler.DataFile = parameter("rain.csv", "", "Rain")

    class Farm(Parameters):
        rain: Rain = Rain()

    with pytest.raises(coupler.InputError, match=r"farm: rain\.file: there is no file rain\.csv"):
        validate(Farm, {}, Layers("farm").error)


@pytest.mark.parametrize("command", [[], ["launch"], ["resume", "folder"]])
def test_every_command_tells_the_version(command, capsys):
    app([*command, "--version"], standalone_mode=False)
    assert capsys.readouterr().out == f"multspec {coupler.__version__}\n"


def test_list_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "coupler", "list"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("reference")
    assert "pydantic" not in done.stderr and "numpy" not in done.stderr
