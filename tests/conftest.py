import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# A job in the background ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

TOY_MODELS = Path(__file__).with_name("toy_models.py")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of published data to check against."""
    if not os.environ.get("REFERENCE_DATA"):
        pytest.skip("REFERENCE_DATA does not name the folder of published data")
    return Path(os.environ["REFERENCE_DATA"]).resolve()


@pytest.fixture
def meadow(tmp_path):
    """A run file of grass and sheep, for two years."""
    path = tmp_path / "meadow.toml"
    path.write_text(
        f"start = '2000-01'\nyears = 2\n"
        f"[grass]\nmodel = '{TOY_MODELS}:Grass'\n"
        f"[sheep]\nmodel = '{TOY_MODELS}:Sheep'\n"
    )
    return path


@pytest.fixture
def command(tmp_path):
    """Run an installed program in `tmp_path`, as `command("coupler", "list")`."""

    def run(program, *arguments, **options):
        line = [Path(sys.executable).with_name(program), *map(str, arguments)]
        options = {"cwd": tmp_path, "timeout": 240, **options}
        done = subprocess.run(line, capture_output=True, text=True, check=False, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


def pytest_sessionfinish(session):
    """With NO_SKIPS set, as in CI, a skipped test fails the run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nNO_SKIPS is set, so a skipped test fails the run.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
