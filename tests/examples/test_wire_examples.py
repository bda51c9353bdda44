import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from coupler import load_run, open_results, simulate
from coupler.runfile.run import program_warnings

EXAMPLES = Path(__file__).parents[2] / "examples/wire"


def test_the_c_component_joins_a_run_and_resumes(tmp_path):
    if not (shutil.which("cc") and Path("/usr/include/zmq.h").exists()):
        pytest.skip("a C compiler or the headers of ZeroMQ are not installed")
    line = [
        "cc",
        "-Wall",
        "-Werror",
        "-o",
        tmp_path / "quota",
        EXAMPLES / "quota.c",
        "-lzmq",
        "-lm",
    ]
    assert any(subprocess.call([*line, name]) == 0 for name in ("-lmsgpackc", "-lmsgpack-c"))
    coupler, out = Path(sys.executable).with_name("coupler"), tmp_path / "out"
    launch = ["launch", EXAMPLES / "c-quota.toml", "--years", "3", "--out", out]
    for arguments in (launch, ["resume", out, "--years", "6"]):
        with subprocess.Popen([coupler, *arguments]) as hub:
            try:
                subprocess.run([tmp_path / "quota", out], check=True, timeout=200)
                assert hub.wait(100) == 0
            finally:
                hub.kill()
    results = open_results(out)
    indices = results["cod_survey"].dropna("time").sum("cod_age").values[:5]
    quota, mean, expected = 600.0, indices[0], []
    for index in indices:
        quota, mean = quota * (index / mean) ** 0.3, (mean + index) / 2
        expected.append(quota)
    np.testing.assert_allclose(results["cod_quota"].dropna("time"), expected, rtol=1e-12)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_r_script_sets_the_quota_by_its_rule():
    run = load_run(EXAMPLES / "r-quota.toml", {"years": 6})
    assert not program_warnings(run)
    results = simulate(run)
    surveyed = results.in_month("cod_survey", 6) * results.in_month("cod_survey_weight", 6)
    index = surveyed[:5, 3:].sum(axis=1)
    quota = 600 * np.clip(index[3:].mean() / index[:3].mean(), 0.8, 1.2)
    assert results["cod_quota"][62] == pytest.approx(quota, abs=1e-3)
