"""Each of the reference run's five components can be run through files."""

from pathlib import Path

import numpy as np
import pytest

from coupler import load_run, simulate

SERVER = Path(__file__).with_name("file_server.py")


@pytest.mark.parametrize("name", ["hermod", "multspec", "minke", "harp-seal", "vpa"])
def test_a_component_behind_files_gives_the_same_run_to_the_last_bit(name, tmp_path):
    # The assessment says nothing until it has some years of data.
    run = load_run("reference", {"years": 10 if name == "vpa" else 1})
    (tmp_path / "run.toml").write_text(run.as_toml())
    command = ["{python}", SERVER, tmp_path / "run.toml", name]
    program = {"mode": "zipper", "command": command, "timeout": 240}
    through_files, direct = simulate(run, {f"{name}.program": program}), simulate(run)
    np.testing.assert_equal(through_files.values, direct.values)
    given = run.components[name].interface.outputs.keys() & direct.values.keys()
    assert any(np.nan_to_num(direct[output]).any() for output in given)
