"""What the fish model's three stocks share: natural death and the choice of a growth law."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from coupler import Array
from coupler.parameters import NonNegative, Parameters, parameter
from fishstock.grid import Grid
from fishstock.seasonal_growth import SeasonalGrower
from fishstock.stock import Stock
from multspec.growth import FeedingGrower
from multspec.sea import AREAS
from popdyn.mortality import be_eaten, share_dying

GrowthLaw = Literal["feeding", "seasonal"]


class FishParameters(Parameters):
    """The keys that capelin, herring and cod all have."""

    grid: Grid
    natural_mortality: float = parameter(
        0.0, "1/month", "Mortality from what is not modelled, at all ages", ge=0, le=10
    )
    excess_mortality: list[NonNegative] = parameter(
        [0.0], "1/year", "Added to that, from age 0 on. The last holds for older ages", min_length=1
    )
    growth_law: str = parameter("feeding", "", "Whether `growth` or `seasonal_growth` applies")


class Fish:
    """One stock in areas 1-7."""

    def __init__(
        self, name: str, parameters: FishParameters, causes: Sequence[str], classes: int = 1
    ) -> None:
        self.stock = Stock(name, parameters.grid, AREAS, causes, classes)
        excess = parameters.grid.at_each_age(parameters.excess_mortality) / 12
        self._dying = np.tile(share_dying(parameters.natural_mortality + excess), (AREAS, 1))
        self._mortal = bool(self._dying.any())

    def die(self, eaten: Array, first_size: int) -> None:
        """Lose what is `eaten`, as in `be_eaten`, and then those that die of other causes."""
        be_eaten(*self.stock.cells, eaten, first_size, self.stock.deaths)
        if self._mortal:
            self.stock.die("other", self._dying)


class PlanktonFeeder(Fish):
    """Capelin or herring: all the fish of an area have one feeding level."""

    _grower: FeedingGrower | SeasonalGrower

    def grow(self, month: int, feeding_level: Array, temperature: Array) -> None:
        """Grow for a month, at the `feeding_level` [area, 1, 1] and each area's temperature."""
        if isinstance(self._grower, FeedingGrower):
            self._grower.grow(feeding_level, temperature)
        else:
            self._grower.grow(month)
