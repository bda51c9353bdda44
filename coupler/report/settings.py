"""The `[report]` table of a run file."""

from coupler.parameters import Parameters


class ReportSettings(Parameters):
    """The keys of `[report]`."""
