"""What a stock of mammals takes from and gives to the other components."""

from collections.abc import Mapping

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from mammals.parameters.mammal import MammalParameters
from mammals.sea import AREAS, PREY

_FOOD = ("area", "prey")


def mammal_interface(
    animal: str,
    parameters: MammalParameters,
    *,
    outputs: Mapping[str, Output],
    state: Mapping[str, Variable],
    dimensions: Mapping[str, Dimension],
) -> Interface:
    """The interface of `animal` ("whale" or "seal"), with what its hunt adds to it."""
    age, many = f"{animal}_age", f"{animal}s"
    herd = ("mammal_area", "sex", age)
    fish = Input(_FOOD, "kt", "Fish there to be eaten", optional=True)
    eaten = Input(_FOOD, "kt", f"Fish that the {many} really ate", optional=True)
    feeding = {
        "demand": Output(_FOOD, "kt", f"Fish that the {many} would eat", over_step="sum"),
        "other_food": Output(("area",), "kt", f"Other food eaten by {many}", over_step="sum"),
        "presence": Output(("area",), "animals", f"Number of {many} feeding", over_step="mean"),
        "births": Output((), "animals", f"Number of {many} born", over_step="sum"),
        "catch": Output((), "animals", f"Number of {many} caught", over_step="sum"),
    }
    living = {
        "number": Output(("sex", age), "animals", f"The stock of {many}", extinct_below=1.0),
        "deaths": Output((), "animals", f"Natural deaths of {many}", over_step="sum"),
    }
    herd_state = {
        "number": Variable(herd, "animals", "The stock"),
        f"{animal}_number": Variable(("sex", age), "animals", "The same, summed over areas"),
        "huntable": Variable(("sex", age), "1", "Share that has entered the hunt"),
    }
    if parameters.processes.feedback:
        living["weight_factor"] = Output((), "1", f"Mean weight over normal weight of {many}")
        herd_state["weight_factor"] = Variable(herd, "1", "Weight over normal weight")

    def named(variables: dict[str, Output]) -> dict[str, Output]:
        return {f"{animal}_{name}": variable for name, variable in variables.items()}

    return Interface(
        phases=[
            Phase(3, "feed", {"prey_biomass": fish}, {**named(feeding), **outputs}),
            Phase(5, "live", {f"{animal}_consumption": eaten}, named(living)),
        ],
        state={**herd_state, **state},
        dimensions={
            "area": Dimension(AREAS, "Area of the Barents Sea"),
            "mammal_area": Dimension([0, *AREAS], "Area, where 0 is all outside the Barents Sea"),
            "prey": Dimension(PREY, "Prey"),
            "sex": Dimension(["female", "male"], "Sex"),
            age: Dimension(range(parameters.age_groups), "Age; the last is a plus group", "years"),
            **dimensions,
        },
    )
