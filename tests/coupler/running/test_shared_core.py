import os
import threading

import pytest

import coupler
from coupler import system

pytestmark = pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity"), reason="only Linux binds a process to a core"
)

COUNTERS = """
import os
from coupler import Component, Interface, Output, Phase

class Counter(Component):
    @classmethod
    def declare(cls, parameters):
        return Interface([Phase(1, "count", gives={"cores": Output((), "1", "Cores")})])

    def count(self, date, inputs):
        return {"cores": len(os.sched_getaffinity(0) | os.sched_getaffinity(os.getppid()))}

class BriefCounter(Counter):
    brief = True
"""


@pytest.mark.parametrize(
    ("model", "setting", "is_shared"),
    [
        ("BriefCounter", "", True),
        ("Counter", "", False),
        ("BriefCounter", "processes.one_core = false", False),
        ("Counter", "processes.one_core = true", True),
    ],
)
def test_only_brief_models_share_a_core_unless_the_run_says(
    model, setting, is_shared, tmp_path, command
):
    (tmp_path / "counters.py").write_text(COUNTERS)
    (tmp_path / "run.toml").write_text(f"years = 1\n{setting}\ncore.model = 'counters.py:{model}'")
    assert command("coupler", "launch", "run.toml", "--out", "out").returncode == 0
    cores = coupler.open_results(tmp_path / "out")["cores"]
    assert cores[0] == (1 if is_shared else len(os.sched_getaffinity(0)))


def test_the_caller_gets_its_cores_back_after_a_failure(farm, tmp_path):
    before = os.sched_getaffinity(0)
    overrides = {"processes.one_core": True, "goat.fault": "raise"}
    with pytest.raises(coupler.RunError, match="no hay left"):
        coupler.launch(farm, out=tmp_path / "out", overrides=overrides)
    assert os.sched_getaffinity(0) == before


def test_a_step_is_left_free_whenever_a_review_is_due():
    before, cores = len(os.sched_getaffinity(0)), []
    core = system.SharedCore([threading.get_native_id()], review_seconds=-1)
    for _ in range(4):
        core.before_step()
        cores.append(len(os.sched_getaffinity(0)))
    assert cores == [1, before, 1, before]
