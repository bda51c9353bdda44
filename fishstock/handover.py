"""Fish that their own model lends to the food web each month, as HERMOD lends the herring."""

from typing import Literal

from coupler import Input, Output
from coupler.doubts import Surroundings

Way = Literal["handed", "returned"]

_UNITS = {"number": "millions", "biomass": "kt"}
_WHEN = {
    "handed": "after migration and fishing",
    "returned": "after predation, other deaths and growth",
}


def lent_outputs(stock: str, way: Way) -> dict[str, Output]:
    """The declarations of the model that gives the fish."""
    cells = ("area", f"{stock}_age", f"{stock}_length")
    meaning = f"The {stock} in the food web's areas, {_WHEN[way]}"
    return {
        f"{stock}_{way}_{measure}": Output(cells, unit, meaning, recorded=False)
        for measure, unit in _UNITS.items()
    }


def lent_inputs(stock: str, way: Way) -> dict[str, Input]:
    """The declarations of the model that takes them. Either model can run without the other."""
    return {
        name: Input(given.dims, given.unit, given.meaning, optional=True)
        for name, given in lent_outputs(stock, way).items()
    }


def lacks_owner(stock: str, run: Surroundings) -> bool:
    """Whether the food web would borrow a stock that no component lends, and so has none."""
    return f"{stock}_handed_number" in run.takers.keys() - run.givers.keys()
