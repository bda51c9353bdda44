from pathlib import Path

import pytest

from coupler.replicating import run_ensemble
from coupler.tables import read_table

POND = Path(__file__).with_name("pond.py")


@pytest.fixture
def pond(tmp_path):
    """A run file of the pond, for four years of which the last three count."""
    path = tmp_path / "pond.toml"
    path.write_text(
        f"step = 'year'\nyears = 4\nsummary = ['{POND}:columns']\n"
        f"[pond]\nmodel = '{POND}:Pond'\n"
        "[ensemble]\nskip_years = 1\n"
        "stocks.fish = { catch = 'catch_kt', spawning_biomass = 'catch_kt', limit = 30 }\n"
        "predators.otter = { number = 'otters', keys = ['pond.otters'] }\n"
        "predators.heron = { number = 'herons', keys = ['pond.herons'] }\n"
    )
    return path


@pytest.fixture
def ensemble(pond, tmp_path):
    """Run the pond in this process, into the folder `tmp_path / out`."""

    def run(runs=pond, out="out", **options):
        options = {"replicates": 5, "in_process": True, "report": False, **options}
        return run_ensemble(runs, out=tmp_path / out, **options)

    return run


@pytest.fixture
def rows(tmp_path):
    """The rows of a table in `tmp_path`, each by column name."""

    def read(name):
        cells = read_table(tmp_path / name, []).cells
        return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]

    return read
