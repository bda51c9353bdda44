"""The keys of the `minke` component."""

from typing import Literal, Self

from pydantic import model_validator

from coupler.parameters import Month, Parameters, Share, parameter
from mammals.parameters.feeding import VonBertalanffy
from mammals.parameters.mammal import MammalParameters
from mammals.parameters.population import require_distinct_years
from mammals.parameters.sources import Animals, Year, multspec_1997


class WhaleHunt(Parameters):
    """Whaling. It takes no calves, and only whales that are in areas 1-7."""

    rule: Literal["rate"] = parameter("rate", "", "What sets the catch where none is recorded.")
    month: Month = parameter(6, "", "The month of the hunt.", multspec_1997("Appendix 1"))
    rate: Share = parameter(
        0.027, "1/year", "The catch as a share of the whole stock, calves too.", multspec_1997()
    )
    recorded: list[tuple[Year, Animals]] = parameter(
        [(1993, 213.0), (1994, 237.0)],
        "",
        "Rows of a year and its catch, which replace the rule.",
        multspec_1997("Table 3"),
    )

    @model_validator(mode="after")
    def _one_catch_a_year(self) -> Self:
        require_distinct_years("recorded", [row[0] for row in self.recorded])
        return self


class MinkeParameters(MammalParameters):
    """The Northeast Atlantic minke whales. The defaults are the 1997 reference run."""

    weight_curve: Literal["von-bertalanffy", "gompertz"] = parameter(
        "von-bertalanffy", "", "Weight at age: the curve of 1997 or that of 1993."
    )
    von_bertalanffy: VonBertalanffy = VonBertalanffy()
    hunt: WhaleHunt = WhaleHunt()
