"""Every command and subcommand tells its version, and has help with an example that parses."""

import re
import shlex
from importlib import import_module
from importlib.metadata import distribution

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from coupler.version import VERSION

APPS = {
    program.name: import_module(program.module).app
    for program in distribution("multspec").entry_points.select(group="console_scripts")
}


def commands(words, command):
    yield " ".join(words), command
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands([*words, name], subcommand)


COMMANDS = dict(pair for name, app in APPS.items() for pair in commands([name], get_command(app)))


def printed(line):
    program, *arguments = line.split()
    done = CliRunner().invoke(APPS[program], arguments, prog_name=program)
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize("line", COMMANDS)
def test_it_tells_the_version(line):
    assert printed(f"{line} --version") == f"multspec {VERSION}\n"


@pytest.mark.parametrize("line", COMMANDS)
def test_its_help_has_an_example_with_options_that_exist(line):
    found = re.search(r"Example: (.*?)(\n\n|\Z)", printed(f"{line} --help"), re.DOTALL)
    assert found, "no example"
    example = " ".join(re.sub(r"(?<=-)\n\s*", "", found[1]).split())
    assert example.startswith(line)
    shown = max((name for name in COMMANDS if example.startswith(name)), key=len)
    known = {flag for each in COMMANDS[shown].params for flag in each.opts + each.secondary_opts}
    assert {word for word in shlex.split(example) if word.startswith("--")} <= known
