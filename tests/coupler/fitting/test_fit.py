"""Fits whose answers are known: the targets are made by hand or from known parameters."""

import csv
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from coupler.fitting import fit
from coupler.fitting.agreement import agreement
from coupler.output.summary import summarise, summary_text

LINE = """
import os, time
from coupler import Component, Interface, Output, Phase
from coupler.parameters import Parameters, parameter

class LineParameters(Parameters):
    slope: float = parameter(1.0, "1", "Slope")
    gain: float = parameter(1.0, "1", "Multiplies the slope")
    offsets: list[float] = parameter([0.0, 5.0], "1", "The second is the intercept")
    count: int = parameter(2, "1", "Unused")
    fails_above: float = parameter(1e9, "1", "A slope that raises")
    dies_above: float = parameter(1e9, "1", "A slope that ends the process")
    pause: float = parameter(0.0, "s", "Time that a step takes")

class Line(Component):
    parameter_class = LineParameters

    @classmethod
    def declare(cls, parameters):
        return Interface([Phase(1, "draw", gives={"y": Output((), "1", "Height", signed=True)})])

    def draw(self, date, inputs):
        p = self.parameters
        time.sleep(p.pause)
        if p.slope > p.dies_above:
            os._exit(3)
        if p.slope > p.fails_above:
            raise ValueError("too steep")
        return {"y": p.offsets[1] + p.gain * p.slope * date.step}
"""
HEIGHTS = [2.0, 5.5, 7.5, 11.5, 13.5]


@pytest.fixture
def line(tmp_path):
    """Write a run of a straight line with this `[fit]` table, and targets for it."""
    (tmp_path / "line.py").write_text(LINE)
    rows = "".join(f"{2000 + step},{y}\n" for step, y in enumerate(HEIGHTS))
    (tmp_path / "heights.csv").write_text(f"year,y_yearly\n{rows}")

    def write(text):
        top = "step = 'year'\nyears = 5\n[line]\nmodel = 'line.py:Line'\n"
        (tmp_path / "line.toml").write_text(f"{top}[fit.parameters]\n{text}")
        return tmp_path / "line.toml", tmp_path / "heights.csv"

    return write


@pytest.fixture
def pasture(meadow):
    """The meadow with two free numbers, and a table simulated at growth 23 and appetite 0.04."""
    with meadow.open("a") as file:
        file.write("[fit.parameters]\n'grass.growth' = [0, 50]\n")
        file.write("sheep.appetite = { low = 0.001, high = 0.9, log = true }\n")
    truth = simulate(meadow, {"grass.growth": 23, "sheep.appetite": 0.04})
    columns = {"left_yearly": summarise(truth, [])["left_yearly"]}
    meadow.with_name("truth.csv").write_text(summary_text(truth.calendar.year_labels, columns))
    return meadow, meadow.with_name("truth.csv")


@pytest.mark.parametrize("method", ["least-squares", "differential-evolution", "nelder-mead"])
def test_known_parameters_come_back(pasture, method):
    found = fit(*pasture, overrides={"fit.method": method, "fit.max_evaluations": 400})
    assert found.values == pytest.approx({"grass.growth": 23, "sheep.appetite": 0.04}, rel=2e-3)
    assert found.converged


def test_estimates_and_errors_are_those_of_linear_regression(line):
    found = fit(*line("line.slope = [0, 10]\n'line.offsets[1]' = [-10, 10]"))
    # By hand: slope 29/10, intercept 8 - 2 x 2.9, residual variance 0.9/3.
    assert list(found.values.values()) == pytest.approx([2.9, 2.2], rel=1e-4)
    errors = [estimate.standard_error for estimate in found.estimates]
    assert errors == pytest.approx([np.sqrt(0.3 / 10), np.sqrt(0.3 * 0.6)], rel=1e-3)
    assert found.run.components["line"].parameters.offsets == pytest.approx([0, 2.2], rel=1e-4)
    assert found.undetermined == []


