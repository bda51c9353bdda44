"""Output folders of the first format, which every later version must open and resume.

Never remake a folder in `format_1/` once it is released. To add one of a bundled run:

    coupler launch reference --years 1 --out tests/coupler/running/format_1/reference
    rm -r tests/coupler/running/format_1/reference/logs
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import coupler

HERE = Path(__file__).parent
FOLDERS = sorted(file.parent for file in HERE.glob("format_1/*/run.toml"))


@pytest.fixture(autouse=True)
def toy_models_by_name(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    monkeypatch.syspath_prepend(HERE.parents[1])


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_an_old_run_is_opened_and_extended(folder, tmp_path, capsys):
    old = coupler.open_results(folder)
    copy = shutil.copytree(folder, tmp_path / "copy")
    new = coupler.resume(copy, years=old.sizes["year"] + 1, in_process=True)
    assert "Going on from" in capsys.readouterr().err
    for name in coupler.load_run(copy).schedule.outputs.keys() & old.keys():
        np.testing.assert_array_equal(new[name][:12], old[name][:12], name)
        assert new[name][-12:].notnull().any() or old[name].isnull().all(), name


def test_an_old_checkpoint_leads_to_the_old_result(tmp_path):
    """The folder lacks its last checkpoint, so the last year is worked out again."""
    old = coupler.open_results(HERE / "format_1/farm")
    copy = shutil.copytree(HERE / "format_1/farm", tmp_path / "copy")
    new = coupler.resume(copy, in_process=True)
    assert (copy / "logs/goat.log").read_text().count("browsing") == 12
    for name in ("standing", "census", "remembered", "goats"):
        np.testing.assert_allclose(new[name], old[name], rtol=1e-12)
