import os
import subprocess
import sys

import numba
import pytest

from popdyn.compiler import compiled

LAWS = """
import numpy as np
from popdyn.kernel import kernel

@kernel
def halves(count):
    return np.full(count, 0.5)

@kernel
def total(count):
    return sum(halves(count))
"""
SCRIPT = """
import sys, numba
numba.__version__ = sys.argv[1] or numba.__version__
from laws import total
from popdyn.kernel import _compiled
results = total(4), total(count=6)
hits = _compiled(total.__wrapped__, False).stats.cache_hits
print(*results, len(hits), "numba.np.linalg" in sys.modules)
"""


@pytest.mark.parametrize(
    ("version", "loads_compiler"), [("", False), ("9.0.0", True)], ids=["pinned", "untested"]
)
def test_a_second_process_reads_the_cache(tmp_path, version, loads_compiler):
    """With a new pinned numba this fails until `TESTED_NUMBA` names it."""
    (tmp_path / "laws.py").write_text(LAWS)
    options = {"cwd": tmp_path, "env": {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}}
    line = [sys.executable, "-c", SCRIPT, version]
    first, second = (subprocess.check_output(line, text=True, **options) for _ in range(2))
    assert first.split() == ["2.0", "3.0", "0", "True"]
    assert second.split() == ["2.0", "3.0", "1", str(loads_compiler)]


@pytest.mark.parametrize("harm", ["empty", "cut", "in the way"])
def test_a_harmed_cache_file_is_only_a_miss(tmp_path, monkeypatch, harm):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))  # numba may read its settings again.
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def hits():
        kernel = compiled(doubled)
        assert kernel(21) == 42
        return len(kernel.stats.cache_hits)

    hits()
    for ending in ("nbc", "nbi"):
        (file,) = tmp_path.rglob(f"*.{ending}")
        if harm == "in the way":  # Even root can neither read nor replace a folder.
            file.unlink()
            file.mkdir()
        else:
            file.write_bytes(file.read_bytes()[: 40 * (harm == "cut")])
        assert (hits(), hits()) == (0, harm != "in the way")


def doubled(number):
    return 2 * number
