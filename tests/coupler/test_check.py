import pytest
from typer.testing import CliRunner

from coupler import InputError, RunError
from coupler.commands import app

STARS = "echo rounding; printf '2000 {month}\\n1 *****\\n' > graze.out"


def check(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)], catch_exceptions=False)


def put_program(meadow, script, more=""):
    program = f'[sheep.program]\nmode = "called"\ncommand = ["sh", "-c", """{script}"""]\n{more}'
    meadow.write_text(meadow.read_text() + program)


def test_the_schedule_and_the_wiring_are_shown(meadow):
    shown = check(meadow, "--conformance").stdout
    assert (
        "Phase 2: sheep (graze)\n"
        "  takes from grass: standing\n"
        "  takes from grass, a step late: left\n"
        "  gives: grazed, remembered, census\n"
    ) in shown
    assert shown.endswith("Every component conforms.\n")
    assert "has no source for: grazed" in check(meadow, "--set", "sheep.enabled=false").stdout


def test_a_wrong_key_is_bad_input(meadow):
    with pytest.raises(InputError, match="Did you mean 'growth'"):
        check(meadow, "--set", "grass.grwth=1")


def test_a_program_is_tried_and_its_fault_named(meadow, command, tmp_path):
    put_program(meadow, STARS)
    done = command("coupler", "check", meadow)
    assert done.returncode == 1
    assert "sheep, phase 2 (graze), 2000-01: graze.out, line 2, 'grazed' at field 2" in done.stderr
    assert "in graze.in: year, month, standing(field 2), left\n" in done.stdout
    assert "| rounding" in done.stderr
    assert list(tmp_path.iterdir()) == [meadow]


def test_a_yearly_program_is_tried_in_its_month_and_its_files_can_be_kept(meadow, tmp_path):
    put_program(meadow, STARS, "phases.graze.months = [3]")
    with pytest.raises(RunError, match=r"2000-03: graze\.out"):
        check(meadow, "--keep", tmp_path / "trial")
    assert (tmp_path / "trial/work/sheep/graze.in").read_text().startswith("2000 3\n")
    with pytest.raises(InputError, match="is in use"):
        check(meadow, "--keep", tmp_path / "trial")


def test_a_restart_file_that_is_never_written_is_found(meadow):
    put_program(meadow, "echo '2000 1\n1 2\n3\n4' > graze.out", "restart_files = ['state']")
    with pytest.raises(RunError, match="restart file state was not written"):
        check(meadow)
