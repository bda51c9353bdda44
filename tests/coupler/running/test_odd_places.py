"""Folders whose names the netCDF library cannot take, and file systems without locks."""

import os
import shutil
import subprocess
import sys

import pytest

import coupler

LATIN_1 = os.fsdecode(b"sj\xf8")
NO_LOCKS = """
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
int flock(int file, int how) {
    char link[32], path[4096] = "";
    sprintf(link, "/proc/self/fd/%d", file);
    errno = readlink(link, path, 4095) > 0 && strstr(path, WHERE) ? ENOLCK : 0;
    return errno ? -1 : 0;
}
"""
STUDY = """
import {first}, coupler, sys
coupler.launch(sys.argv[1], out="out", years=1, in_process=True)
print(coupler.resume("out", years=2, in_process=True).sizes["year"])
"""


@pytest.mark.parametrize("name", [LATIN_1, "runs\\first", "file:/a#mode=zarr", "[x] sjø"])
def test_any_folder_takes_results(name, farm, tmp_path, monkeypatch, assert_as_unbroken):
    monkeypatch.chdir(tmp_path)
    coupler.launch(farm, out=name, years=1, in_process=True)
    assert_as_unbroken(coupler.resume(name, years=3, in_process=True))
    assert coupler.launch(name, out="again", in_process=True).sizes["year"] == 3


def test_the_workers_and_the_last_line_have_the_true_folder(meadow, command, tmp_path):
    strict = {"env": os.environ | {"PYTHONIOENCODING": "utf-8"}, "errors": "surrogateescape"}
    done = command("coupler", "launch", meadow, "--out", LATIN_1, "--report", **strict)
    assert done.stdout.splitlines()[-1] == LATIN_1
    assert {path.name for path in tmp_path.iterdir()} == {LATIN_1, "meadow.toml"}


def test_an_input_whose_path_no_run_file_can_hold_is_refused(farm, tmp_path):
    (tmp_path / LATIN_1).mkdir()
    goat = shutil.copy(coupler.load_run(farm).components["goat"].model[:-5], tmp_path / LATIN_1)
    with pytest.raises(coupler.InputError, match=r"sj\?/goat\.py.* is not UTF-8"):
        coupler.launch(farm, out=tmp_path / "out", overrides={"goat.model": f"{goat}:Goat"})
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler, to take the locks away")
@pytest.mark.parametrize(("where", "first"), [("/", "coupler"), ("/out/", "netCDF4")])
def test_a_file_system_without_locks(where, first, meadow, tmp_path):
    (tmp_path / "no_locks.c").write_text(NO_LOCKS)
    build = ["cc", "-shared", "-fPIC", f'-DWHERE="{where}"', "no_locks.c"]
    subprocess.run(build, cwd=tmp_path, check=True)
    options = {"cwd": tmp_path, "env": os.environ | {"LD_PRELOAD": str(tmp_path / "a.out")}}
    options["env"].pop("HDF5_USE_FILE_LOCKING", None)
    study = [sys.executable, "-c", STUDY.format(first=first), meadow]
    assert subprocess.check_output(study, **options) == b"2\n"
