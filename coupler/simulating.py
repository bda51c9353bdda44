"""Run in this process and keep no files."""

import os
from collections.abc import Mapping
from contextlib import closing
from typing import Any

from coupler.checkpoints.restoring import branch_point, restore
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation
from coupler.output.results import Results
from coupler.runfile.run import Run, load_run


def simulate(
    run: str | os.PathLike[str] | Run, overrides: Mapping[str, Any] | None = None
) -> Results:
    """Run in this process and keep no files: the quick way, for fits and ensembles."""
    resolved = load_run(run, overrides)
    with closing(LocalTransport(resolved)) as transport:
        simulation = Simulation(resolved, transport)
        if (origin := branch_point(resolved, lambda warning: None)) is not None:
            restore(simulation, origin)
        while not simulation.finished:
            simulation.advance()
    return simulation.results()
