import shutil
from pathlib import Path

import pytest


@pytest.fixture
def ling():
    """The folder of the invented example."""
    return Path(__file__).parents[3] / "examples/ecomodels/gadget"


@pytest.fixture
def edited(tmp_path):
    """Copy a model, with edits (files, old text, new text). An empty old text makes the file."""

    def copy(source, *edits):
        folder = tmp_path / "model"
        folder.mkdir()
        for file in filter(Path.is_file, source.iterdir()):
            shutil.copyfile(file, folder / file.name)
        for names, old, new in edits:
            for file in map(folder.joinpath, names.split()):
                assert not old or old in file.read_text()
                file.write_text(file.read_text().replace(old, new) if old else new)
        return folder

    return copy
