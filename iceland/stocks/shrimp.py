"""Shrimp as one biomass: recruits come in, and cod and the fishery take out."""

import math
from collections.abc import Iterator

from coupler import Context, Date, Inputs, Interface, Output, Outputs, Phase, Variable
from coupler.doubts import (
    FROM_CHECKPOINT,
    Doubt,
    Surroundings,
    idle,
)
from coupler.parameters import NonNegative, assumed, fitted, observed, parameter
from iceland.stocks.base import Stock, StockParameters, first_catch_doubts, taken

__all__ = ["Shrimp"]

LANDINGS = fitted("to landings and immature cod of 1984-1995, by `iceland estimate`")


class ShrimpParameters(StockParameters):
    """The shrimp stock and its catch rule. J is the biomass of immature cod."""

    main_keys = "harvest_share"
    drawn_keys = "noise"

    start_biomass: float = parameter(
        200.0,
        "kt",
        "In 1995.",
        assumed("The series have no index; the catch hardly depends on it"),
        ge=0,
    )
    eaten_per_cod: float = parameter(
        0.02,
        "1/year",
        "Shrimp eaten for each unit of J.",
        assumed("Landings cannot tell predation from poor recruitment"),
        ge=0,
    )
    recruits: float = parameter(53.845, "kt", "Yearly recruits at the reference J.", LANDINGS, ge=0)
    cod_effect: float = parameter(
        0.00027274, "1/kt", "Fall in the logarithm of recruits with J.", LANDINGS, ge=0, le=0.1
    )
    reference_cod: float = parameter(
        686.81, "kt", "The reference J.", observed("Mean of 1984-1995"), ge=0, le=5000
    )
    noise: float = parameter(
        0.27436, "1", "Standard deviation of log recruits.", LANDINGS, ge=0, le=2
    )
    first_catches: list[NonNegative] = parameter(
        [74.893], "kt", "Catches of the first years.", observed("Landings of 1995, by ICES")
    )
    harvest_share: float = parameter(
        1.0,
        "1",
        "The share of the sustainable yield that is caught.",
        ge=0,
        le=10,
        plausible=(0, 3),
    )

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of a rule that never applies, and of cod that the run lacks."""
        yield from super().doubts(run)
        yield from first_catch_doubts(self.first_catches, "harvest_share", run)
        if run.is_branch:
            yield idle("start_biomass", FROM_CHECKPOINT)
        if "cod_immature_biomass" not in run.givers:
            yield idle("cod_effect", "the run has no cod")


class Shrimp(Stock[ShrimpParameters]):
    """B[t+1] = B[t] + recruits - eaten - catch. The catch is the surplus, if there is one."""

    parameter_class = ShrimpParameters

    @classmethod
    def declare(cls, parameters: ShrimpParameters) -> Interface:
        """One phase, after the cod have been counted."""
        gives = {
            "shrimp_biomass": Output((), "kt", "Shrimp on 1 January", moment=0),
            "shrimp_recruit_biomass": Output((), "kt", "Shrimp recruited", over_step="sum"),
            "shrimp_eaten": Output((), "kt", "Shrimp eaten by cod", over_step="sum"),
            "shrimp_catch": Output((), "kt", "Shrimp caught", over_step="sum"),
        }
        return Interface(
            state={"biomass": Variable((), "kt", "Shrimp on 1 January")},
            phases=[
                Phase(3, "live", taken("cod_immature_biomass", parameters.reference_cod), gives)
            ],
        )

    def __init__(self, parameters: ShrimpParameters, context: Context) -> None:
        super().__init__(parameters, context)
        self.biomass = parameters.start_biomass

    def live(self, date: Date, inputs: Inputs) -> Outputs:
        """Recruit, be eaten, be fished."""
        parameters, start = self.parameters, self.biomass
        cod = float(inputs["cod_immature_biomass"])
        noise = float(self.factors("shrimp recruits", [parameters.noise], date.year)[0])
        effect = math.exp(-parameters.cod_effect * (cod - parameters.reference_cod))
        recruits = parameters.recruits * effect * noise
        eaten = min(parameters.eaten_per_cod * cod, start + recruits)
        left = start + recruits - eaten
        if date.step < len(parameters.first_catches):
            catch = min(parameters.first_catches[date.step], left)
            self.check.compare(
                "first_catches", date.year, parameters.first_catches[date.step], catch
            )
        else:
            catch = min(parameters.harvest_share * max(recruits - eaten, 0.0), left)
        self.biomass = left - catch
        return {
            "shrimp_biomass": start,
            "shrimp_recruit_biomass": recruits,
            "shrimp_eaten": eaten,
            "shrimp_catch": catch,
        }
