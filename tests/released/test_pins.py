"""These only guard against change. See `pins.py`."""

import json

import numpy as np
import pytest

from coupler.bundled import bundled_runs
from tests.released.pins import FILE, summary

PINS = json.loads(FILE.read_text())


@pytest.mark.parametrize("name", bundled_runs())
def test_a_bundled_run_gives_its_pinned_summary(name):
    found = summary(name)
    assert list(found) == list(PINS[name]), "the columns changed: run `make pins`"
    for column, pinned in PINS[name].items():
        values, expected = np.array([found[column], pinned], dtype=float)
        np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-12, err_msg=column)
