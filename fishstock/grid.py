"""The age and length groups of a stock."""

from collections.abc import Iterator, Sequence

import numpy as np

from coupler import Array, Dimension
from coupler.doubts import Doubt
from coupler.parameters import BadKeyError, Parameters, parameter, restated
from fishstock.sources import APPENDIX_1

# The longest group holds all beyond it, so a length may lie somewhat beyond the grid's end.
_MOST_BEYOND = 1.5


class Grid(Parameters):
    """Ages run from 0. The oldest age and the longest group hold all beyond them."""

    oldest_age: int = parameter(10, "years", "The plus group", ge=3, le=60)
    shortest: float = parameter(
        0.0, "cm", "Lower edge of the first length group", ge=0, plausible=(0.1, 100)
    )
    width: float = parameter(1.0, "cm", "Width of a length group", gt=0, plausible=(0.1, 25))
    length_groups: int = parameter(50, "1", "Number of length groups", ge=2, le=2000)

    @property
    def ages(self) -> int:
        """The number of age groups."""
        return self.oldest_age + 1

    @property
    def midpoints(self) -> Array:
        """The length of each group, in cm."""
        return self.shortest + self.width * (np.arange(self.length_groups) + 0.5)

    @property
    def longest(self) -> float:
        """The upper edge of the last length group, in cm."""
        return self.shortest + self.width * self.length_groups

    def check_length(self, key: str, cm: float, least: float | None = None) -> None:
        """Refuse a length that lies far off the grid, or below the `least`."""
        least = (self.shortest + self.width / 2) / 2 if least is None else least
        if not least <= cm <= _MOST_BEYOND * self.longest:
            raise BadKeyError(key, self._off_grid(cm))

    def doubt_lengths(
        self, key: str, lengths: Sequence[float], beyond: float = 1.0
    ) -> Iterator[Doubt]:
        """Doubt lengths that are all below the grid, or reach more than `beyond` times its end."""
        longest = max(lengths, default=0.0)
        if longest and not self.shortest + self.width / 2 <= longest <= beyond * self.longest:
            yield Doubt(key, self._off_grid(longest))

    def _off_grid(self, cm: float) -> str:
        first, span = self.shortest + self.width / 2, f"{self.shortest:g} to {self.longest:g} cm"
        middle = f", whose first group is taken as {first:g} cm" * (self.shortest <= cm < first)
        return f"{cm:g} cm is off the length grid of {span}{middle}. Lengths are in cm."

    def at_each_age(self, values: Sequence[float]) -> Array:
        """Values listed from age 0 on. The last holds for all older ages."""
        return np.array([values[min(age, len(values) - 1)] for age in range(self.ages)])

    def share_within(self, shortest: float, longest: float) -> Array:
        """The part of each length group that lies in a range of lengths."""
        lower = self.midpoints - self.width / 2
        below, up_to = (np.clip((cm - lower) / self.width, 0, 1) for cm in (shortest, longest))
        share: Array = up_to - below
        return share

    def dimensions(self, stock: str) -> dict[str, Dimension]:
        """The age and length axes of a stock."""
        return {
            f"{stock}_age": Dimension(range(self.ages), f"Age of {stock}", "years"),
            f"{stock}_length": Dimension(self.midpoints.tolist(), f"Length of {stock}", "cm"),
        }


class HerringGrid(Grid):
    """Both models of herring must have the same grid, since they hand fish to each other."""

    oldest_age: int = restated(15, APPENDIX_1)
    shortest: float = restated(4.0, APPENDIX_1)
    width: float = restated(1.0, APPENDIX_1)
    length_groups: int = restated(42, APPENDIX_1)
