"""Reading a printed report by its anchors, and telling success from failure."""

import numpy as np
import pytest

from coupler import InputError, RunError, simulate
from coupler.conformance import conformance_faults
from coupler.runfile.run import run_from_table

REPORT = """\
 SHEEP MODEL 4.01, 12 July 2017
 ITERATION 1  LOSS = 9.5
 ITERATION 10 LOSS = 1.5D+00 (0.2) 77
 ADVICE FOR 2001:   12.5 kt, FLOCK 1 182
 TOTAL
   3 4

 TABLE 1. GRAZING BY FIELD
 =========================
          1     2
 -------------------------
 1998   1.0   2.0
 1999   3.0   4.0
 2000   5.0   6.0
 =========================

 TABLE 10. BY FIELD
 FIELD | EATEN | SE  | NOTE
   1   |  7.0  | 0.1 | 3
   2+  |  8.0  | 0.2 | 4

 SCORE  1234
"""
TABLE = ["TABLE 1", "---"]


@pytest.fixture
def reading(meadow, tmp_path):
    """The January values that a record finds in a program's standard output."""

    def run(*records, report=REPORT, **keys):
        (tmp_path / "report").write_text(report)
        named = str(records)
        program = {
            "mode": "called",
            "command": ["cat", tmp_path / "report"],
            "omit": [name for name in ("grazed", "remembered", "census") if name not in named],
            "phases.graze": {"months": [1], "output": {"piped": True, "records": list(records)}},
        }
        changes = {f"sheep.program.{key}": value for key, value in (program | keys).items()}
        results = simulate(meadow, changes | {"years": 1})
        return results["grazed" if "grazed" in named else "census"][0].tolist()

    return run


@pytest.mark.parametrize(
    ("record", "value"),
    [
        ({"after": "ADVICE  FOR {next_year}", "values": ["census"]}, 12.5),
        ({"after": "LOSS", "occurrence": "last", "values": ["census"]}, 1.5),
        ({"after": ["ITERATION 1", "LOSS"], "values": ["census"]}, 9.5),
        ({"after": "10 LOSS", "values": ["_", "census"]}, 0.2),
        ({"after": "TOTAL", "values": ["grazed"]}, [3, 4]),
        ({"after": "SCORE", "values": ["census"], "format": "F6.2"}, 12.34),
        ({"under": TABLE, "row": "last", "values": ["year", "grazed"]}, [5, 6]),
        ({"under": TABLE, "row": -2, "values": ["_", "grazed"]}, [3, 4]),
        ({"under": "TABLE 1", "skip": 2, "row": 1, "values": ["_", "census", "..."]}, 1),
        ({"under": "TABLE 10", "columns": ["field", "grazed", "..."]}, [7, 8]),
    ],
)
def test_an_anchor_finds_its_values(reading, record, value):
    assert reading(record) == value


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (
            {"after": "ADVISE FOR", "values": ["census"]},
            "graze.out has no line with the anchor 'ADVISE FOR'. Line 4 is most like it:\n"
            " +2 \\|  ITERATION 1 .*\n.*\n +4 \\|  ADVICE",
        ),
        ({"after": "QUOTA", "values": ["census"]}, "(?s)The file ends:.*SCORE"),
        ({"after": "LOSS", "values": ["census"]}, "'LOSS' 2 times.*`occurrence`"),
        ({"after": "LOSS", "occurrence": 3, "values": ["census"]}, "on only 2 lines"),
        ({"after": "ADVICE", "values": ["census"]}, "line 4, 'census': 'FOR' is not a number"),
        ({"after": "FLOCK", "values": ["census"]}, "'1 182' may be one number or two"),
        ({"under": TABLE, "row": 2, "values": ["year", "grazed"]}, "is 1999 but should be 2000"),
        ({"under": TABLE, "row": 4, "values": ["_", "grazed"]}, "has only 3 rows"),
        ({"under": TABLE, "row": 1, "values": ["grazed"]}, "line 12: '2.0' is more than the 2"),
        ({"under": TABLE, "row": 1, "values": ["_", "_", "grazed"]}, "line 12: the row ends"),
        ({"under": TABLE, "columns": ["_", "grazed", "_"]}, "line 14: the table has more rows"),
        ({"under": "SCORE", "values": ["census"]}, "no row of numbers under 'SCORE'"),
    ],
)
def test_a_report_that_does_not_fit_is_refused_at_its_place(reading, record, cause):
    with pytest.raises(RunError, match=cause):
        reading(record)


