"""What the fish model takes, gives and remembers."""

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from fishstock.handover import AREA, herring_inputs, herring_outputs
from fishstock.recruitment import nursery_dimension
from fishstock.stock import stock_outputs
from fishstock.survey import survey_outputs
from multspec.capelin.life import CLASSES
from multspec.cod.feeding import PREY
from multspec.parameters import FishModelParameters

_AREA_PREY = ("area", "prey")


def declare(parameters: FishModelParameters) -> Interface:
    """The interface of the fish model with these parameters."""
    capelin, cod = parameters.capelin, parameters.cod
    arriving = {
        **herring_inputs("handed"),
        **capelin.fishing.inputs("capelin"),
        **cod.fishing.inputs("cod"),
    }
    prey = Output(_AREA_PREY, "kt", "Fish there to be eaten, after migration and fishing")
    demands = {
        f"{predator}_demand": Input(_AREA_PREY, "kt", f"What {predator}s would eat", optional=True)
        for predator in parameters.predators
    }
    return Interface(
        dimensions=_dimensions(parameters),
        state=_STATE,
        phases=[
            Phase(2, "migrate_and_fish", takes=arriving, gives={"prey_biomass": prey}),
            Phase(4, "feed_and_grow", takes=demands, gives=_month_end(parameters)),
        ],
    )


def _dimensions(parameters: FishModelParameters) -> dict[str, Dimension]:
    return {
        "area": AREA,
        "prey": Dimension(PREY, "Prey"),
        "cause": Dimension(parameters.causes, "Cause of death"),
        "capelin_class": Dimension(CLASSES, "Maturity and sex of capelin"),
        "cod_predator_age": Dimension(range(parameters.cod.grid.ages), "Age of the eater", "years"),
        "capelin_nursery": nursery_dimension(parameters.capelin.recruitment),
        "cod_nursery": nursery_dimension(parameters.cod.recruitment),
        **parameters.capelin.grid.dimensions("capelin"),
        **parameters.herring.grid.dimensions("herring"),
        **parameters.cod.grid.dimensions("cod"),
    }


_CAPELIN_CELLS = ("area", "capelin_class", "capelin_age", "capelin_length")
_COD_CELLS = ("area", "cod_age", "cod_length")
_STATE = {
    "capelin_cell_number": Variable(_CAPELIN_CELLS, "millions", "Capelin"),
    "capelin_cell_biomass": Variable(_CAPELIN_CELLS, "kt", "Capelin biomass"),
    "capelin_spawned": Variable(("capelin_nursery", "area"), "millions", "Recruits to come"),
    "cod_cell_number": Variable(_COD_CELLS, "millions", "Cod"),
    "cod_cell_biomass": Variable(_COD_CELLS, "kt", "Cod biomass"),
    "cod_spawned": Variable(("cod_nursery", "area"), "millions", "Recruits to come"),
    "cod_mature_share": Variable(("cod_age",), "1", "Mature share at the last spawning"),
}


def _flow(dims: tuple[str, ...], unit: str, meaning: str) -> Output:
    return Output(dims, unit, meaning, over_step="sum")


def _month_end(parameters: FishModelParameters) -> dict[str, Output]:
    outputs = {
        "temperature": Output(("area",), "degC", "Sea temperature", over_step="mean", signed=True),
        "temperature_anomaly": Output((), "K", "The year's anomaly", over_step="mean", signed=True),
        **stock_outputs("capelin", "area"),
        "capelin_immature_biomass": Output((), "kt", "Immature capelin at the month's end"),
        "capelin_spawning_biomass": Output((), "kt", "Capelin on 1 April", occasional=True),
        "capelin_survey_biomass": Output((), "kt", "Surveyed maturing capelin", occasional=True),
        **stock_outputs("cod", "area"),
        "cod_spawning_biomass": Output((), "kt", "Mature cod on 1 April", occasional=True),
        **survey_outputs("cod"),
        "cod_other_food": _flow(("area",), "kt", "Other food eaten by cod"),
        **herring_outputs("returned"),
    }
    for predator in ("cod", *parameters.predators):
        outputs[f"{predator}_consumption"] = _flow(_AREA_PREY, "kt", f"Fish eaten by {predator}")
    for prey in PREY:
        meaning = f"Deaths of {prey} in areas 1-7, besides the reported catch"
        outputs[f"{prey}_deaths"] = _flow(("cause", f"{prey}_age"), "millions", meaning)
    if parameters.record_diet:
        outputs["cod_diet_other"] = _flow(("cod_predator_age",), "kt", "Other food eaten by cod")
        for prey in PREY:
            dims = ("cod_predator_age", f"{prey}_age")
            outputs[f"cod_diet_{prey}"] = _flow(dims, "kt", f"{prey.capitalize()} eaten by cod")
    return outputs
