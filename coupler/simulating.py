"""Run in this process and keep no files."""

import os
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from textwrap import shorten
from typing import Any

from coupler.checkpoints.restoring import branch_point, restore
from coupler.declarations import Array
from coupler.engine.local import LocalTransport
from coupler.engine.simulation import Simulation
from coupler.output.notebook import notebook_progress
from coupler.output.results import Column, Results
from coupler.output.summary import summarise
from coupler.runfile.run import Run, load_run


@dataclass(frozen=True, repr=False)
class SimulatedResults(Results):
    """Results that know their run. `results[name]` also gives a column of the yearly summary."""

    run: Run

    @cached_property
    def summary(self) -> dict[str, Column]:
        """The columns of `summary.csv`, each with its values, unit and meaning."""
        return summarise(self, self.run.settings.summary)

    def __getitem__(self, name: str) -> Array:
        return self.values[name] if name in self.values else self.summary[name].values

    def __contains__(self, name: str) -> bool:
        return name in self.values or name in self.summary

    def __repr__(self) -> str:
        columns = shorten(", ".join(self.summary), 600)
        return f"{super().__repr__()[:-1]}. The summary has {columns}>"


def simulate(
    run: str | os.PathLike[str] | Run, overrides: Mapping[str, Any] | None = None
) -> SimulatedResults:
    """Run in this process and keep no files: the quick way, for fits and ensembles."""
    resolved = load_run(run, overrides)
    with closing(LocalTransport(resolved)) as transport:
        simulation = Simulation(resolved, transport)
        if (origin := branch_point(resolved, lambda warning: None)) is not None:
            restore(simulation, origin)
        calendar = simulation.calendar
        with notebook_progress(resolved.name, simulation.step, calendar.steps) as show:
            for step in range(simulation.step, calendar.steps):
                simulation.advance()
                show(step + 1)
    return SimulatedResults(**vars(simulation.results()), run=resolved)
