import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, load_code, load_run
from coupler.runfile.layers import parse_assignments


@pytest.fixture
def variant(meadow):
    """Write a run file that extends the meadow."""

    def write(text, name="variant.toml"):
        path = meadow.parent / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(f"extends = '{'../' * name.count('/')}meadow.toml'\n{text}")
        return path

    return write


def test_a_file_states_only_what_differs_and_options_come_last(meadow, variant):
    meadow.write_text(f"description = 'Grass'\nheadline = ['a', 'b']\n{meadow.read_text()}")
    path = variant("seed = 5\nheadline = ['c']\n[grass]\ngrowth = 3\nnoise = 1", "sub/mine.toml")
    run = load_run(path, {"grass.noise": np.float32(0.5)})
    assert (run.name, run.settings.years, run.settings.seed) == ("mine", 2, 5)
    assert (run.settings.headline, run.settings.description) == (["c"], "")
    assert run.components["grass"].parameters.model_dump() == {"growth": 3, "noise": 0.5}


def test_a_model_file_is_found_from_the_file_that_names_it(variant, meadow):
    path = variant("[sheep]\nmodel = 'flock.py:Sheep'", "sub/mine.toml")
    flock = path.with_name("flock.py")
    flock.write_text((Path(__file__).parents[2] / "toy_models.py").read_text())
    meadow.with_name("top.toml").write_text("extends = 'sub/mine.toml'")
    assert load_run(meadow.with_name("top.toml")).components["sheep"].model == f"{flock}:Sheep"


def test_a_component_can_be_switched_off(variant):
    assert list(load_run(variant("[sheep]\nenabled = false")).components) == ["grass"]


def test_the_resolved_text_stands_alone(variant, meadow):
    run = load_run(variant("[grass]\ngrowth = 0.30000000000000004"))
    meadow.write_text(run.as_toml())
    assert load_run(meadow).as_table() == run.as_table()
    assert load_run(meadow).components["grass"].parameters.growth == 0.1 + 0.2


@pytest.mark.parametrize("written", ["'12 kt'", "'1.2e1kt'", "{value = 12, unit = 'Gg'}", "'12'"])
def test_a_number_may_carry_its_unit(written, variant):
    assert (
        load_run(variant(f"grass.growth = {written}")).components["grass"].parameters.growth == 12
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("yeers = 3", "yeers: unknown key. Did you mean 'years'?"),
        ("[gras]\ngrowth = 1", "gras: unknown key. Did you mean 'grass'?"),
        ("grass.grwth = 1", "grass.grwth: unknown key. Did you mean 'growth'?"),
        ("grass.g1 = 1", "grass.g1: unknown key. Did you mean 'growth'?"),
        ("checkpoints.evry = 1", "checkpoints.evry: unknown key. Did you mean 'every'?"),
        ("grass.growth = 100", "grass.growth: must be at most 99, but is 100."),
        ("grass.growth = nan", "grass.growth: must be a finite number"),
        ("grass.growth = true", "grass.growth: expected a number, not true."),
        ("grass.growth = '1,5'", "grass.growth: must be a number, with a decimal point"),
        (
            "grass.growth = '5 km'",
            "grass.growth: the unit 'km' is wrong here. Give the value in 'kt'.",
        ),
        ("sheep.appetite = '5 kg'", "sheep.appetite: the unit 'kg' is wrong here"),
        ("years = 0", "years: must be at least 1, but is 0."),
        ("years = 1.5", "years: must be a valid integer"),
        ("start = '2000-13'", "start: must have the form"),
        ("step = 'week'", "step: must be 'half-month', 'month', 'quarter'"),
        ("sheep.enabled = 0", "sheep.enabled: must be true or false"),
        ("sheep.model = 'nowhere:Sheep'", "sheep.model: cannot import nowhere"),
        ("sheep.model = 'json:loads'", "sheep.model: json:loads is not a subclass"),
        ("summary = ['json:lods']", "summary[0]: json has no 'lods'. Did you mean 'loads'?"),
        ("['../up']\nmodel = 'a:B'", "../up: a component's name has only letters"),
        ("format = 2", "format: this version reads format 1, not 2."),
        ("years = = 3", "not valid TOML"),
        (f"x = {'[' * 30}{']' * 30}", "nested more than 20 levels deep"),
    ],
)
def test_a_fault_is_refused_with_file_key_and_cause(text, message, variant):
    path = variant(text)
    with pytest.raises(InputError, match=re.escape(f"{path}: {message}")):
        load_run(path)


def test_the_blame_goes_to_whatever_set_the_key(meadow, variant):
    with pytest.raises(InputError, match=r"^--set: grass\.noise: must be at least 0"):
        load_run(meadow, {"grass.noise": -1})
    meadow.write_text(f"{meadow.read_text()}appetite = 2\n")
    with pytest.raises(InputError, match=re.escape(f"{meadow}: sheep.appetite")):
        load_run(variant("[sheep]\nenabled = true"))


def test_files_that_extend_each_other(meadow, variant):
    meadow.write_text("extends = 'variant.toml'")
    with pytest.raises(InputError, match="the files extend each other"):
        load_run(variant(""))


def test_an_unknown_run_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'reference'"):
        load_run("refrence")


def test_assignments_are_toml_or_else_text():
    assert parse_assignments(["a=1", "b.c = [1.5]", "start=1992-10", "d=x=y", "e="]) == {
        "a": 1,
        "b.c": [1.5],
        "start": "1992-10",
        "d": "x=y",
        "e": "",
    }
    with pytest.raises(InputError, match="expected KEY=VALUE"):
        parse_assignments(["years"])


def test_a_thread_waits_for_a_file_that_another_is_loading(tmp_path):
    (tmp_path / "slow.py").write_text("import time\ntime.sleep(0.2)\nanswer = 42\n")
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(load_code, [f"{tmp_path / 'slow.py'}:answer"] * 2)) == [42, 42]
