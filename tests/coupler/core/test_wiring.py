import re

import pytest

from coupler import Dimension, Input, InputError, Interface, Output, Phase
from coupler.runfile.schedule import plan

AREAS = {"area": Dimension([1, 2], "Area")}
FISH = Output(("area",), "kt", "Fish")
SEA = Interface([Phase(2, "swim", gives={"fish": FISH})], AREAS)


def seal(name="fish", dims=("area",), unit="kt", phase=3, areas=AREAS, **flags):
    return Interface([Phase(phase, "eat", {name: Input(dims, unit, "Fish", **flags)})], areas)


def test_phases_run_in_order_and_equal_numbers_side_by_side():
    schedule = plan({"seal": seal(), "sea": SEA, "whale": seal(unit="Gg")})
    stages = [[call.component for call in stage] for stage in schedule.stages]
    assert stages == [["sea"], ["seal", "whale"]]


def test_optional_and_lagged_inputs_need_no_earlier_source():
    schedule = plan(
        {"sea": SEA, "a": seal("krill", optional=True), "b": seal(phase=1, lagged=True)}
    )
    assert [call.component for call in schedule.calls] == ["b", "sea", "a"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (seal("fsh"), "needs 'fsh', which no component gives. Did you mean 'fish'?"),
        (seal(unit="kg"), "takes 'fish' in 'kg', but sea gives it in 'kt'"),
        (seal(dims=()), "takes 'fish' by (), but sea gives it by ('area',)"),
        (seal(phase=2), "takes 'fish' before sea, phase 2 (swim) gives it"),
        (
            seal(areas={"area": Dimension([2, 1], "")}),
            "'area' is [1, 2] (2 labels) in sea but [2, 1]",
        ),
        (seal(areas={}), "does not declare the dimension 'area' of 'fish'"),
        (SEA, "'fish' has two sources"),
        (Interface([Phase(1, "a"), Phase(1, "b")]), "two phases with one number"),
        (Interface([Phase(1, "a", gives={"time": FISH})], AREAS), "cannot use the name 'time'"),
        (seal(dims=("area",) * 24), "16,777,216 cells. The limit is 10,000,000"),
    ],
)
def test_a_wiring_fault_is_named(other, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan({"sea": SEA, "seal": other})


def test_all_faults_come_at_once():
    with pytest.raises(InputError) as raised:
        plan({"sea": SEA, "seal": seal(unit="kg"), "whale": seal("krill")})
    assert len(str(raised.value).splitlines()) == 2
