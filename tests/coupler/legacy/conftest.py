from pathlib import Path

import pytest

from coupler import load_run

OLD_SHEEP = str(Path(__file__).with_name("old_sheep.py"))


@pytest.fixture
def old_sheep(meadow):
    """The meadow for one year, with the sheep replaced by `old_sheep.py`."""

    def run(mode, *habits, years=1, **keys):
        command = ["{python}", "-S", OLD_SHEEP, mode, *habits]
        program = {"mode": mode, "command": command, **keys}
        return load_run(meadow, {"years": years, "sheep.program": program})

    return run


@pytest.fixture
def shell_sheep(meadow):
    """The same, with a few lines of shell as the program."""

    def run(mode, script, **keys):
        program = {"mode": mode, "command": ["sh", "-c", script], **keys}
        return load_run(meadow, {"years": 1, "sheep.program": program})

    return run
