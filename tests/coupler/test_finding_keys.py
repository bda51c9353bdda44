"""`coupler new` and `coupler keys`."""

import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from coupler import InputError, load_run
from coupler.commands import app


@pytest.fixture
def coupler(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("run", "offered", "idle"),
    [
        ("reference", "minke.hunt.rate", "vpa.cod.target_f"),
        ("scenario-c", "vpa.cod.target_f", "minke.hunt.rate"),
        ("iceland-a", "cod.fishery.harvest_rate", "cod.fishery.fixed_mortality"),
    ],
)
def test_a_new_file_has_about_a_dozen_keys_that_act(coupler, run, offered, idle):
    coupler(f"new study --from {run}")
    text = Path("study.toml").read_text(encoding="utf-8")
    keys = re.findall(r"^# (\S+) = ", text, re.MULTILINE)
    assert offered in keys and idle not in keys and 10 <= len(keys) <= 16
    Path("study.toml").write_text(re.sub(r"(?m)^# (?=\S+ = )", "", text), encoding="utf-8")
    assert load_run("study.toml").components == load_run(run).components


def test_keys_are_found_by_a_word_or_a_symbol(coupler):
    assert "minke.hunt.rate = 0.027  (1/year)" in coupler("keys reference whaling")
    assert coupler("keys reference G3").splitlines() == [
        "multspec.cod.feeding.half_saturation = 0.0054  (kt/nmi2)",
        "    Food density at half feeding",
        "    Symbol: G3",
        "    Source: published: Bogstad et al. (1997), Appendix 2",
    ]
    assert re.findall(r"(?m)^\S+", coupler("keys reference H16")) == [
        "hermod.recruitment.steepness"
    ]
    assert "In this run it has no effect" in coupler("keys scenario-c minke.hunt.rate")
    with pytest.raises(InputError, match="Did you mean 'mortality'"):
        coupler("keys reference mortalty")


def test_a_name_that_is_no_run_still_makes_a_key_pair(coupler):
    Path("hub.toml").write_text("processes.secret_key = 'hub.key_secret'")
    for line in ("keys laptop", "keys hub", "keys --pair reference"):
        coupler(line)
        assert Path(f"{line.split()[-1]}.key_secret").is_file()
    with pytest.raises(InputError, match="Did you mean 'reference'"):
        coupler("keys refrence")
