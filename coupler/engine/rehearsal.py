"""Find the bad input that shows only when the components read their tables."""

import logging
from contextlib import closing, suppress
from dataclasses import replace

from coupler.engine.simulation import Simulation
from coupler.engine.team import STARTING, LocalTeam
from coupler.errors import InputError, RunError
from coupler.references import load_code
from coupler.runfile.run import Run


def rehearse(run: Run) -> None:
    """Build the components that allow it, and raise `InputError` if the run could not start."""
    seats = {}
    for name, seat in run.seats.items():
        if name in run.settings.processes.by_hand:
            continue
        if seat.program is not None:
            try:
                seat.program.check(run.context(name))
            except InputError as error:
                raise InputError(f"{name}, {STARTING}: {error}") from None
        elif load_code(seat.model).rehearsed:
            seats[name] = seat
    # Warnings and crashes come again at the real start, where they reach the component's log.
    silenced = logging.getLogger().manager.disable
    logging.disable(logging.WARNING)
    try:
        with suppress(RunError), closing(LocalTeam(replace(run, seats=seats))) as team:
            Simulation(run, team)
    finally:
        logging.disable(silenced)
