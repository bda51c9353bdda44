"""What a stock of mammals takes from and gives to the other components."""

from collections.abc import Mapping

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from mammals.parameters.mammal import MammalParameters

_FOOD = ("area", "prey")


def quota_input(meaning: str, first: float = 0.0, *, optional: bool = False) -> Input:
    """A quota that another component gives. It stands until the next one comes."""
    return Input((), "animals", meaning, lagged=True, default=first, optional=optional)


def mammal_interface(
    parameters: MammalParameters,
    *,
    outputs: Mapping[str, Output],
    state: Mapping[str, Variable],
    dimensions: Mapping[str, Dimension],
    takes: Mapping[str, Input],
) -> Interface:
    """The interface of a mammal, with what its hunt adds to it."""
    animal, (areas, prey, _) = parameters.animal, parameters.sea
    age, many = f"{animal}_age", f"{animal}s".replace("_", " ")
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
            Phase(3, "feed", {parameters.prey_input: fish, **takes}, {**named(feeding), **outputs}),
            Phase(5, "live", {f"{animal}_consumption": eaten}, named(living)),
        ],
        state={**herd_state, **state},
        dimensions={
            "area": areas.dimension,
            "mammal_area": Dimension(
                range(areas.number + 1), "Area, where 0 is all outside the sea"
            ),
            "prey": Dimension(prey, "Prey"),
            "sex": Dimension(["female", "male"], "Sex"),
            age: Dimension(range(parameters.age_groups), "Age; the last is a plus group", "years"),
            **dimensions,
        },
    )
