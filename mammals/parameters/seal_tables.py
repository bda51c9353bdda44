"""The harp seal's defaults for the tables that it shares with the whale."""

from coupler.parameters import Month, fitted, restated
from fishstock.sources import scenario_c
from mammals.parameters.feeding import (
    ByArea,
    ByPrey,
    BySex,
    Diet,
    Energy,
    Gompertz,
    Logit,
    Monthly,
    PreyUnit,
    Spreads,
    Suitability,
)
from mammals.parameters.population import (
    BirthRate,
    ConstantRates,
    Distribution,
    Invasions,
    Migration,
    Start,
)
from mammals.parameters.sources import Animals, multspec_1997, note_1993

_START = fitted("the stock of March 1991 as the 1997 paper describes it, and its Table 3")
# October 1992. The invasions of the 1980s left few seals of 4-6 years, and fewer of 7-10.
_THOUSANDS_BY_AGE = [90.8, 79.4, 69.8, 62.0, 3.1, 2.8, 2.5, 15.9, 14.2, 12.6, 11.2]
_THOUSANDS_BY_AGE += [27.6, 24.5, 21.8, 19.4, 17.2, 137.7]
_TABLE_13 = scenario_c("Table 13")


class SealStart(Start):
    """The stock when the run starts."""

    number: float = restated(612_500.0, _START)
    ages: list[Animals] = restated(_THOUSANDS_BY_AGE, _START)


class SealRates(ConstantRates):
    """Births and deaths that do not depend on the size of the stock."""

    young_mortality: float = restated(0.025, multspec_1997())
    mortality: float = restated(0.0083, multspec_1997())
    birth_rates: list[BirthRate] = restated(
        [0.0] * 5 + [0.0188, 0.0846, 0.1504, 0.3478, 0.564, 0.6768, 0.8742] + [0.94] * 5,
        multspec_1997("eq. 20 and Appendix 2"),
    )
    birth_month: Month = restated(3, multspec_1997("Appendix 1"))


class SealMigration(Migration):
    """Where the seals are. The White Sea counts as area 5."""

    distribution: Distribution = restated(
        [
            [0.0, 0.0, 0.20, 0.00, 0.80, 0.00, 0.0],
            [0.0, 0.0, 0.30, 0.10, 0.60, 0.00, 0.0],
            [0.0, 0.0, 0.25, 0.00, 0.75, 0.00, 0.0],
            [0.0, 0.0, 0.25, 0.00, 0.75, 0.00, 0.0],
            [0.0, 0.0, 0.00, 0.00, 0.75, 0.25, 0.0],
            [0.0, 0.0, 0.00, 0.00, 0.30, 0.50, 0.2],
            [0.0, 0.0, 0.00, 0.00, 0.20, 0.50, 0.3],
            [0.0, 0.0, 0.00, 0.00, 0.00, 0.20, 0.8],
            [0.0, 0.0, 0.00, 0.00, 0.00, 0.10, 0.9],
            [0.0, 0.0, 0.00, 0.00, 0.10, 0.00, 0.9],
            [0.0, 0.0, 0.10, 0.05, 0.15, 0.00, 0.7],
            [0.0, 0.0, 0.30, 0.10, 0.60, 0.00, 0.0],
        ],
        multspec_1997("Table 1"),
    )


class SealInvasions(Invasions):
    """Years in which the seals come to the coast of Norway, and drown in its nets."""

    distribution: Distribution = restated(
        [
            [0.1, 0.3, 0.20, 0.1, 0.30, 0.0, 0.00],
            [0.3, 0.2, 0.20, 0.0, 0.30, 0.0, 0.00],
            [0.1, 0.1, 0.20, 0.0, 0.60, 0.0, 0.00],
            [0.0, 0.0, 0.25, 0.0, 0.75, 0.0, 0.00],
            [0.0, 0.0, 0.00, 0.0, 0.75, 0.0, 0.25],
            [0.0, 0.0, 0.00, 0.0, 0.30, 0.2, 0.50],
            [0.0, 0.0, 0.00, 0.0, 0.20, 0.3, 0.50],
            [0.0, 0.0, 0.00, 0.0, 0.00, 0.5, 0.50],
            [0.0, 0.0, 0.00, 0.0, 0.00, 0.4, 0.60],
            [0.0, 0.0, 0.00, 0.0, 0.00, 0.3, 0.70],
            [0.0, 0.0, 0.30, 0.1, 0.10, 0.0, 0.50],
            [0.0, 0.0, 0.30, 0.1, 0.20, 0.0, 0.40],
        ],
        note_1993("Table 6"),
    )


class SealGompertz(Gompertz):
    """Weight at age a: w = W exp(-b exp(-k (a + 0.5)))."""

    asymptote: BySex = restated([129.9, 129.9], multspec_1997("eq. 26"))
    rate: BySex = restated([0.384, 0.384], multspec_1997("eq. 26"))
    shape: float = restated(1.458, multspec_1997("eq. 26"))


class SealEnergy(Energy):
    """What a seal of normal weight needs."""

    rate: Monthly = restated([1.985] * 6 + [9.425] * 3 + [1.985] * 3, multspec_1997())
    metabolic_rate: Monthly = restated([5.0] * 5 + [10.0] + [50.0] * 3 + [5.0] * 3, note_1993())
    young_factor: float = restated(2.25, note_1993("eq. 9"))
    young_factor_fall: float = restated(0.25, note_1993("eq. 9"))
    seasonal_rate: Monthly = restated(
        [1.597, 0.813, 0.813, 1.597, 0.813, 4.792, 4.007, 4.007, 4.792, 1.597, 1.597, 1.597],
        scenario_c("Table 12"),
    )
    seasonal_rate_sd: Monthly = restated(
        [0.270, 0.138, 0.138, 0.270, 0.138, 0.810, 0.677, 0.677, 0.810, 0.270, 0.270, 0.270],
        scenario_c("Table 12; June-December have the CV of the other months, 0.169"),
    )


class SealSuitability(Suitability):
    """How much each prey is preferred, for the same biomass."""

    other: float = restated(0.5, multspec_1997())


class SealDiet(Diet):
    """How much is eaten of what."""

    other_food: ByArea = restated([0.02] * 7, multspec_1997())
    normal_density: float = restated(0.2, note_1993())


class SealLogit(Logit):
    """Scenario C's diet. Each list is for capelin, herring and cod."""

    prey_unit: PreyUnit = restated("t/nmi2", scenario_c("eq. 13"))
    intercept: ByPrey = restated([1.3402, -0.7645, 0.8226], _TABLE_13)
    intercept_sd: Spreads = restated([0.1431, 0.3576, 0.2153], _TABLE_13)
    other_intercept: float = restated(2.7021, _TABLE_13)
    other_intercept_sd: float = restated(0.1364, _TABLE_13)
    slope: float = restated(0.0, scenario_c("eq. 13"))
    slope_sd: float = restated(0.0, scenario_c("eq. 13"))
    log_slope: Spreads = restated([0.1831, 0.1831, 0.3030], _TABLE_13)
    log_slope_sd: Spreads = restated([0.0719, 0.0719, 0.0828], _TABLE_13)
