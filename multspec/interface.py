"""What the fish model takes, gives and remembers."""

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from fishstock.handover import lent_inputs, lent_outputs
from fishstock.recruitment import nursery_dimension
from fishstock.survey import survey_outputs
from multspec.parameters import FishModelParameters
from multspec.stocks import CLASSES, ClassedStock, FishEater, OwnedStock

_AREA_PREY = ("area", "prey")


def declare(parameters: FishModelParameters) -> Interface:
    """The interface of the fish model with these parameters."""
    dimensions = {
        "area": parameters.sea.layout.dimension,
        "prey": Dimension(parameters.stocks, "Prey"),
        "cause": Dimension(parameters.causes, "Cause of death"),
    }
    state: dict[str, Variable] = {}
    arriving: dict[str, Input] = {}
    month_end = {
        "temperature": Output(("area",), "degC", "Sea temperature", over_step="mean", signed=True),
        "temperature_anomaly": Output((), "K", "The year's anomaly", over_step="mean", signed=True),
    }
    for name, fish in parameters.fish.items():
        dimensions |= fish.grid.dimensions(name)
        if isinstance(fish, OwnedStock):
            dimensions[f"{name}_nursery"] = nursery_dimension(fish.recruitment)
            if isinstance(fish, ClassedStock):
                dimensions[f"{name}_class"] = Dimension(CLASSES, f"Maturity and sex of {name}")
            state |= _state(name, fish)
            arriving |= fish.fishing.inputs(name)
            month_end |= fish.outputs(name, "area") | _seen(name, fish)
        else:
            arriving |= lent_inputs(name, "handed")
            month_end |= lent_outputs(name, "returned")
        if not isinstance(fish, FishEater) or fish.has_feeding_level:
            dims = ("area", f"{name}_age") if isinstance(fish, FishEater) else ("area",)
            meaning = f"What {name} eat, over the most that they can"
            month_end[f"{name}_feeding_level"] = Output(dims, "1", meaning, over_step="mean")
        meaning = f"Deaths of {name} in the food web's areas, besides the reported catch"
        month_end[f"{name}_deaths"] = _flow(("cause", f"{name}_age"), "millions", meaning)
    for name, eater in parameters.fish_eaters.items():
        age, other = f"{name}_predator_age", f"Other food eaten by {name}"
        dimensions[age] = Dimension(range(eater.grid.ages), "Age of the eater", "years")
        month_end[f"{name}_other_food"] = _flow(("area",), "kt", other)
        if parameters.record_diet:
            month_end[f"{name}_diet_other"] = _flow((age,), "kt", other)
            for prey in parameters.stocks:
                meaning = f"{prey.capitalize()} eaten by {name}"
                month_end[f"{name}_diet_{prey}"] = _flow((age, f"{prey}_age"), "kt", meaning)
    for name in (*parameters.fish_eaters, *parameters.predators):
        month_end[f"{name}_consumption"] = _flow(_AREA_PREY, "kt", f"Fish eaten by {name}")
    demands = {
        f"{name}_demand": Input(_AREA_PREY, "kt", f"What {name}s would eat", optional=True)
        for name in parameters.predators
    }
    shown = {"prey_biomass": Output(_AREA_PREY, "kt", "Fish there for outside predators to eat")}
    for name in parameters.prey_lengths:
        shown[f"{name}_prey_biomass"] = Output(_AREA_PREY, "kt", f"Fish there for {name}s to eat")
    phases = [
        Phase(2, "migrate_and_fish", takes=arriving, gives=shown),
        Phase(4, "feed_and_grow", takes=demands, gives=month_end),
    ]
    return Interface(phases, dimensions, state)


def _state(name: str, fish: OwnedStock) -> dict[str, Variable]:
    age, has_classes = f"{name}_age", isinstance(fish, ClassedStock)
    cells = ("area", *[f"{name}_class"] * has_classes, age, f"{name}_length")
    state = {
        f"{name}_cell_number": Variable(cells, "millions", f"Number of {name}"),
        f"{name}_cell_biomass": Variable(cells, "kt", f"Biomass of {name}"),
        f"{name}_spawned": Variable((f"{name}_nursery", "area"), "millions", "Recruits to come"),
    }
    if not has_classes:
        state[f"{name}_mature_share"] = Variable((age,), "1", "Mature share at the last spawning")
    return state


def _seen(name: str, fish: OwnedStock) -> dict[str, Output]:
    if not isinstance(fish, ClassedStock):
        return survey_outputs(name)
    return {
        f"{name}_immature_biomass": Output((), "kt", f"Immature {name} at the month's end"),
        f"{name}_survey_biomass": Output((), "kt", f"Surveyed maturing {name}", occasional=True),
    }


def _flow(dims: tuple[str, ...], unit: str, meaning: str) -> Output:
    return Output(dims, unit, meaning, over_step="sum")
