"""Maturity by length."""

from coupler import Array
from coupler.parameters import Parameters, parameter, restated
from fishstock.sources import APPENDIX_2
from popdyn.maturity import ogive

HERRING_SPAWNING_MONTH = 3


class Maturity(Parameters):
    """A logistic curve of length."""

    median_length: float = parameter(1.0, "cm", "Length at which half are mature", gt=0)
    steepness: float = parameter(1.0, "1/cm", "Slope of the curve at that length", gt=0)

    def at(self, length: Array) -> Array:
        """The mature share at each length."""
        return ogive(length, self.median_length, self.steepness)


class HerringMaturity(Maturity):
    """Eq. 13. The paper's text and table swap H1 and H2; the symbols here are the text's."""

    median_length: float = restated(31.2, APPENDIX_2, symbol="H2")
    steepness: float = restated(0.55, APPENDIX_2, symbol="H1")
