"""Maturity by length."""

from collections.abc import Iterator
from typing import Literal

from coupler import Array
from coupler.doubts import (
    Doubt,
    Surroundings,
    unchosen,
)
from coupler.parameters import parameter, restated
from fishstock.grid import Grid
from fishstock.own_laws import OR_OWN, LawTable, OwnLaw
from fishstock.sources import APPENDIX_2
from popdyn.maturity import ogive


class Maturity(LawTable):
    """A logistic curve of length."""

    given = ("length",)

    law: Literal["length", "area"] = parameter(
        "length",
        "",
        f'Who spawns: a share of each "length", all in the spawning "area", {OR_OWN}',
    )
    median_length: float = parameter(
        1.0, "cm", "Length at which half are mature", gt=0, plausible=(0.5, 500)
    )
    steepness: float = parameter(
        1.0, "1/cm", "Slope of the curve at that length", gt=0, plausible=(0.005, 10)
    )

    def at(self, length: Array) -> Array:
        """The mature share at each length."""
        if self.has_own_law:
            law = OwnLaw(self)
            return law.checked(law.result(length=length), length.shape, high=1.0)
        return ogive(length, self.median_length, self.steepness)

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The curve's keys, under a law of the user's own."""
        if self.has_own_law:
            yield from unchosen(
                "law", self.law, {"length": "median_length steepness"} | self.own_choice
            )

    def check(self, key: str, grid: Grid) -> None:
        """Refuse a stated curve that lies off the grid. `key` is this table's."""
        is_stated = self.median_length != type(self).model_fields["median_length"].default
        if is_stated and not self.has_own_law:
            grid.check_length(f"{key}.median_length", self.median_length)


class MaturityByLength(Maturity):
    """The same, for a stock that is not mature by its area."""

    law: Literal["length"] = parameter("length", "", f"The logistic curve, {OR_OWN}")


class HerringMaturity(MaturityByLength):
    """Eq. 13. The paper's text and table swap H1 and H2; the symbols here are the text's."""

    median_length: float = restated(31.2, APPENDIX_2, symbol="H2")
    steepness: float = restated(0.55, APPENDIX_2, symbol="H1")