def test_what_the_data_cannot_determine_is_named(line):
    free = "line.slope = [0.1, 10]\nline.gain = [0.1, 10]\n"
    found = fit(*line(free + "'line.offsets[0]' = [-1, 1]\n'line.offsets[1]' = [-10, 10]"))
    assert {e.key: e.remark for e in found.estimates if not e.determined} == {
        "line.slope": "trades off with line.gain",
        "line.gain": "trades off with line.slope",
        "line.offsets[0]": "has no effect on the targets",
    }


def test_a_prior_is_weighed_against_the_data(line):
    run, to = line("line.slope = { low = 0, high = 10, prior = 1, prior_sd = 0.5 }")
    # Weight 8 cancels the mean, 8. The data give sum(x (y - 5)) = 59 and sum(x x) = 30.
    found = fit(run, to, overrides={"fit.columns.y_yearly.weight": 8})
    assert found.values["line.slope"] == pytest.approx((59 + 4) / (30 + 4), rel=1e-4)


def test_a_bound_holds_and_tied_keys_move_together(line):
    found = fit(*line("line.slope = { low = 0, high = 1.2, also = ['line.gain'] }"))
    assert found.run.components["line"].parameters.gain == pytest.approx(1.2, rel=1e-3)
    assert found.estimates[0].remark == "at its upper bound"


def test_what_is_inherited_for_other_components_is_passed_over(line):
    others = "whales.rate = [0, 1]\n[fit.columns]\nwhales_kt.weight = 2"
    found = fit(*line(f"line.slope = [0, 10]\n{others}"))
    assert list(found.values) == ["line.slope"]
    assert found.run.settings.fit.found == found.values


def test_only_picks_among_inherited_numbers(line):
    free = "line.slope = [0, 10]\n'line.offsets[1]' = [-10, 10]\n[fit]\nonly = ['line.offsets']"
    assert fit(*line(free)).values == pytest.approx({"line.offsets[1]": 8 - 2}, rel=1e-4)


def test_later_starts_never_make_it_worse(line):
    once = fit(*line("line.slope = [0, 10]"))
    thrice = fit(*line("line.slope = [0, 10]\n[fit]\nstarts = 3"))
    assert thrice.tally.runs > once.tally.runs and thrice.misfit <= once.misfit


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, [0.6, 0]),
        ({"scale": "log", "weight": 2}, [2 * np.log(4), 0]),
        ({"scale": "log", "offset": 2}, [np.log(2), 0]),
        ({"scale": "root"}, [2 / np.sqrt(5), 0]),
        ({"weight": 0, "mean_weight": 10}, [10 * np.sqrt(2) * 0.3]),
    ],
)
def test_residuals_by_hand(line, rule, expected):
    run, to = line("line.slope = { low = 0, high = 10, start = 5 }")
    to.write_text("year,y_yearly\n2000,1\n2001,9\n")  # The line gives 4 and 9.
    changes = {"line.offsets": [0, 4], "fit.columns.y_yearly": rule, "fit.max_iterations": 0}
    assert fit(run, to, overrides=changes).start_misfit == pytest.approx(np.square(expected).sum())


def test_agreement_by_hand():
    found = agreement(np.array([2.0, 4, 6, 1]), np.array([1.0, 2, 3, np.nan]))
    assert found == pytest.approx((3, 2, 4, 2, 1, np.sqrt(14 / 3), np.sqrt(14 / 3) / 2))


@pytest.mark.parametrize(
    ("key", "workers"),
    [("fails_above", 1), pytest.param("dies_above", 2, marks=pytest.mark.validation)],
)
def test_failed_runs_do_not_end_the_fit(line, key, workers):
    # The best slope is 59/30, and the first step of a finite difference goes past the edge.
    run, to = line("line.slope = { low = 0, high = 10, start = 2.5 }")
    found = fit(run, to, overrides={f"line.{key}": 2.5001}, workers=workers)
    assert found.tally.failed == 1
    assert found.values["line.slope"] == pytest.approx(59 / 30, rel=1e-4)


def interrupt(tally):
    if tally.runs == 7:
        raise KeyboardInterrupt


