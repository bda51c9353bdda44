"""The species of a bioenergetic web, and who eats whom. Symbols are those of Plagányi (2007)."""

from typing import Literal, Self

from pydantic import model_validator

from coupler.errors import suggest
from coupler.parameters import BadKeyError, Parameters, parameter


class Feeding(Parameters):
    """One predator's feeding on one prey. Its capture rate is C = a B^n / (1 + c B_predator)."""

    capture_rate: float = parameter(..., "1/year", "At one tonne of prey", symbol="a", ge=0)
    handling_time: float = parameter(..., "year", "Per weight of predator", symbol="h", gt=0)
    exponent: float = parameter(1.0, "1", "1 is type II, and more is type III", symbol="n", ge=1)
    efficiency: float = parameter(1.0, "1", "The share assimilated", symbol="e", ge=0, le=1)


class Species(Parameters):
    """A basal species has a `growth_rate`, and a consumer `eats`."""

    biomass: float = parameter(..., "t", "At the start", symbol="B", ge=0)
    growth_rate: float = parameter(0.0, "1/year", "Of a basal species", symbol="r", ge=0)
    capacity: float | None = parameter(None, "t", "Of a basal species", symbol="K", gt=0)
    respiration: float = parameter(0.0, "1/year", "At a body weight of 1 kg", symbol="aT", ge=0)
    body_weight: float = parameter(1.0, "kg", "Respiration falls as w^-0.25", symbol="w", gt=0)
    mortality: float = parameter(0.0, "1/year", "From causes outside the web", symbol="m", ge=0)
    crowding: float = parameter(0.0, "1/year", "Deaths of u B^v", symbol="u", ge=0)
    crowding_power: float = parameter(2.0, "1", "The power in those deaths", symbol="v", ge=1)
    harvest: float = parameter(0.0, "t/year", "A fixed catch", symbol="H", ge=0)
    fishing_mortality: float = parameter(0.0, "1/year", "A catch in proportion", symbol="F", ge=0)
    response: Literal["holling", "separate", "saturating", "linear"] = parameter(
        "holling", "", "The functional response"
    )
    interference: float = parameter(0.0, "1/t", "Between the predators", symbol="c", ge=0)
    eats: dict[str, Feeding] = parameter({}, "", "A table for each prey")

    @model_validator(mode="after")
    def _growth_has_a_limit(self) -> Self:
        if self.growth_rate and self.capacity is None:
            raise BadKeyError("growth_rate", "a species that grows by itself needs a `capacity`.")
        return self


class WebParameters(Parameters):
    """The keys of a web's table."""

    species: dict[str, Species] = parameter(..., "", "A table for each species", min_length=1)
    method: Literal["DOP853", "RK45", "LSODA", "Radau", "BDF"] = parameter(
        "DOP853", "", "The integrator, by its name in scipy. The last three suit a stiff web"
    )
    tolerance: float = parameter(1e-10, "1", "The integrator's relative error", ge=1e-13, le=1e-2)
    extinct_below: float = parameter(1e-9, "t", "A species that falls to this is gone", gt=0)

    @model_validator(mode="after")
    def _prey_are_species(self) -> Self:
        for name, species in self.species.items():
            for prey in sorted(species.eats.keys() - self.species.keys()):
                cause = f"{name} eats '{prey}', which is no species. {suggest(prey, self.species)}"
                raise BadKeyError("species", cause)
        return self
