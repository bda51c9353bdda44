"""The manual builds as a site that is whole by itself."""

import html
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The build is strict: a broken link, or a page that `index.md` does not list, fails it."""
    folder = tmp_path_factory.mktemp("site")
    line = [sys.executable, "-m", "mkdocs", "build", "--site-dir", folder]
    done = subprocess.run(line, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folder


def test_every_equation_is_typeset(site):
    for page in (ROOT / "docs").rglob("*.md"):
        built = (site / page.relative_to(ROOT / "docs")).with_suffix(".html")
        if wanted := len(re.findall(r"^\$\$ ", page.read_text(), re.MULTILINE)):
            equations = re.findall(r"<math.*?</math>", built.read_text(), re.DOTALL)
            assert len(equations) == wanted, page
            assert "\\" not in html.unescape("".join(equations)), f"an unknown command in {page}"


def test_the_search_knows_the_glossary(site):
    entries = json.loads((site / "search/search_index.json").read_text())["docs"]
    assert any("Escapement" in each["text"] for each in entries if "glossary" in each["location"])


def test_nothing_is_loaded_from_elsewhere(site):
    for page in site.rglob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]*(src|href)="(https?:)?//', page.read_text())
