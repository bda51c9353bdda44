"""The harp seal component."""

from mammals.parameters.seal import HarpSealParameters
from mammals.seal import Seal

__all__ = ["HarpSeal"]


class HarpSeal(Seal):
    """The harp seals that whelp in the White Sea, area 5, and stay in areas 1-7 all year."""

    parameter_class = HarpSealParameters
    animal = "seal"
    home = 5
