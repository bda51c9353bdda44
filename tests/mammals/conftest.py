import sys

import pytest

import coupler
from mammals import cli
from mammals.summary import columns


@pytest.fixture(scope="session")
def alone():
    """Run a stock alone, as `alone("minke", {"hunt.rate": 0}, years=3)`."""

    def run(name, keys=None, *, base=None, **settings):
        own = {f"{name}.{key}": value for key, value in (keys or {}).items()}
        return coupler.simulate(base or f"{name}-alone", own | settings)

    return run


@pytest.fixture(scope="session")
def yearly():
    """The summary's values by column."""
    return lambda results: {name: column.values for name, column in columns(results).items()}


@pytest.fixture
def mammals(monkeypatch, capsys, tmp_path):
    """Run the command in this process. Gives the exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mammals", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.run_app(cli.app)
        return stop.value.code, *capsys.readouterr()

    return run
