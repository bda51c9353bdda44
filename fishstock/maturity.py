"""Maturity by length."""

from typing import Literal

from coupler import Array
from coupler.parameters import parameter, restated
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
    median_length: float = parameter(1.0, "cm", "Length at which half are mature", gt=0)
    steepness: float = parameter(1.0, "1/cm", "Slope of the curve at that length", gt=0)

    def at(self, length: Array) -> Array:
        """The mature share at each length."""
        if self.has_own_law:
            law = OwnLaw(self)
            return law.checked(law.result(length=length), length.shape, high=1.0)
        return ogive(length, self.median_length, self.steepness)


class MaturityByLength(Maturity):
    """The same, for a stock that is not mature by its area."""

    law: Literal["length"] = parameter("length", "", f"The logistic curve, {OR_OWN}")


class HerringMaturity(MaturityByLength):
    """Eq. 13. The paper's text and table swap H1 and H2; the symbols here are the text's."""

    median_length: float = restated(31.2, APPENDIX_2, symbol="H2")
    steepness: float = restated(0.55, APPENDIX_2, symbol="H1")
