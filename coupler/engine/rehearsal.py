"""Find the bad input that shows only when the components read their tables."""

import logging
from contextlib import closing, suppress
from dataclasses import replace

from coupler.engine.simulation import Simulation
from coupler.engine.team import LocalTeam
from coupler.errors import RunError
from coupler.references import load_code
from coupler.runfile.run import Run


def rehearse(run: Run) -> None:
    """Build the components that allow it, and raise `InputError` if the run could not start."""
    seats = {
        name: seat
        for name, seat in run.seats.items()
        if seat.program is None
        and name not in run.settings.processes.by_hand
        and load_code(seat.model).rehearsed
    }
    # Warnings and crashes come again at the real start, where they reach the component's log.
    silenced = logging.getLogger().manager.disable
    logging.disable(logging.WARNING)
    try:
        with suppress(RunError), closing(LocalTeam(replace(run, seats=seats))) as team:
            Simulation(run, team)
    finally:
        logging.disable(silenced)
