from pathlib import Path

import pytest

MODELS = Path(__file__).with_name("lake.py")


@pytest.fixture
def lake(tmp_path):
    """Write a run of the lake from 2000 on, ending in this text, with these tables."""

    def write(text, years=6, step="year", **tables):
        for name, rows in tables.items():
            lines = (
                rows if isinstance(rows, str) else "\n".join(",".join(map(str, r)) for r in rows)
            )
            (tmp_path / f"{name}.csv").write_text(lines)
        top = f"step = '{step}'\nyears = {years}\n[lake]\nmodel = '{MODELS}:Lake'\n"
        (tmp_path / "lake.toml").write_text(top + text)
        return tmp_path / "lake.toml"

    return write


@pytest.fixture
def ishigami(tmp_path):
    path = tmp_path / "ishigami.toml"
    ranges = "".join(f"'f.x[{i}]' = [-3.14159265, 3.14159265]\n" for i in range(3))
    path.write_text(f"step = 'year'\n[f]\nmodel = '{MODELS}:Ishigami'\n[fit.parameters]\n{ranges}")
    return path
