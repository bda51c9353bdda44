"""Reports of the toy meadow, whose grass can be worked out by hand when no sheep graze."""

import csv
import dataclasses
import os
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

from coupler import InputError, RunError, launch, simulate
from coupler.report import open_run, plot_columns, plot_comparison, write_comparison, write_report
from coupler.report.blocks import number_text
from coupler.report.palette import run_style
from coupler.report.run import inputs_by_kind, plain_results

MARKUP = "<script>document.title='run'</script> <b>$x^$ & \"å\""
STUDY = """
from coupler import Column, Component, DataFile, Interface, Output, Phase
from coupler.parameters import Parameters, assumed, parameter, published
from coupler.report import Section

class Values(Parameters):
    growth: float = parameter(10.0, "kt", "Growth", published("Smith, Table 1"))
    start: float = parameter(100.0, "kt", "Start", assumed("a round figure"))
    spare: float = parameter(1.0, "1", "Unused", assumed("no reason"))
    file: DataFile = parameter("", "", "Unused too")

class Grass(Component):
    parameter_class = Values

    @classmethod
    def declare(cls, parameters):
        return Interface([Phase(1, "grow", gives={"grass": Output((), "kt", "Grass")})])

    def grow(self, date, inputs):
        return {"grass": self.parameters.start + self.parameters.growth * (date.step + 1)}

def columns(results):
    return {"grass_kt": Column(results["grass"], "kt", %r)}

def panel(run):
    yield Section("Mine", [f"The last is {run.summary['grass_kt'].values[-1]:g}."])

def nothing(run):
    return None

def broken(run):
    return 1 / 0
"""


class Page(HTMLParser):
    """The tags, attributes and text of a page."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path if isinstance(path, str) else path.read_text(encoding="utf-8"))
        self.text = "".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Launch a run whose grass is 110, 120, 130 unless overridden, and return its folder."""
    home = tmp_path_factory.mktemp("study")
    (home / "study.py").write_text(STUDY % MARKUP, encoding="utf-8")
    top = "step = 'year'\nyears = 3\nsummary = ['study.py:columns']\n"
    (home / "field.toml").write_text(top + "[grass]\nmodel = 'study.py:Grass'\n")

    def run(name, overrides=None):
        if not (home / name).exists():
            launch(home / "field.toml", out=home / name, overrides=overrides, in_process=True)
        return home / name

    run.home = home
    return run


@pytest.fixture(scope="module")
def marked_up(study):
    (study.home / "seen.csv").write_text("Year;GRASS_KT;x\n1999;1;\n2000;100;\n2002;140,0;\n")
    report = {"observations": study.home / "seen.csv", "observations_label": "_" + MARKUP}
    return study("marked", {"description": MARKUP, "report": report})


def test_the_page_is_self_contained_and_names_stay_text(marked_up):
    page = Page(write_report(marked_up))
    assert not {"script", "b", "link", "img", "iframe"} & set(page.tags)
    assert page.text.count(MARKUP) >= 4
    ids = [value for name, value in page.attributes if name == "id"]
    links = [value for name, value in page.attributes if name in ("href", "xlink:href", "src")]
    assert len(ids) == len(set(ids))
    assert links and {link.removeprefix("#") for link in links} <= set(ids)


def test_the_same_run_gives_the_same_page(marked_up, tmp_path):
    again = write_report(marked_up, tmp_path / "new/again.html")
    assert again.read_bytes() == write_report(marked_up).read_bytes()


