"""The herring that pass between the two fish models each month."""

from typing import Literal

from coupler import Dimension, Input, Output

AREA = Dimension(range(1, 8), "Area of Bogstad et al. (1997), Fig. 1")
Way = Literal["handed", "returned"]

_CELLS = ("area", "herring_age", "herring_length")
_UNITS = {"number": "millions", "biomass": "kt"}
_MEANINGS = {
    "handed": "Herring in areas 1-7 after migration and fishing",
    "returned": "Herring in areas 1-7 after predation, other deaths and growth",
}


def herring_outputs(way: Way) -> dict[str, Output]:
    """The declarations of the model that gives the herring."""
    return {
        f"herring_{way}_{measure}": Output(_CELLS, unit, _MEANINGS[way], recorded=False)
        for measure, unit in _UNITS.items()
    }


def herring_inputs(way: Way) -> dict[str, Input]:
    """The declarations of the model that takes them. Either model can run without the other."""
    return {
        name: Input(given.dims, given.unit, given.meaning, optional=True)
        for name, given in herring_outputs(way).items()
    }
