"""The `[ensemble]` table of a run file."""

from coupler.parameters import Parameters


class EnsembleSettings(Parameters):
    """The keys of `[ensemble]`."""