def test_values_come_from_several_files_and_none_is_stale(shell_sheep):
    script = "cat; [ -e ran ] || echo 'EATEN 1 2' > other; : > ran"
    phase = {
        "input": {"piped": True, "records": [{"text": "YEAR {year} LEFT"}, "left"]},
        "output.piped": True,
        "output.records": [
            {"after": "YEAR 2000 LEFT", "values": ["remembered"]},
            {"file": "other", "after": "EATEN", "values": ["grazed"]},
        ],
    }
    keys = {f"sheep.program.phases.graze.{key}": value for key, value in phase.items()}
    run = shell_sheep("called", script, omit=["census"])
    results = simulate(run, keys | {"sheep.program.phases.graze.months": [1]})
    assert (results["remembered"][0], results["grazed"][0].tolist()) == (7, [1, 2])
    with pytest.raises(RunError, match=r"2000-02: .*did not write other"):
        simulate(run, keys)


@pytest.mark.parametrize(
    ("line", "keys", "cause"),
    [
        ("*** CONVERGED ***", {"success": "CONVERGED"}, None),
        ("NOT CONVERGED", {"success": "CONVERGED"}, "the mark of success, 'CONVERGED', is not in"),
        ("UNCONVERGED", {"success": "CONVERGED"}, "the mark of success"),
        ("NO ERROR, 0 ERRORS", {"failure": ["ERROR"]}, None),
        ("ERROR 7", {"failure": ["STOP", "ERROR"]}, "a failure in graze.out, line 1: ERROR 7"),
    ],
)
def test_marks_tell_success_from_failure(reading, line, keys, cause):
    if cause is None:
        assert reading({"skip": 1}, "census", report=f"{line}\n5\n", **keys) == 5
    else:
        with pytest.raises(RunError, match=cause):
            reading({"skip": 1}, "census", report=f"{line}\n5\n", **keys)


def test_a_line_of_text_is_compared(reading, caplog):
    records = [{"text": "CONVERGED"}, "census"]
    for line in ("ERROR: not converged", "Not converged"):
        with pytest.raises(RunError, match=f"line 1: is '{line}', where 'CONVERGED' is expected"):
            reading(*records, report=f"{line}\n5\n")
    assert reading(*records, report=" CONVERGED IN 3 STEPS\n5\n") == 5
    assert "WARNING" not in caplog.text
    assert reading(*records, report="Another heading\n5\n") == 5
    assert "state `success`" in caplog.text


@pytest.mark.parametrize(
    "fault", ["exit 3", "echo ERROR >&2", "exit 0", "sleep 60", "echo 1 -2 3 4; exit 0"]
)
def test_a_failed_call_can_be_counted_and_passed_over(shell_sheep, caplog, fault):
    script = f"[ {{month}} = 2 ] && {{ {fault}; }}; echo 1 2 {{month}} 4"
    output = {"piped": True, "records": [["grazed", "remembered", "census"]]}
    keys = {"failure": "ERROR", "on_failure": "fall back", "timeout": 2 if "sleep" in fault else 60}
    phases = {"graze": {"months": [1, 2, 3], "output": output}}
    run = shell_sheep("called", script, phases=phases, stateless=True, **keys)
    results = simulate(run_from_table("as a worker gets it", run.as_table()))
    assert results["sheep_graze_failed"][:3].tolist() == [0, 1, 0]
    assert results["remembered"][:3].tolist() == [1, 1, 3]
    assert results["grazed"][:3, 0].tolist() == [1, 0, 1]
    np.testing.assert_equal(results["census"][:3], [4, np.nan, 4])
    assert "the call of 2000-02 failed, and the run goes on without it (1 so far)" in caplog.text
    assert fault != "exit 3" or not conformance_faults(run)


@pytest.mark.parametrize(
    ("mode", "key", "value", "cause"),
    [
        ("called", "input.records", [{"after": "A", "values": ["left"]}], "a program's output"),
        ("called", "output.records", [{"values": ["census"], "row": 1}], "row: needs `under`"),
        ("called", "output.records", [{"under": "A", "values": ["census"], "row": 0}], "from 1"),
        ("called", "output.records", [{"after": " ", "values": ["census"]}], "cannot be blank"),
        ("called", "when_given", ["sensus"], "'sensus' is not taken here"),
        ("called", "when_given", ["left"], "only when it is given, so it must act after grass"),
        ("zipper", "output.records", [{"after": "A", "values": ["census"]}], "flag: this key"),
    ],
)
def test_a_wrong_key_is_refused(shell_sheep, mode, key, value, cause):
    with pytest.raises(InputError, match=cause):
        shell_sheep(mode, "true").changed({f"sheep.program.phases.graze.{key}": value})
