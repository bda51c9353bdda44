"""What the herring model takes, gives and remembers."""

from coupler import Dimension, Input, Interface, Output, Phase, Variable
from fishstock.handover import AREA, herring_inputs, herring_outputs
from fishstock.recruitment import nursery_dimension
from fishstock.stock import stock_outputs
from fishstock.survey import survey_outputs
from hermod.migration import AREAS
from hermod.parameters import HerringModelParameters

_AGE = ("herring_age",)
_CELLS = ("herring_area", "herring_age", "herring_length")


def declare(parameters: HerringModelParameters) -> Interface:
    """The interface of the herring model with these parameters."""
    before = parameters.fishing.inputs("herring")
    if parameters.recruitment.temperature_effect:
        anomaly = Input((), "K", "The year's anomaly", signed=True, lagged=True, optional=True)
        before["temperature_anomaly"] = anomaly
    month_end = {
        **stock_outputs("herring", "herring_area"),
        **survey_outputs("herring"),
        "herring_spawning_biomass": Output((), "kt", "Mature herring in March", occasional=True),
        "herring_deaths_outside": Output(
            _AGE,
            "millions",
            "Natural deaths outside areas 1-7, and unreported catch and spawning deaths anywhere",
            over_step="sum",
        ),
    }
    areas = Dimension(range(1, AREAS + 1), "Areas 1-7, the coast (8) and the Norwegian Sea (9)")
    return Interface(
        dimensions={
            "area": AREA,
            "herring_area": areas,
            "herring_nursery": nursery_dimension(parameters.recruitment),
            **parameters.grid.dimensions("herring"),
        },
        state={
            "cell_number": Variable(_CELLS, "millions", "Herring"),
            "cell_biomass": Variable(_CELLS, "kt", "Herring biomass"),
            "mature_share": Variable(_CELLS[:2], "1", "Mature share"),
            "spawned": Variable(
                ("herring_nursery", "herring_area"), "millions", "Recruits to come"
            ),
        },
        phases=[
            Phase(1, "hand_over", takes=before, gives=herring_outputs("handed")),
            Phase(5, "take_back", takes=herring_inputs("returned"), gives=month_end),
        ],
    )
