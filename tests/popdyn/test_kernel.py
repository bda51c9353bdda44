import os
import subprocess
import sys

import pytest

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
hits = _compiled(total.__wrapped__).stats.cache_hits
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
