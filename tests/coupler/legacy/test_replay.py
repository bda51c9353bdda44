import numpy as np
import pytest

import coupler
from coupler import InputError, load_run, simulate
from coupler.conformance import conformance_faults
from coupler.legacy.trajectory import trajectory_text
from coupler.partners import with_partners
from coupler.runfile.run import program_warnings


@pytest.fixture
def replayed(meadow, tmp_path):
    def run(component, text, years=1, **keys):
        (tmp_path / "path.csv").write_text(text)
        program = {"mode": "replayed", "file": tmp_path / "path.csv", **keys}
        return load_run(meadow, {"years": years, f"{component}.program": program})

    return run


@pytest.fixture
def earlier(meadow, tmp_path):
    changes = {"grass.noise": 0.3, "sheep.appetite": 0.2, "seed": 5}
    coupler.launch(meadow, out=tmp_path / "earlier", overrides=changes, in_process=True)
    return tmp_path / "earlier"


def test_the_model_goes_on_from_a_replayed_state(replayed):
    run = replayed("grass", "year,month,grass:1,grass:2\n1999,12,0,10\n2000,2,50,60\n")
    standing = simulate(run)["standing"]
    assert standing[:3].tolist() == [[10, 20], [9 + 10, 18 + 10], [60, 70]]
    assert not program_warnings(run)
    assert not conformance_faults(run)


def test_a_row_without_a_month_is_for_the_end_of_the_run_year(replayed):
    run = replayed("grass", "year,grass:1,grass:2\n2001,1,2\n2002,3,4\n", 2, factors={"grass": 0.1})
    assert simulate(run, {"start": "2000-10"})["standing"][12].tolist() == [20, 30]


def test_an_old_programs_own_layout_can_be_replayed(replayed):
    records = [{"values": ["year", "month", "grazed"], "format": "I4,I2,2F4.1"}]
    text = "2000 1 1.5 2.5\n2000 2-999-999\n2000 3  10  20\n\nEND\n"
    grazed = simulate(replayed("sheep", text, records=records, missing=-99.9))["grazed"]
    assert grazed[[0, 2]].tolist() == [[1.5, 2.5], [1, 2]]
    np.testing.assert_allclose(grazed[1], [0.1 * (120 - 1.5), 0.1 * (220 - 2.5)])


def test_replaying_what_depends_on_live_inputs_draws_a_warning(replayed):
    (warning,) = program_warnings(replayed("sheep", "year,month,grazed:1,grazed:2\n2000,1,1,1\n"))
    assert "sheep: path.csv replays grazed, which may depend on the live left, standing" in warning


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("year,remembred\n2000,1\n", {}, "Did you mean 'remembered'"),
        ("year,grazed:1\n2000,1\n", {}, "has no column 'grazed:2'"),
        ("year,grazed:1,grazed:2\n2000,1,\n", {}, "line 2, column 'grazed:2': is empty"),
        ("year,remembered\n2000,-1\n", {}, "line 2, column 'remembered'"),
        ("year,remembered\n2000,1\n2000,2\n", {}, "line 3"),
        ("year,remembered\n1999,1\n", {}, "no value of 'remembered' for the year from 2000-01"),
        ("year\n2000\n", {}, "gives none of"),
        ("year,census\n2000,1\n", {"variables": ["grazed"]}, "has no value of 'grazed'"),
        ("year,census\n2000,1\n", {"variables": ["sensus"]}, "Did you mean 'census'"),
        ("2000 ****\n", {"records": [["year", "census"]]}, "path.csv, line 1, 'census'"),
        ("2000 1\n2000 2\n", {"records": [["year", "census"]]}, "line 2: .* comes twice"),
        ("2000 13 1\n", {"records": [["year", "month", "census"]]}, "is no date"),
        ("2000 -1\n", {"records": [["year", "census"]]}, "line 1: 'census' is negative"),
        ("2000 1\n2001\n", {"records": [["year", "census"]]}, "ends where 'census'"),
        ("1\n", {"records": ["census"]}, "must hold 'year'"),
    ],
)
def test_a_wrong_trajectory_is_refused(replayed, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        simulate(replayed("sheep", text, **keys))


def test_a_written_trajectory_replays_the_run_to_the_last_bit(replayed, earlier):
    text = trajectory_text(earlier, ["grazed", "census"])
    assert text.startswith("year,month,grazed:1,grazed:2,census\n2000,1,")
    again = simulate(replayed("sheep", text, 2), {"grass.noise": 0.3, "seed": 5})
    np.testing.assert_equal(again.values, simulate(earlier).values)


def test_the_command_writes_a_trajectory_and_overwrites_nothing(command, earlier, tmp_path):
    assert command("coupler", "trajectory", earlier, "left", "--out", "left.csv").returncode == 0
    assert command("coupler", "trajectory", earlier, "census", "--out", "left.csv").returncode == 2
    assert (tmp_path / "left.csv").read_text() == trajectory_text(earlier, ["left"])
    with pytest.raises(InputError, match="Did you mean 'grazed'"):
        trajectory_text(earlier, ["graze"])


@pytest.mark.parametrize("component", ["grass", "sheep"])
def test_a_model_among_recorded_partners_does_exactly_as_before(meadow, earlier, component):
    run = with_partners(load_run(meadow), component, earlier)
    assert list(run.components) == [component, "partners"]
    coupled, alone = simulate(earlier), simulate(run)
    for name in run.components[component].interface.outputs:
        np.testing.assert_equal(alone[name], coupled[name])


def test_recorded_partners_end_where_their_run_ended(meadow, earlier):
    with pytest.raises(InputError, match="no value of 'grazed' for 2002-01"):
        simulate(with_partners(load_run(meadow), "grass", earlier, {"years": 3}))


def test_a_program_with_no_model_is_declared_in_the_run_file(meadow):
    goats = {
        "model": "coupler.legacy:Declared",
        "dimensions": {"field": {"labels": [1, 2]}},
        "phases.browse.number": 2,
        "phases.browse.takes.standing": {"dims": ["field"], "unit": "kt"},
        "phases.browse.gives.grazed": {"dims": ["field"], "unit": "kt"},
    }
    changes = {f"goats.{key}": value for key, value in goats.items()} | {"sheep.enabled": False}
    with pytest.raises(InputError, match=r"goats\.program: this table is needed"):
        load_run(meadow, changes)
    changes["goats.program"] = {"mode": "called", "command": ["cp", "{input}", "{output}"]}
    assert not simulate(meadow, changes)["left"].any()
    with pytest.raises(InputError, match=r"grazed\.dims: 'feld' .*Did you mean 'field'"):
        load_run(meadow, changes | {"goats.phases.browse.gives.grazed.dims": ["feld"]})
