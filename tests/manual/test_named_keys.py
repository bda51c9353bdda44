"""Every key that the manual, a help text or a message names exists."""

import ast
import re
import tomllib
from contextlib import suppress
from fnmatch import filter as matching
from pathlib import Path
from pkgutil import resolve_name

import pytest
from matplotlib import rcParams

from coupler import load_run
from coupler.legacy.declared import Declarations
from coupler.legacy.settings import ProgramSettings
from coupler.runfile.keys import Keys
from coupler.runfile.settings import RunSettings
from docs.write_reference import keys as declared_keys

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *(p for p in ROOT.glob("docs/**/*.md") if "reference" not in p.parts)]
SOURCES = [file for marker in ROOT.glob("*/py.typed") for file in marker.parent.rglob("*.py")]
RUNS = ["reference", "scenario-c", "iceland-a", *ROOT.glob("examples/benguela/b*.toml")]
RUNS += [*ROOT.glob("examples/polar-cod/*.toml"), *ROOT.glob("examples/ecomodels/*/*.toml")]
DOTTED = re.compile(r"(?<![\w./:{}-])[A-Za-z][\w-]*(?:\.[A-Za-z][\w-]*)+(?![\w/:({-]|\.\w)")
FILE = re.compile(
    r".*\.(csv|toml|nc|py|md|html|png|svg|pdf|log|json|txt|dat|key\w*|cff|sh|yaml|xlsx)"
)


def leaves(table, at=""):
    for key, value in table.items():
        yield from leaves(value, f"{at}{key}.") if isinstance(value, dict) and value else [at + key]


@pytest.fixture(scope="module")
def is_missing():
    """Whether a dotted name begins as a key does, but is neither part of one nor code or a file."""
    keys = {key for run in RUNS for key in Keys(load_run(run)).described}
    # A key of a table that is empty by default exists if a run accepts it.
    in_empty_tables = {"multspec.prey_lengths.whale.cod": [5, 40]}
    load_run("reference", in_empty_tables)
    keys |= set(in_empty_tables)
    keys |= {key.name for key in declared_keys(RunSettings, RunSettings())}
    keys |= {key.name for key in declared_keys(Declarations)}
    keys |= {f"program.{key.name}" for key in declared_keys(ProgramSettings)}
    # The run files in the manual are tried where its pages are played.
    for page in PAGES:
        for text in re.findall(r"```toml\n(# \S+\.toml\n.*?)```", page.read_text("utf-8"), re.S):
            keys |= set(leaves(tomllib.loads(text)))
    split = [key.split(".") for key in keys]
    tables = {part for parts in split for part in parts[:-1]}
    known = {".".join(p[a:b]) for p in split for b in range(len(p) + 1) for a in range(b)}
    of_any_name = [
        key.replace("NAME", "*") for key in known if ".NAME" in key and key[:4] != "NAME"
    ]

    def check(name):
        # A program's keys stand under any component, and its files name a key as parameters.KEY.
        name = re.sub(r"^parameters\.|^[\w-]+\.(?=program|phases)", "", name)
        pattern = re.sub(r"[A-Z]{3,}", "*", name)
        if pattern.partition(".")[0] not in (*tables, "*") or FILE.fullmatch(name):
            return False
        if (
            name in known
            or matching(known, pattern)
            or any(matching([name], k) for k in of_any_name)
        ):
            return False
        for code in (name, f"popdyn.{name}"):
            with suppress(ImportError, AttributeError, ValueError):
                return not resolve_name(code)
        return name not in rcParams

    return check


def test_a_key_that_does_not_exist_is_found(is_missing):
    names = DOTTED.findall(
        "`minke.catch_rate`, --set minke.hunt.rate=0, vpa.STOCK.rules, hunt.rule."
    )
    assert [*filter(is_missing, names)] == ["minke.catch_rate", "vpa.STOCK.rules"]


def test_the_manual_names_only_keys_that_exist(is_missing):
    # Python is tried where the pages are played, and an error may show a key that is misspelt.
    left_out = re.compile(r"```python\n.*?```|Error: [^\n]*", re.DOTALL)
    texts = {page: left_out.sub("", page.read_text("utf-8")) for page in PAGES}
    named = {(page.name, name) for page, text in texts.items() for name in DOTTED.findall(text)}
    missing = sorted(each for each in named if is_missing(each[1]))
    assert not missing, str(missing)


def test_help_texts_docstrings_and_messages_name_only_keys_that_exist(is_missing):
    named = {
        (file.name, name)
        for file in SOURCES
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for name in DOTTED.findall(node.value)
    }
    missing = sorted(each for each in named if is_missing(each[1]))
    assert not missing, str(missing)
