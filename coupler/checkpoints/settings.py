"""The `[checkpoints]` table of a run file."""

from coupler.parameters import Parameters


class CheckpointSettings(Parameters):
    """The keys of `[checkpoints]`."""