def test_an_interrupted_fit_goes_on_to_the_same_end(pasture, tmp_path):
    out = tmp_path / "fitted.toml"
    with pytest.raises(KeyboardInterrupt):
        fit(*pasture, out=out, progress=interrupt)
    with (tmp_path / "fitted-journal.jsonl").open("a") as journal:
        journal.write('{"point": "cut sh')
    with pytest.raises(InputError, match="journal is of another fit"):
        fit(*pasture, out=out, overrides={"grass.noise": 0.1})
    resumed = fit(*pasture, out=out)
    assert resumed.tally.recalled == 7
    assert resumed.values == fit(*pasture).values
    assert not (tmp_path / "fitted-journal.jsonl").exists()


def test_the_command_survives_ctrl_c_and_writes_its_files(line, command, tmp_path):
    run, to = line("line.slope = [0, 10]\n'line.offsets[1]' = [-10, 10]")
    arguments = ["fit", run, "--to", to, "--out", "new/fitted.toml", "--set", "line.pause=0.02"]
    program = [Path(sys.executable).with_name("coupler"), *arguments, "--workers", "2"]
    journal = tmp_path / "new/fitted-journal.jsonl"
    with subprocess.Popen(program, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as first:
        while first.poll() is None and not (journal.exists() and "values" in journal.read_text()):
            time.sleep(0.01)
        first.send_signal(signal.SIGINT)
        assert "goes on from here" in first.communicate()[1]
    done = command("coupler", *arguments, "--workers", "1")
    assert done.returncode == 0 and "from the journal" in done.stdout
    fitted = load_run(tmp_path / "new/fitted.toml").components["line"].parameters
    assert (fitted.slope, fitted.pause) == pytest.approx((2.9, 0.02), rel=1e-4)
    rows = csv.DictReader((tmp_path / "new/fitted-residuals.csv").read_text().splitlines())
    differences = [float(row["difference"]) for row in rows]
    assert differences == pytest.approx([0.2, -0.4, 0.5, -0.6, 0.3], abs=1e-3)


def test_a_component_can_be_left_out_while_fitting(meadow, tmp_path):
    (tmp_path / "t.csv").write_text("year,left_yearly\n1999,1\n2000,420\n2001,\n")
    overrides = {"fit.parameters.grass.growth": [0, 50], "fit.without": ["sheep"]}
    found = fit(meadow, tmp_path / "t.csv", overrides=overrides)
    assert found.values["grass.growth"] == pytest.approx((420 - 300) / 24, rel=1e-5)
    assert "sheep" in found.run.components


def test_no_file_is_lost(pasture, tmp_path):
    with pytest.raises(InputError, match="the fit reads this file"):
        fit(*pasture, out=pasture[0], force=True)
    (tmp_path / "old.toml").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        fit(*pasture, out=tmp_path / "old.toml")
    assert (tmp_path / "old.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing to fit"),
        ("line.slop = [0, 2]", "Did you mean 'slope'"),
        ("line.slope = 3", r"expected \[low, high\]"),
        ("line.slope = [2, 0]", "must be above low"),
        ("line.slope = [2, 3]", "starts at 1, outside 2 to 3"),
        ("line.count = [0, 5]", "valid integer"),
        ("line.offsets = [0, 5]", r"as line.offsets\[0\]"),
        ("'line.offsets[2]' = [0, 5]", "no item 2"),
        ("line.slope = { low = 0, high = 2, log = true }", "above 0 on the log scale"),
        ("line.slope = { low = 0, high = 2, prior = 1 }", "needs both"),
        ("line.slope = [0, 2]\n[fit.columns]\ny_yerly = {}", "Did you mean 'y_yearly'"),
        ("line.slope = [0, 2]\n[fit.columns]\ny_yearly.weight = 0", "no target with a weight"),
    ],
)
def test_bad_settings_are_explained(line, text, message):
    with pytest.raises(InputError, match=message):
        fit(*line(text))


def test_a_range_past_the_declared_bounds_is_refused(pasture):
    with pytest.raises(InputError, match=r"grass\.growth: .* must be at most 99"):
        fit(*pasture, overrides={"fit.parameters.grass.growth.high": 100})
