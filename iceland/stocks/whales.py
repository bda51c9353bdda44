"""Minke, fin and humpback whales, each by the Pella-Tomlinson model."""

from typing import Self

import numpy as np
from pydantic import model_validator

from coupler import Context, Date, Dimension, Inputs, Interface, Output, Outputs, Phase, Variable
from coupler.parameters import BadKeyError, Parameters, parameter, restated
from iceland.stocks.base import WHALE, WHALES, Stock, StockParameters, given, paper
from popdyn.arrays import Array
from popdyn.pella_tomlinson import next_number, resilience_for

__all__ = ["Whales"]

TABLE_2 = paper("Table 2")


class Minke(Parameters):
    """A whale stock. A `spread` is how far a uniform draw may lie to either side of its value."""

    main_keys = "catch"

    abundance: float = parameter(
        72_130, "animals", "The stock in 1995.", TABLE_2, symbol="N95", gt=0, le=1e9
    )
    abundance_cv: float = parameter(
        0.15, "1", "Standard error of the logarithm of that.", TABLE_2, ge=0, le=2
    )
    maturity_age: int = parameter(5, "years", "Age at maturity.", TABLE_2, symbol="T", ge=0, le=50)
    depletion: float = parameter(
        0.7, "1", "The stock in 1995 over the carrying capacity.", TABLE_2, gt=0, le=1
    )
    depletion_spread: float = parameter(0.3, "1", "Half the range of that.", TABLE_2, ge=0)
    yield_rate: float = parameter(
        0.05, "1/year", "Maximum sustainable yield rate.", TABLE_2, symbol="MSYR", ge=0, le=0.2
    )
    yield_rate_spread: float = parameter(0.05, "1/year", "Half the range of that.", TABLE_2, ge=0)
    shape: float = parameter(
        2.39, "1", "Puts the greatest yield at 60% of capacity.", TABLE_2, symbol="z", gt=0, le=20
    )
    natural_mortality: float = parameter(
        0.05,
        "1/year",
        "Natural mortality.",
        paper("Methods"),
        symbol="M",
        gt=0,
        le=1,
        plausible=(0.01, 0.3),
    )
    catch: float = parameter(
        0.0,
        "animals",
        "Yearly catch.",
        paper("Harvesting strategies"),
        symbol="C",
        ge=0,
        plausible=(0, 1e5),
    )


class Fin(Minke):
    """As the minke whale, with its own numbers."""

    abundance: float = restated(18_932, TABLE_2, symbol="N95")
    abundance_cv: float = restated(0.16, TABLE_2)
    maturity_age: int = restated(8, TABLE_2, symbol="T")


class Humpback(Minke):
    """As the minke whale, with its own numbers."""

    abundance: float = restated(1_796, TABLE_2, symbol="N95")
    abundance_cv: float = restated(0.18, TABLE_2)
    maturity_age: int = restated(4, TABLE_2, symbol="T")


class WhaleParameters(StockParameters):
    """The three whale stocks."""

    drawn_keys = " ".join(
        f"{name}.{key}"
        for name in WHALES
        for key in ("abundance_cv", "depletion_spread", "yield_rate_spread")
    )

    minke: Minke = Minke()
    fin: Fin = Fin()
    humpback: Humpback = Humpback()

    def each(self, key: str) -> Array:
        """One parameter of every species."""
        return np.array([getattr(getattr(self, name), key) for name in WHALES], dtype=np.float64)

    @model_validator(mode="after")
    def _draws_stay_possible(self) -> Self:
        for name in WHALES if self.stochastic else ():
            stock: Minke = getattr(self, name)
            low, high = (stock.depletion + side * stock.depletion_spread for side in (-1, 1))
            if low <= 0 or high > 1 + 1e-9:
                cause = f"the depletion would be drawn from {low:g} to {high:g}, outside (0, 1]."
                raise BadKeyError(f"{name}.depletion_spread", cause)
            if stock.yield_rate_spread > stock.yield_rate:
                cause = f"must be at most yield_rate ({stock.yield_rate:g})."
                raise BadKeyError(f"{name}.yield_rate_spread", cause)
        return self


class Whales(Stock[WhaleParameters]):
    """The whales follow their own dynamics: their prey has no effect on them."""

    parameter_class = WhaleParameters
    catch_unit = "animals"

    @classmethod
    def declare(cls, parameters: WhaleParameters) -> Interface:
        """One phase, ahead of the fish."""
        years_ago = Dimension(range(int(parameters.each("maturity_age").max()) + 1), "Years ago")
        gives = {
            "whale_number": Output(("whale",), "animals", "Whales on 1 January", moment=0),
            "whale_catch": Output(("whale",), "animals", "Whales caught", over_step="sum"),
            **given("whale_pressure", "whale_increase"),
        }
        return Interface(
            dimensions={**WHALE, "years_ago": years_ago},
            state={"numbers": Variable(("years_ago", "whale"), "animals", "Whales on 1 January")},
            phases=[Phase(1, "live", gives=gives)],
        )

    def __init__(self, parameters: WhaleParameters, context: Context) -> None:
        super().__init__(parameters, context)
        each, count = parameters.each, len(WHALES)
        depletion = each("depletion") + each("depletion_spread") * self.spread("depletion", count)
        rate = each("yield_rate") + each("yield_rate_spread") * self.spread("yield rate", count)
        self._estimate, self._shape, self._quota = each("abundance"), each("shape"), each("catch")
        self._start = self._estimate * self.factors("abundance", each("abundance_cv").tolist())
        self._capacity = self._start / depletion
        self._survival = np.exp(-each("natural_mortality"))
        self._resilience = resilience_for(rate, self._survival, self._shape)
        self._parents = each("maturity_age").astype(np.intp), np.arange(count)
        self.numbers = np.tile(self._start, (self._parents[0].max() + 1, 1))

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Give this year's stocks, and step to the next."""
        now = self.numbers[0]
        catch = np.minimum(self._quota, now)
        for name, asked, taken in zip(WHALES, self._quota.tolist(), catch.tolist(), strict=True):
            self.check.compare(f"{name}.catch", date.year, asked, taken)
        following = next_number(
            now - catch,
            self.numbers[self._parents],
            self._capacity,
            self._survival,
            self._resilience,
            self._shape,
        )
        self.numbers = np.vstack([np.maximum(following, 0.0), self.numbers[:-1]])
        return {
            "whale_number": now,
            "whale_catch": catch,
            "whale_pressure": now / self._estimate,
            "whale_increase": (now - self._start) / self._estimate,
        }
