"""Take a run from its run file to its output folder."""

import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coupler.engine.simulation import Simulation
from coupler.engine.team import LocalTeam
from coupler.output.netcdf import open_results, write_results
from coupler.output.summary import summarise, summary_text
from coupler.runfile.run import Run, load_run

if TYPE_CHECKING:
    import xarray


def launch(
    run: str | os.PathLike[str] | Run,
    *,
    out: str | os.PathLike[str],
    years: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    in_process: bool = False,
) -> "xarray.Dataset":
    """Run a bundled run or a run file, and return its results."""
    resolved = load_run(run, {**(overrides or {}), **({"years": years} if years else {})})
    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "run.toml").write_text(resolved.as_toml())
    with closing(LocalTeam(resolved, folder)) as team:
        simulation = Simulation(resolved, team)
        while not simulation.finished:
            simulation.advance()
    results = simulation.results()
    columns = summarise(results, resolved.settings.summary)
    (folder / "summary.csv").write_text(summary_text(results.calendar.year_labels, columns))
    attributes = {"title": resolved.name, "seed": resolved.settings.seed}
    write_results(folder / "results.nc", results, columns, attributes)
    return open_results(folder)
