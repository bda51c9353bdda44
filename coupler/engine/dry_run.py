"""Find the bad input that shows only when the components read their tables."""

import logging
from contextlib import closing, suppress
from dataclasses import replace

from coupler.engine.local import STARTING, LocalTransport
from coupler.engine.simulation import Simulation
from coupler.errors import InputError, RunError
from coupler.references import load_code
from coupler.runfile.run import Run


def dry_run(run: Run) -> None:
    """Build the components that allow it, and raise `InputError` if the run could not start."""
    components = {}
    for name, spec in run.components.items():
        if name in run.settings.processes.by_hand:
            continue
        if spec.program is not None:
            try:
                spec.program.check(run.context(name))
            except InputError as error:
                raise InputError(f"{name}, {STARTING}: {error}") from None
        elif load_code(spec.model).allows_dry_run:
            components[name] = spec
    # Warnings and crashes come again at the real start, where they reach the component's log.
    silenced = logging.getLogger().manager.disable
    logging.disable(logging.WARNING)
    try:
        with (
            suppress(RunError),
            closing(LocalTransport(replace(run, components=components))) as transport,
        ):
            Simulation(run, transport)
    finally:
        logging.disable(silenced)
