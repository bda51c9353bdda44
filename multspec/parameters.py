"""The `[multspec]` table of a run file."""

from typing import Annotated, Self

from pydantic import StringConstraints, model_validator

from coupler.parameters import BadKeyError, Parameters, assumed, parameter
from multspec.capelin.parameters import CapelinParameters
from multspec.cod.parameters import CodParameters
from multspec.herring import HerringParameters
from multspec.sea import SeaParameters

_OTHER_CAUSES = ("herring", "spawning", "unreported", "other")
Word = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]*$")]


class FishModelParameters(Parameters):
    """The sea and its three fish."""

    predators: list[Word] = parameter(
        ["whale", "seal"], "", "Predators outside this model. Each NAME may give a NAME_demand"
    )
    most_eaten: float = parameter(
        0.95,
        "1",
        "The most that all predators take of one length group in a month",
        assumed("as in Gadget; the paper has no limit"),
        gt=0,
        le=0.999,
    )
    record_diet: bool = parameter(False, "", "Whether to give cod's diet by age of cod and prey")
    sea: SeaParameters = SeaParameters()
    capelin: CapelinParameters = CapelinParameters()
    herring: HerringParameters = HerringParameters()
    cod: CodParameters = CodParameters()

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of death besides the reported catch, with the predators first."""
        return ("cod", *self.predators, *_OTHER_CAUSES)

    @model_validator(mode="after")
    def _check_predators(self) -> Self:
        if len(set(self.causes)) < len(self.causes):
            taken = ", ".join(("cod", *_OTHER_CAUSES))
            raise BadKeyError("predators", f"must differ from each other and from: {taken}.")
        return self
