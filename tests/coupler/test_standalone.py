import subprocess
import sys

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import coupler
from coupler import InputError, load_run
from coupler.standalone import alone_command


def run_alone(name, *arguments):
    app = typer.Typer()
    app.command()(alone_command(f"{name}-alone", "Run it alone.", "it run"))
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


@pytest.fixture(scope="module")
def coupled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coupled")
    changes = {"record": "all", "minke.hunt.rate": 0.1}
    coupler.launch("reference", out=folder, years=3, overrides=changes, in_process=True)
    return folder


@pytest.mark.parametrize("name", ["hermod", "multspec", "minke", "harp-seal"])
def test_a_model_with_recorded_partners_gives_the_coupled_results_exactly(name, coupled, tmp_path):
    run_alone(name, "--partners", coupled, "--out", tmp_path, "--no-checkpoints")
    alone, together = coupler.open_results(tmp_path), coupler.open_results(coupled)
    for output, declared in load_run(coupled).components[name].interface.outputs.items():
        if declared.recorded:
            np.testing.assert_equal(alone[output].values, together[output].values)


def test_the_options_reach_the_run(tmp_path):
    options = ["--years", 1, "--seed", 4, "--set", "minke.hunt.rate=0.5", "--out", tmp_path]
    assert run_alone("minke", *options).stdout.splitlines()[-1] == str(tmp_path)
    run = load_run(tmp_path)
    assert (run.settings.years, run.settings.seed) == (1, 4)
    assert run.components["minke"].parameters.hunt.rate == 0.5


def test_partners_that_cannot_serve_are_refused(coupled, tmp_path):
    with pytest.raises(InputError, match="not the output folder of a run"):
        run_alone("hermod", "--partners", tmp_path)
    with pytest.raises(InputError, match="the input's own folder"):
        run_alone("hermod", "--partners", coupled, "--out", coupled, "--force")
    (tmp_path / "run.toml").write_text("extends = 'reference'")
    with pytest.raises(InputError, match=r"did not keep herring_returned_number.*record=all"):
        run_alone("hermod", "--partners", tmp_path)


def test_importing_it_loads_nothing_heavy():
    code = "import sys, coupler.standalone; assert not {'numpy', 'pydantic'} & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", code], check=True)
