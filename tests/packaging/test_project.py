"""The files that describe the project agree with it."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import requires
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from coupler.version import VERSION

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if line[:1] != "#"]
PINS = {canonicalize_name(line.partition("==")[0]): line.partition("==")[2] for line in LINES}


def test_the_constraints_are_plain_pins():
    assert not [line for line in LINES if not re.fullmatch(r"[\w.-]+==[\w.]+", line)]


def test_all_that_gets_installed_is_pinned():
    direct = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]
    waiting, seen = [Requirement(line) for line in direct], set()
    while waiting:
        if (wanted := waiting.pop()) not in seen:
            seen.add(wanted)
            assert PINS.get(canonicalize_name(wanted.name), "") in wanted.specifier, wanted
            waiting += [
                need
                for need in map(Requirement, requires(wanted.name) or [])
                if not need.marker
                or any(need.marker.evaluate({"extra": extra}) for extra in ("", *wanted.extras))
            ]
    assert {canonicalize_name(wanted.name) for wanted in seen} <= PINS.keys()


def test_each_dependency_has_a_lower_bound_and_a_tested_release():
    for line in PROJECT["dependencies"]:
        name, _, lowest = line.partition(">=")
        assert Version(lowest) <= Version(PINS[canonicalize_name(name)]), line


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == VERSION


def test_a_skip_in_a_worker_fails_ci(tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_it.py").write_text("import pytest\ndef test_it(): pytest.skip('why not')")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-n", "1"],
        cwd=tmp_path,
        env={**os.environ, "NO_SKIPS": "1", "PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "1 skipped" in done.stdout and done.returncode == 1
