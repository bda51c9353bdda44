"""The tables of a mammal's feeding. The defaults here are the minke whale's."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from coupler import DataFile
from coupler.doubts import (
    Doubt,
    Surroundings,
    unchosen,
)
from coupler.parameters import Parameters, assumed, parameter
from fishstock.sources import scenario_c
from mammals.parameters.sources import Amount, multspec_1997, note_1993

MEAN_PREY = "bundled:data/mammals/mean-prey.csv"
PREY_KT = {"*": (0, 1e5)}
KJ_PER_G = (1, 40)

Monthly = Annotated[list[Amount], Field(min_length=12, max_length=12)]
ByArea = list[Amount]
BySex = Annotated[list[Annotated[float, Field(ge=1e-3, le=1e6)]], Field(min_length=2, max_length=2)]
ByPrey = list[Annotated[float, Field(ge=-99, le=99)]]
Spreads = list[Annotated[float, Field(ge=0, le=99)]]
Content = Annotated[float, Field(ge=0.01, le=100)]
PreyUnit = Literal["t", "kt", "kg/nmi2", "t/nmi2"]


class Gompertz(Parameters):
    """Weight at age a: w = W exp(-b exp(-k (a + 0.5)))."""

    asymptote: BySex = parameter(
        [8300.0, 6500.0],
        "kg",
        "W of females and males.",
        note_1993("eq. 14, 15"),
        plausible=(5, 200_000),
    )
    rate: BySex = parameter(
        [0.135, 0.275],
        "1/year",
        "k of females and males.",
        note_1993("eq. 14, 15"),
        plausible=(0.03, 3),
    )
    shape: float = parameter(2.6, "1", "b.", note_1993("eq. 14, 15"), ge=0, le=20)


class VonBertalanffy(Parameters):
    """Weight at age a: w = W (1 - exp(-k (a + a0)))^b."""

    asymptote: BySex = parameter(
        [8709.0, 6654.0],
        "kg",
        "W of females and males.",
        multspec_1997("eq. 24, 25"),
        plausible=(500, 200_000),
    )
    rate: BySex = parameter(
        [0.142, 0.169],
        "1/year",
        "k of females and males.",
        multspec_1997("eq. 24, 25"),
        plausible=(0.03, 3),
    )
    age_offset: float = parameter(4.8, "years", "a0.", multspec_1997("eq. 24, 25"), ge=0.01, le=99)
    exponent: float = parameter(3.163, "1", "b.", multspec_1997("eq. 23"), gt=0, le=5)


class Energy(Parameters):
    """What an animal of normal weight needs."""

    law: Literal["per-weight", "metabolic", "seasonal"] = parameter(
        "per-weight",
        "",
        '"per-weight" is the 1997 model, "metabolic" that of 1993 and "seasonal" Scenario C.',
    )
    rate: Monthly = parameter(
        [1.45] * 12,
        "W/kg",
        'Need by month for "per-weight".',
        multspec_1997(),
        symbol="P",
        plausible=(0.1, 50),
    )
    metabolic_rate: Monthly = parameter(
        [20.0] * 12,
        "W/kg^0.75",
        'Need by month for "metabolic".',
        note_1993(),
        symbol="ereq",
        plausible=(0.5, 300),
    )
    young_factor: Amount = parameter(
        2.17, "1", 'Raises the "metabolic" need at age 0.', note_1993("eq. 8"), plausible=(0, 10)
    )
    young_factor_fall: Amount = parameter(
        0.17, "1/year", "The fall of that factor with age, down to 1.", note_1993("eq. 8")
    )
    seasonal_rate: Monthly = parameter(
        [0.0] * 2 + [1.516] * 3 + [1.582] * 2 + [1.659] * 3 + [0.0] * 2,
        "W/kg",
        'Need by month for "seasonal", in which every month has 30 days.',
        scenario_c("Table 9"),
        plausible=(0.1, 50),
    )
    seasonal_rate_sd: Monthly = parameter(
        [0.0] * 2 + [0.287] * 5 + [0.288] * 3 + [0.0] * 2,
        "W/kg",
        "Its standard deviation.",
        scenario_c("Table 9"),
        plausible=(0, 20),
    )

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The keys of the other laws."""
        laws = {
            "per-weight": "rate",
            "metabolic": "metabolic_rate young_factor young_factor_fall",
            "seasonal": "seasonal_rate seasonal_rate_sd",
        }
        yield from unchosen("law", self.law, laws)


class Suitability(Parameters):
    """How much each prey is preferred, for the same biomass."""

    capelin: Amount = parameter(1.0, "1", "Of capelin.", multspec_1997(), symbol="scap")
    herring: Amount = parameter(1.0, "1", "Of herring.", multspec_1997(), symbol="sher")
    cod: Amount = parameter(0.2, "1", "Of cod.", multspec_1997(), symbol="scod")
    other: Amount = parameter(0.1, "1", "Of other food.", multspec_1997(), symbol="soth")


