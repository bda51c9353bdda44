"""Input files as templates, and the history in them."""

from contextlib import closing

import numpy as np
import pytest

import coupler
from coupler import InputError, load_run, simulate
from coupler.conformance import conformance_faults
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation
from coupler.legacy.templates import Labelled, Template
from coupler.runfile.run import program_warnings

CLERK = """
extends = "meadow.toml"
[clerk]
model = "coupler.legacy:Declared"
dimensions.field.labels = [1, 2]
constants = { title = "Meadow", rate = 0.5 }
[clerk.phases.file]
number = 3.5
takes.grazed = { dims = ["field"], unit = "kt" }
takes.census = { unit = "kt" }
gives.words = { unit = "1", occasional = true, for_results = true }
[clerk.program]
mode = "called"
command = ["sh", "-c", "cat {input} >&2; cksum < {input}"]
[clerk.program.phases.file]
months = [12]
summed = ["grazed"]
when_given = ["census"]
templates = ["ledger.txt.jinja"]
output = { piped = true, records = [["words", "_"]] }
"""
ROWS = (
    "{% for row in history %}\n{{ row.year }} {{ row.grazed }} {{ row.census or -1 }}\n{% endfor %}"
)


@pytest.fixture
def clerk(meadow, tmp_path):
    """The meadow with a program that prints its input. Other keys are those of its phase."""

    def run(template, changes=None, earlier=None, **keys):
        (tmp_path / "clerk.toml").write_text(CLERK)
        (tmp_path / "ledger.txt.jinja").write_text(template)
        if earlier:
            (tmp_path / "earlier.csv").write_text(earlier)
            keys["earlier"] = {"file": tmp_path / "earlier.csv", "columns": keys.pop("columns", {})}
        keys = {f"clerk.program.phases.file.{key}": value for key, value in keys.items()}
        return load_run(tmp_path / "clerk.toml", keys | (changes or {}))

    return run


@pytest.fixture
def last_file(tmp_path):
    def step_through(run, name="ledger.txt"):
        with closing(LocalTransport(run, tmp_path / "out")) as transport:
            simulation = Simulation(run, transport)
            while not simulation.finished:
                simulation.advance()
        return (tmp_path / "out/work/clerk" / name).read_text()

    return step_through


@pytest.fixture
def render(tmp_path):
    values = {
        "catch": Labelled(np.array([1.0, 2, 3, 5]), [[0, 1, 2, 3]]),
        "weight": Labelled(np.array([1.0, 1, 10, 2]), [[0, 1, 2, 3]]),
        "number": Labelled(np.array([[1.0, 2, 3], [4, 5, 6]]), [["female", "male"], [1, 2, 3]]),
        "year": 1993,
    }

    def run(source):
        (tmp_path / "a.dat").write_bytes(source.encode("latin-1"))
        text = Template(tmp_path / "a.dat", values).text(values)
        return text.encode(errors="surrogateescape").decode("latin-1")

    return run


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("YEAR {{ year + 1 }} 'cod' 7 {{ catch[3] }}\n", "YEAR 1994 'cod' 7 5.0\n"),
        ("{{ number }}", "1.0 2.0 3.0\n4.0 5.0 6.0"),
        ("{{ number.male[1] }} {{ number['female'] | sum }}", "4.0 6.0"),
        ("{{ catch * 10 }}; {{ (catch * weight) | sum }}", "10.0 20.0 30.0 50.0; 43.0"),
        ("{{ catch | ages(1, 2) }}; {{ catch | ages(1, 2, plus=false) }}", "2.0 8.0; 2.0 3.0"),
        ("{{ weight | ages(1, 2, weights=catch) }}", "1.0 5.0"),
        ("{{ number | ages(1, 2) }}", "1.0 5.0\n4.0 11.0"),
        ("{{ [year, catch] | fortran('I4,(2F4.1)') }}", "1993 1.0 2.0\n 3.0 5.0"),
        ("{% if year %}\n{% set a = 2 %}\n{% endif %}\n{{ a }}", "2"),
        ("TORSK \xc5R\r\n{{ year }}\r\n", "TORSK \xc5R\r\n1993\r\n"),
    ],
)
def test_a_template_writes_its_text(render, source, text):
    assert render(source) == text


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("{{ cach }}", "'cach' is unknown. Did you mean 'catch'"),
        ("{% for a in catch %}", "endfor"),
        ("{{ catch | agse(1, 2) }}", "agse"),
        ("{{ catch[4] }}", r"4 is not among the labels \[0, 1, 2, 3\]"),
        ("{{ catch | ages(1, 9) }}", "has 1 and 9"),
        ("{{ catch * number }}", "different labels"),
        ("{{ catch / 0 }}", "not a finite number"),
        ("{{ year | fortran('I3') }}", "does not fit"),
        ("{{ catch._numbers.sum() }}", "unsafe"),
        ("{% include 'other.dat' %}", "no loader"),
    ],
)
def test_a_wrong_template_is_refused_at_its_line(render, source, cause):
    with pytest.raises(InputError, match=rf"a\.dat, line 2: .*{cause}"):
        render(f"heading\n{source}")


def test_the_history_has_the_totals_of_whole_calendar_years(clerk, last_file):
    heading = "{{ parameters.constants.title }} {{ first_year }} {{ last_year }} {{ year_count }}\n"
    run = clerk(heading + ROWS, {"start": "2000-10", "years": 3, "clerk.program.factors.grazed": 2})
    assert not program_warnings(run)
    heading, *rows = last_file(run).splitlines()
    results = simulate(run)
    assert heading == "Meadow 2001 2002 2"
    for row, (year, january) in zip(rows, [(2001, 3), (2002, 15)], strict=True):
        totals = 2 * results["grazed"][january : january + 12].sum(axis=0)
        np.testing.assert_allclose(
            np.array(row.split(), float), [year, *totals, results["census"][january + 11]]
        )


