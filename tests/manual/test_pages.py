"""The manual's examples run and print what it shows, and its links lead somewhere."""

import json
import os
import re
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual.figures import rows_not_printed

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search(r"```(sh|python)\n", page.read_text())]
PATIENCE_S = 600


def name(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="module")
def play():
    """Play a page in a folder, and give the exit status and all that was printed."""
    line = [sys.executable, Path(__file__).with_name("player.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, start_new_session=True, **pipes) as player:

        def ask(page, folder):
            (folder / "examples").symlink_to(ROOT / "examples")
            print(json.dumps([str(page), str(folder)]), file=player.stdin, flush=True)
            assert select.select([player.stdout], [], [], PATIENCE_S)[0], "the page hangs"
            return int(player.stdout.readline()), (folder / "transcript.txt").read_text()

        yield ask
        os.killpg(player.pid, signal.SIGKILL)


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=name)
def test_the_examples_run(page, play, tmp_path):
    status, transcript = play(page, tmp_path)
    assert status == 0 and "Traceback" not in transcript, transcript[-4000:]
    assert not rows_not_printed(page.read_text(), transcript), transcript[-4000:]


@pytest.mark.parametrize(
    ("figures", "right"),
    [("−38 | 2,448.0", True), ("38 | 2,448", False), ("−38.0", False), ("2,448 | −38", False)],
)
def test_a_wrong_figure_is_noticed(figures, right):
    page = f"<!-- as printed -->\n\n| Law | Catch |\n|---|---|\n| Of 1997 | {figures} |\n"
    assert (not rows_not_printed(page, "type-2 -38.4 +2 2448.01\n")) == right


@pytest.mark.parametrize(
    "block",
    ["sh\ncoupler launch nothing", "sh\ncat nothing", "sh\nvpa run &\nwait", "python\n1 / 0"],
)
def test_a_wrong_example_is_noticed(block, play, tmp_path):
    (page := tmp_path / "page.md").write_text(f"```{block}\n```\n")
    assert play(page, tmp_path)[0] != 0


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_resolves():
    broken = []
    for page in [*PAGES, *ROOT.glob("examples/*/*.md")]:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name(page)}: {link}")
    assert not broken