class EnergyContent(Parameters):
    """The energy in each prey."""

    capelin: Content = parameter(6.9, "kJ/g", "Of capelin.", multspec_1997(), plausible=KJ_PER_G)
    herring: Content = parameter(7.1, "kJ/g", "Of herring.", multspec_1997(), plausible=KJ_PER_G)
    cod: Content = parameter(5.3, "kJ/g", "Of cod.", multspec_1997(), plausible=KJ_PER_G)
    other: Content = parameter(
        5.0, "kJ/g", "Of other food.", multspec_1997(), symbol="eoth", plausible=KJ_PER_G
    )


class Diet(Parameters):
    """How much is eaten of what."""

    law: Literal[
        "suitability",
        "feeding-level",
        "logit",
        "linear",
        "type-2",
        "type-3",
        "switching",
        "saturating",
    ] = parameter(
        "suitability",
        "",
        '"suitability" is the 1997 model, "feeding-level" that of 1993 and "logit" Scenario C. '
        "The others are functional responses that give the 1997 diet at `reference_prey`.",
    )
    other_food: ByArea = parameter(
        [0.03] * 7,
        "kt/nmi2",
        "Other food in each area.",
        multspec_1997(),
        symbol="doth",
        plausible=(0, 5),
    )
    other_food_outside: Amount = parameter(
        0.02, "kt/nmi2", 'All the food in area 0, for "feeding-level".', note_1993()
    )
    normal_density: float = parameter(
        0.01,
        "TJ/nmi2",
        'The suitable food that gives the normal intake, for "feeding-level".',
        note_1993(),
        symbol="dprey",
        ge=1e-9,
        le=1e6,
    )
    normal_feeding_level: float = parameter(
        0.95,
        "1",
        "The normal intake as a share of the largest.",
        note_1993(),
        symbol="flev",
        ge=1e-3,
        lt=1,
    )
    exponent: float = parameter(
        2.0, "1", 'Of prey, in "type-3" and "switching".', assumed("the usual value"), gt=0, le=5
    )
    reference_prey: DataFile = parameter(
        MEAN_PREY,
        "",
        "A prey table at whose mean a functional response gives the normal intake.",
        plausible=PREY_KT,
    )


class Logit(Parameters):
    """Scenario C's diet. Each list is by prey: capelin, herring and cod by default."""

    by_prey: ClassVar = ("intercept", "intercept_sd", "log_slope", "log_slope_sd", "scarce_below")

    prey_unit: PreyUnit = parameter(
        "kt", "", "The unit of prey B.", assumed("nearest to the diet of the 1997 Table 3")
    )
    intercept: ByPrey = parameter(
        [-2.516223, -1.820806, -3.633422],
        "1",
        "Constant of each prey.",
        scenario_c("Table 11"),
        plausible=(-30, 30),
    )
    intercept_sd: Spreads = parameter(
        [0.238134, 0.236709, 0.243841], "1", "Its standard error.", scenario_c("Table 11")
    )
    other_intercept: float = parameter(
        0.0,
        "1",
        "Constant of other food.",
        scenario_c("eq. 12"),
        ge=-99,
        le=99,
        plausible=(-30, 30),
    )
    other_intercept_sd: Amount = parameter(
        0.0, "1", "Its standard error.", scenario_c("eq. 12"), plausible=(0, 5)
    )
    slope: float = parameter(
        0.000231, "1", "Coefficient of B.", scenario_c("Table 11"), ge=-99, le=99
    )
    slope_sd: Amount = parameter(
        0.000209, "1", "Its standard error.", scenario_c("Table 11"), plausible=(0, 1)
    )
    log_slope: Spreads = parameter(
        [0.26478] * 3, "1", "Coefficient of ln B.", scenario_c("Table 11"), plausible=(0, 5)
    )
    log_slope_sd: Spreads = parameter(
        [0.046899] * 3, "1", "Its standard error.", scenario_c("Table 11")
    )
    scarce_below: Spreads = parameter(
        [0.0] * 3,
        "t/nmi2",
        "Below this density a prey's odds fall in proportion to it. 0 is the published law.",
        assumed("Scenario C, 8.2, has the mammals turn to other food when a stock is depleted"),
    )


class Feedback(Parameters):
    """How a surplus or a lack of food changes the weight factor."""

    energy_per_weight: float = parameter(
        50.0,
        "kJ/g",
        "Of weight gained or lost.",
        note_1993(),
        symbol="equiv",
        ge=0.01,
        le=1e6,
        plausible=(5, 200),
    )
    lowest_weight_factor: float = parameter(
        0.25,
        "1",
        "Animals get no leaner than this.",
        assumed("without food the published equations give a negative weight"),
        ge=0.001,
        le=1,
    )