def test_a_call_within_a_year_gets_the_years_before_it_and_each_survey_once(clerk, last_file):
    template = "{{ last_year }} {{ census or 'none' }} {{ history | having('census') | length }}"
    assert last_file(clerk(template, months=[3, 6])) == "2000 none 1"


def test_a_survey_is_told_from_an_old_one_of_the_same_value(clerk):
    steady = {"grass.growth": 0, "sheep.appetite": 0}
    words = simulate(clerk("{{ census or 'none' }}", steady, months=[6, 12]))["words"]
    assert words[5] == words[17] != words[11] == words[23]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("year,grazed:1,grazed:2,census\n1998,1,2,\n1999,3,4,9\n2000,0,0,0\n", {}),
        ("year,eaten:1,eaten:2,census,x\n1998,1,2,,a\n1999,3,4,9,b\n", {"grazed": "eaten"}),
        ("year,f,grazed\n1998,2,2\n1998,1,1\n1999,1,3\n1999,2,4\n", {"field": "f"}),
    ],
    ids=["wide", "renamed", "long"],
)
def test_earlier_years_come_from_a_table(clerk, last_file, table, columns):
    first, second, own = last_file(clerk(ROWS, {"years": 1}, table, columns=columns)).splitlines()
    assert (first, second) == (
        "1998 1.0 2.0 -1",
        f"1999 3.0 4.0 {9.0 if 'census' in table else -1}",
    )
    assert own.startswith("2000 1")


@pytest.mark.parametrize(
    ("table", "keys", "cause"),
    [
        ("year,sensus\n1999,1\n", {}, "the column 'sensus' is no input. Did you mean 'census'"),
        ("year,n\n1999,1\n", {"columns": {"sensus": "n"}}, "Did you mean 'census'"),
        ("year,count\n1999,1\n", {"columns": {"census": "cont"}}, "has no column 'cont'"),
        ("year,field,grazed\n1999,3,1\n", {}, "line 2, column 'field'"),
        ("year,field,grazed\n1999,1,1\n", {}, "line 2: a value is lacking"),
        ("year,grazed:1,grazed:2\n1998,1,1\n", {}, "line 2: there is no 'grazed' for 1999"),
    ],
)
def test_a_wrong_or_short_table_is_refused(clerk, table, keys, cause):
    with pytest.raises(InputError, match=cause):
        simulate(clerk(ROWS, earlier=table, **keys))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"summed": []}, "one step's 'grazed' a year"),
        ({"when_given": []}, "repeats an old 'census'"),
        ({"from_year": 2002}, "ends before the program first acts"),
        ({"changes": {"clerk.phases.file.gives.words.for_results": False}}, "takes 'words'"),
    ],
)
def test_what_would_be_silently_wrong_draws_a_warning(clerk, keys, warning):
    (found,) = program_warnings(clerk(ROWS, **keys))
    assert warning in found


def test_a_program_acts_from_its_first_year_on_one_periods_sums(clerk, last_file):
    run = clerk("{{ grazed[1] }}", {"years": 6}, from_year=2003, every=2)
    results = simulate(run)
    assert np.flatnonzero(~np.isnan(results["words"])).tolist() == [47, 71]
    first = last_file(run.changed({"years": 4}))
    assert float(first) == pytest.approx(results["grazed"][24:48, 0].sum())


def test_one_call_writes_several_files(clerk, last_file, tmp_path):
    (tmp_path / "control").write_text("RATE {{ parameters.constants.rate }}")
    templates = [tmp_path / "ledger.txt.jinja", tmp_path / "control"]
    run = clerk("{{ year }}", {"clerk.constants.rate": 0.25}, templates=templates)
    assert last_file(run, "control") == "RATE 0.25"
    assert (tmp_path / "out/work/clerk/ledger.txt").read_text() == "2001"


@pytest.mark.parametrize("stateless", [False, True])
def test_the_history_survives_a_checkpoint(clerk, tmp_path, stateless):
    changes = {"start": "2000-07", "clerk.program.stateless": stateless}
    run = clerk(ROWS, changes, "year,grazed:1,grazed:2\n2000,1,2\n")
    coupler.launch(run, out=tmp_path / "out", in_process=True)
    resumed = coupler.resume(tmp_path / "out", years=4, in_process=True)
    np.testing.assert_equal(resumed["words"].values, simulate(run, {"years": 4})["words"])
    calls = (tmp_path / "out/logs/clerk.log").read_text().count("2000 1.0 2.0")
    assert calls == (4 if stateless else 6)
    assert not conformance_faults(run)


def test_check_shows_the_files_and_what_was_read_from_where(clerk, command, tmp_path):
    clerk("YEAR {{ year }}\n")
    late = "clerk.program.phases.file.from_year=2001"
    done = command("coupler", "check", "clerk.toml", "--keep", "trial", "--set", late)
    assert "clerk gets ledger.txt in 2001-12:\n  | YEAR 2001\n" in done.stdout
    checksum = (tmp_path / "trial/work/clerk/file.out").read_text().split()[0]
    assert f"Read from file.out, line 1: words = {checksum}\n" in done.stdout
    falls = ["--set", "clerk.program.on_failure=fall back", "--set", "clerk.program.success=DONE"]
    assert command("coupler", "check", "clerk.toml", *falls).returncode == 1
