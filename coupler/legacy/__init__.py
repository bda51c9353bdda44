"""Old programs and recorded trajectories in a component's seat, set up in the run file alone."""

from coupler.legacy.declared import Declared

__all__ = ["Declared"]
