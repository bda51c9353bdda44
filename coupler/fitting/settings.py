"""The `[fit]` table of a run file."""

from coupler.parameters import Parameters


class FitSettings(Parameters):
    """The keys of `[fit]`."""
