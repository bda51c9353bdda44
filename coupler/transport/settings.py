"""The `[processes]` table of a run file."""

from coupler.parameters import Parameters


class ProcessSettings(Parameters):
    """The keys of `[processes]`."""
