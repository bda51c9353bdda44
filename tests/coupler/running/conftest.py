import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import coupler

HERE = Path(__file__).parent
FARM = f"""
years = 3
[grass]
model = '{HERE.parents[1] / "toy_models.py"}:Grass'
noise = 0.3
[sheep]
model = '{HERE.parents[1] / "toy_models.py"}:Sheep'
[goat]
model = '{HERE / "goat.py"}:Goat'
"""


@pytest.fixture
def farm(tmp_path):
    """A run with chance, a lagged input, an occasional output, and a goat that may fail."""
    (tmp_path / "armed").touch()
    path = tmp_path / "farm.toml"
    path.write_text(f"{FARM}armed = '{tmp_path / 'armed'}'\n")
    return path


@pytest.fixture(scope="session")
def assert_as_unbroken(tmp_path_factory):
    """Check that results equal those of the farm's undisturbed run, to the last bit."""
    path = tmp_path_factory.mktemp("unbroken") / "farm.toml"
    path.write_text(FARM)
    expected = coupler.simulate(path)

    def check(results):
        for name, values in expected.values.items():
            assert results[name].values.tobytes() == values.tobytes(), name

    return check


@pytest.fixture
def assert_resumable(tmp_path, assert_as_unbroken):
    """Mend the goat, and check that resuming `out` completes the run."""

    def check():
        (tmp_path / "armed").unlink()
        assert_as_unbroken(coupler.resume(tmp_path / "out", in_process=True))

    return check


def wait_until(condition, what):
    give_up = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < give_up, what()
        time.sleep(0.03)
    return found


class Started:
    """A `coupler` command under way, with a session and a temporary folder of its own."""

    def __init__(self, folder, arguments, sockets, **options):
        self.sockets = sockets
        self._output = {name: Path(f"{sockets}.{name}") for name in ("stdout", "stderr")}
        with self._output["stdout"].open("w") as stdout, self._output["stderr"].open("w") as stderr:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "coupler", *map(str, arguments)],
                cwd=folder,
                env={**os.environ, "TMPDIR": str(sockets)},
                start_new_session=True,
                **{"stdout": stdout, "stderr": stderr, **options},
            )

    stdout = property(lambda self: self._output["stdout"].read_text())
    stderr = property(lambda self: self._output["stderr"].read_text())

    def members(self):
        """The living processes of the session."""
        pids = []
        for pid in psutil.pids():
            with suppress(ProcessLookupError, psutil.NoSuchProcess):
                if os.getsid(pid) == self.process.pid and psutil.Process(pid).status() != "zombie":
                    pids.append(pid)
        return pids

    def wait_for(self, text, file=None):
        file = file or self._output["stderr"]
        wait_until(lambda: file.exists() and text in file.read_text(), lambda: self.stderr)

    def finish(self):
        """The exit status, once no process and no socket file is left."""
        status = self.process.wait(120)
        wait_until(lambda: not self.members(), self.members)
        assert not list(self.sockets.iterdir())
        assert not any(line.startswith("Traceback") for line in self.stderr.splitlines())
        return status


@pytest.fixture
def start(tmp_path):
    """Start `coupler` with these arguments in `tmp_path`, and return at once."""
    started = []
    with tempfile.TemporaryDirectory() as short:

        def run(*arguments, **options):
            sockets = Path(tempfile.mkdtemp(dir=short))
            started.append(Started(tmp_path, arguments, sockets, **options))
            return started[-1]

        yield run
        for command in started:
            if command.process.poll() is None:
                command.process.kill()
                command.process.wait()
