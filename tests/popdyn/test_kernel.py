import os
import subprocess
import sys

import numba
import pytest

import coupler
from popdyn.compiler import compiled
from popdyn.kernel import KERNELS
from popdyn.preloading import signature_of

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
results = total(4), total(count=6)
hits = total.compiled().stats.cache_hits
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


STATED = """
from popdyn.arrays import Array1D
from popdyn.kernel import kernel

@kernel
def first(values: Array1D, factor: float) -> float:
    return factor * values[0]
"""
WAITING = """
import numpy, psutil
from laws import first
from popdyn.kernel import load_compiler
load_compiler()
helpers = psutil.Process().children()
psutil.wait_procs(helpers)
print(len(helpers), first(numpy.ones(1), 3.0), len(first.compiled().stats.cache_misses))
"""


@pytest.mark.skipif(os.cpu_count() == 1, reason="one core gets no helper")
def test_a_helper_compiles_a_kernel_that_states_its_types(tmp_path):
    (tmp_path / "laws.py").write_text(STATED)
    options = {"cwd": tmp_path, "env": {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}}
    line = [sys.executable, "-c", WAITING]
    first, second = (subprocess.check_output(line, text=True, **options) for _ in range(2))
    assert (first.split(), second.split()) == (["1", "3.0", "0"], ["0", "3.0", "0"])


def test_the_reference_run_calls_each_kernel_with_the_types_that_it_states():
    coupler.simulate("reference")
    stated = {name: types for name, each in KERNELS.items() if (types := signature_of(each))}
    assert len(stated) > 20
    for name, types in stated.items():
        assert types in KERNELS[name].compiled().signatures, name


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
