"""A wheel, built from an sdist as pip would, holds the product and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
FOLDERS = {name: SETUP["package-dir"].get(name, name) for name in SETUP["packages"]}
STRAYS = ("coupler/__pycache__/clock.pyc", "popdyn/__pycache__/growth.nbi", "runs/data/results.nc")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The folder that holds the sdist and the wheel of a checkout with litter in it."""
    source, out = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("dist")
    for folder in FOLDERS.values():
        shutil.copytree(ROOT / folder, source / folder)
    for file in ("pyproject.toml", "MANIFEST.in", "README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(ROOT / file, source)
    for stray in STRAYS:
        (source / stray).parent.mkdir(exist_ok=True)
        (source / stray).touch()
    line = [sys.executable, "-m", "build", "--no-isolation", "--outdir", out, source]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Warning" not in done.stdout + done.stderr
    return out


def test_the_wheel_has_every_file_of_the_packages_and_no_other(built):
    expected = {
        f"{package}/{file.relative_to(ROOT / folder)}"
        for package, folder in FOLDERS.items()
        for file in (ROOT / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts and not file.name.startswith(".")
    }
    with zipfile.ZipFile(next(built.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_sdist_has_no_litter(built):
    with tarfile.open(next(built.glob("*.tar.gz"))) as sdist:
        assert not [name for name in sdist.getnames() if "__pycache__" in name or ".nc" in name]


def test_the_reference_run_launches_from_the_wheel_alone(built, tmp_path):
    installed, elsewhere = tmp_path / "site-packages", tmp_path / "any folder"
    shutil.unpack_archive(next(built.glob("*.whl")), installed, "zip")
    elsewhere.mkdir()
    libraries = [str(installed), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    # -S leaves out the hook of the editable install. Compiling anew would cost more than the year.
    line = [sys.executable, "-S", "-m", "coupler", "launch", "reference", "--years", "1"]
    done = subprocess.run(
        [*line, "--out", "sea"],
        cwd=elsewhere,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(libraries), "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert (elsewhere / "sea/summary.csv").read_text().splitlines()[1].startswith("1993,")
    assert str(ROOT) not in (elsewhere / "sea/run.toml").read_text()
