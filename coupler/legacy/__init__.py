"""Old programs and recorded trajectories as components, set up in the run file alone."""

from coupler.legacy.declared import Declared

__all__ = ["Declared"]
