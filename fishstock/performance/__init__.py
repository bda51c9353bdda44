"""How well a policy does for the fisheries: the statistics that an ensemble adds by default."""

from fishstock.performance.fisheries import Fisheries

__all__ = ["Fisheries"]
