"""What release 0.1.0 (98f1ab4) stored goes on as that release would have gone on.

`0.1.0/` was written by that release, and is never remade. Each `*.csv` is the summary that it gave
for the finished folder of the same name, so the values only guard against change.

    coupler launch reference --years 2                   and, for the summary, --years 8
    coupler launch scenario-c --years 2                  and, for the summary, --years 11
    coupler launch iceland-a --years 2                   and, for the summary, --years 8
    coupler ensemble reference no-whales --replicates 2 --years 3 --set hermod.recruitment.noise=0.3

The ensemble was stopped after two of its four members.
"""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

import coupler
from coupler.bundled import bundled_runs

STORED = Path(__file__).with_name("0.1.0")


def assert_same_summary(found, expected):
    new, old = (list(csv.DictReader(file.read_text().splitlines())) for file in (found, expected))
    assert [row.get("run") for row in new] == [row.get("run") for row in old]
    for column in old[0].keys() - {"run"}:
        values = [[float(row[column] or "nan") for row in rows] for rows in (new, old)]
        np.testing.assert_allclose(*values, rtol=1e-9, atol=1e-12, err_msg=column)


@pytest.mark.parametrize(
    ("name", "years"), [("reference", 8), ("scenario-c", 11), ("iceland-a", 8)]
)
def test_a_checkpoint_goes_on_as_before(name, years, tmp_path, capsys):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    coupler.resume(folder, years=years, in_process=True)
    assert "Going on from" in capsys.readouterr().err
    assert_same_summary(folder / "summary.csv", STORED / f"{name}.csv")


def test_a_resolved_run_file_gives_the_same_result(tmp_path):
    coupler.launch(STORED / "reference/run.toml", years=8, out=tmp_path / "out", in_process=True)
    assert_same_summary(tmp_path / "out/summary.csv", STORED / "reference.csv")


def test_the_run_with_the_old_values_gives_the_old_result(tmp_path):
    coupler.launch("reference-0.1.0", years=8, out=tmp_path / "out", in_process=True)
    assert_same_summary(tmp_path / "out/summary.csv", STORED / "reference.csv")


def test_so_does_another_run_that_is_made_to_extend_it(tmp_path):
    text = bundled_runs()["scenario-c"].read_text()
    old = tmp_path / "old.toml"
    old.write_text(text.replace('extends = "reference"', 'extends = "reference-0.1.0"'))
    coupler.launch(old, years=11, out=tmp_path / "out", in_process=True)
    assert_same_summary(tmp_path / "out/summary.csv", STORED / "scenario-c.csv")


def test_a_half_done_ensemble_is_finished_as_before(tmp_path, capsys):
    folder = shutil.copytree(STORED / "ensemble", tmp_path / "ensemble")
    coupler.resume_ensemble(folder, in_process=True)
    assert "2 of 4 replicates are done already" in capsys.readouterr().err
    assert_same_summary(folder / "summary.csv", STORED / "ensemble.csv")
