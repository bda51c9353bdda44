"""The yearly survey that an assessment sees in place of the truth."""

import numpy as np

from coupler import Array, Context, Output
from coupler.parameters import Month, Parameters, assumed, parameter
from fishstock.stock import Stock
from popdyn.arrays import ratio


class Survey(Parameters):
    """An index is the truth times a catchability and lognormal noise with mean 1."""

    month: Month = parameter(
        6, "1", "Month at whose end it is made", assumed("mid-year, as Laurec-Shepherd presumes")
    )
    catchability: float = parameter(1.0, "1", "Index per million fish", gt=0, plausible=(1e-6, 1e6))
    noise: float = parameter(
        0.0, "1", "Standard deviation of the log index", ge=0, le=3, plausible=(0, 2)
    )

    def observe(self, truth: Array, context: Context, stock: str, year: int) -> Array:
        """The index that a survey gets of `truth`."""
        index = self.catchability * truth
        if self.noise:
            errors = context.random(f"{stock} survey", year).standard_normal(truth.shape)
            index = index * np.exp(self.noise * errors - self.noise**2 / 2)
        return index

    def at_age(
        self, stock: Stock, mature_share: Array, context: Context, year: int
    ) -> dict[str, Array | float]:
        """What `survey_outputs` declares."""
        _, _, number, biomass, _ = stock.census()
        name = f"{stock.name}_survey"
        return {
            name: self.observe(number, context, stock.name, year),
            f"{name}_weight": ratio(biomass, number),
            f"{name}_maturity": mature_share,
        }


def survey_outputs(stock: str) -> dict[str, Output]:
    """The declarations of a survey by age."""
    age, name = (f"{stock}_age",), f"{stock}_survey"
    return {
        name: Output(age, "1", f"Survey index of {stock} numbers", occasional=True),
        f"{name}_weight": Output(age, "kg", f"Mean weight of {stock}", occasional=True),
        f"{name}_maturity": Output(age, "1", f"Mature share of {stock}", occasional=True),
    }