def test_a_browser_shows_the_page_and_runs_nothing(marked_up, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not installed")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    page = write_report(marked_up, tmp_path / "page.html").as_uri()
    line = [browser, *flags, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", page]
    shown = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=200, check=True)
    assert "<title>field</title>" in shown.stdout
    built = Page(shown.stdout)
    assert {"svg", "table", "footer"} <= set(built.tags) and "script" not in built.tags
    assert MARKUP in built.text


@pytest.mark.parametrize("rows", ["2000,1\n2000,2", "2000,1\n2001,much"])
def test_bad_observations_are_found_before_the_run(study, tmp_path, command, rows):
    (tmp_path / "seen.csv").write_text(f"year,grass_kt\n{rows}\n")
    (tmp_path / "run.toml").write_text(
        f"extends = '{study.home / 'field.toml'}'\nheadline = ['grass_kt']\n"
        "report.observations = 'seen.csv'\n"
    )
    with pytest.raises(InputError, match=r"seen\.csv, line 3"):
        launch(tmp_path / "run.toml", out=tmp_path / "out", report=True)
    assert not (tmp_path / "out").exists()
    assert "seen.csv, line 3" in command("coupler", "check", "run.toml").stderr


def test_observations_lie_over_their_own_years(marked_up):
    run = open_run(marked_up)
    (axes,) = plot_columns(run).axes
    model, observed = (line.get_ydata() for line in axes.lines)
    assert model.tolist() == [110, 120, 130]
    assert observed == pytest.approx([100, np.nan, 140], nan_ok=True)
    assert (axes.get_xlabel(), axes.get_ylabel(), run.unmatched) == ("Year", "kt", ["x"])
    assert open_run(marked_up, observations="").observations == {}


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plots_are_saved_in_three_formats(study, tmp_path, form, start):
    one = write_report(study("base"), tmp_path / f"one.{form}", plots=tmp_path, plot_format=form)
    assert one.read_bytes().startswith(start)
    assert one.read_bytes() == (tmp_path / f"results.{form}").read_bytes()


def test_plots_take_what_launch_and_simulate_return(study, tmp_path):
    launched = launch(study.home / "field.toml", out=tmp_path / "out", in_process=True)
    simulated = simulate(study.home / "field.toml", {"grass.growth": 20})
    assert simulated["grass_kt"].tolist() == [120, 140, 160] and "grass_kt" in simulated
    lines = plot_comparison([launched, simulated]).axes[0].lines
    assert [line.get_ydata().tolist() for line in lines] == [[110, 120, 130], [120, 140, 160]]
    assert plot_columns(simulated)._repr_png_()[0].startswith(b"\x89PNG")
    for shown in (simulated, simulated.run, open_run(launched)):
        assert "2000-2002" in repr(shown) and len(repr(shown)) < 300
    launch(study.home / "field.toml", out=tmp_path / "out", seed=2, in_process=True, force=True)
    with pytest.raises(InputError, match="replaced since"):
        plot_columns(launched)


def test_inputs_are_listed_by_source(study):
    (study.home / "rain.csv").write_text("# Observed by the\n# farmer.\nyear\n2000\n")
    changes = {"grass.growth": 12, "grass.file": study.home / "rain.csv"}
    found = {"grass.spare": 1.5}
    run = open_run(study("sources", changes | {"grass.spare": 1.5, "fit.found": found}))
    rows = inputs_by_kind(run.run)
    assert {kind: [row[0] for row in found] for kind, found in rows.items()} == {
        "changed": ["grass.growth"],
        "assumed": ["grass.start"],
        "fitted": ["grass.spare"],
        "table": ["grass.file"],
    }
    assert rows["changed"][0][1::2] == [
        "12 kt",
        "The default is 10 kt (published: Smith, Table 1).",
    ]
    assert rows["table"][0][3] == "Observed by the farmer."
    since = inputs_by_kind(run.run.changed({"grass.spare": 2}))
    assert "fitted" not in since and since["changed"][1][3].startswith("`coupler fit` found 1.5.")
    (study.home / "rain.csv").unlink()
    assert "no longer loads" in Page(write_report(run.folder)).text


def test_panels_come_from_the_run_file(study):
    code = study.home / "study.py"
    folder = study("panels", {"report.panels": [f"{code}:panel", f"{code}:nothing"]})
    page = Page(write_report(folder))
    assert "The last is 130." in page.text and "svg" not in page.tags
    with pytest.raises(RunError, match="broken: ZeroDivisionError"):
        write_report(study("broken", {"report.panels": [f"{code}:broken"]}))


def test_a_run_without_summary_columns_has_its_outputs_summed(meadow, tmp_path):
    launch(meadow, out=tmp_path / "out", overrides={"sheep.enabled": False}, in_process=True)
    section = plain_results(dataclasses.replace(open_run(tmp_path / "out"), summary={}))
    # Two fields start with 300 kt and gain 20 a month.
    assert section.blocks[0].figure.axes[0].lines[0].get_ydata().tolist() == [430, 670]


def test_a_comparison_by_hand(study, tmp_path):
    folders = study("base"), study("=faster", {"grass.growth": 20, "years": 4})
    write_comparison(folders, tmp_path / "table.csv")
    _, base, faster = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    # Over the three shared years: 110, 120, 130 against 120, 140, 160.
    assert base == ["base", "grass_kt", "kt", "120.0", "0.0", "0.0", "130.0", "0.0"]
    assert faster[0] == "'=faster"
    assert list(map(float, faster[3:])) == pytest.approx([140, 20, 100 / 6, 160, 30])
    page = Page(write_comparison(folders, tmp_path / "page.html")[0])
    assert "140+20+16.7%" in page.text and "grass.growth10 kt20 kt" in page.text


def test_the_command_prints_the_table_and_names_its_page(study, command, tmp_path):
    done = command("coupler", "compare", study("base"), study("slow", {"grass.growth": 5}))
    *_, slow, last = done.stdout.splitlines()
    assert slow.split() == ["slow", "110", "-10.0", "115", "-15.0"]
    assert (tmp_path / last).is_file()


def test_bad_requests_are_explained_and_nothing_is_lost(study, tmp_path):
    base, later = study("base"), study("later", {"start": "2050-01"})
    (tmp_path / "ensemble.json").write_text("{}")
    (tmp_path / "seen.csv").write_text("year,gras_kt\n2000,1\n")
    summary = (base / "summary.csv").read_bytes()
    for message, request in {
        "nowhere: no such folder": lambda: write_report(tmp_path / "nowhere"),
        "must be a file ending": lambda: write_report(base, base / "results.nc"),
        "The plots are: results": lambda: write_report(base, plot="x"),
        "must be one of png": lambda: write_report(base, plot_format="gif"),
        "Did you mean 'grass_kt'": lambda: write_report(base, observations=tmp_path / "seen.csv"),
        "takes 2 to 25": lambda: write_comparison([base]),
        "no year in common": lambda: write_comparison([base, later]),
        "is an ensemble": lambda: write_comparison([base, tmp_path]),
        "no summary column 'x'": lambda: write_comparison([base, base], columns=["x"]),
        "is no comparison": lambda: write_comparison([base, base], base / "summary.csv"),
    }.items():
        with pytest.raises(InputError, match=message):
            request()
    assert (base / "summary.csv").read_bytes() == summary


def test_numbers_are_rounded_for_reading():
    values = [0.0, 0.012345, 9.996, 99.96, 1234567.8, -2.5, np.nan]
    assert list(map(number_text, values)) == [
        "0",
        "0.0123",
        "10.0",
        "100",
        "1,234,568",
        "−2.50",
        "–",
    ]


def test_no_two_compared_runs_look_alike():
    assert len({run_style(index) for index in range(25)}) == 25
