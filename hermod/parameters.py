"""The `[hermod]` table of a run file. The defaults are the 1997 paper's."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import model_validator

from coupler import DataFile
from coupler.doubts import (
    Doubt,
    Surroundings,
    idle,
    unchosen,
)
from coupler.parameters import (
    Month,
    NonNegative,
    Share,
    assumed,
    observed,
    parameter,
    restated,
)
from fishstock.fishing import Fishing
from fishstock.grid import HerringGrid
from fishstock.growth import Growth, HerringSeasonalGrowth, SeasonalGrowth
from fishstock.maturity import HerringMaturity
from fishstock.observed import Start
from fishstock.population import PopulationParameters
from fishstock.recruitment import Curve, Recruitment, StrongYears
from fishstock.sources import APPENDIX_1, APPENDIX_2, UNPUBLISHED, scenario_c
from hermod.migration import HerringMigration

_NO_WEIGHTS = assumed("the paper gives no weights outside areas 1-7")


class HerringStart(Start):
    """Numbers and weights at age from the assessments."""

    file: DataFile = restated("bundled:data/barents/herring_stock.csv", observed("IMR and WGWIDE"))
    length_cv: float = restated(0.05, UNPUBLISHED)


class HerringRecruitment(Recruitment):
    """Eq. 14, with two strong years in every eight."""

    law: Curve = restated("depensatory")
    maximum: float = restated(8000.0, APPENDIX_2, symbol="H15")
    half_saturation: float = restated(1290.0, scenario_c("Table 1"), symbol="μ")
    steepness: float = restated(0.0005, APPENDIX_2, symbol="H16")
    inflection: float = restated(2500.0, APPENDIX_2, symbol="H17")
    strong_maximum: float = restated(100_000.0, APPENDIX_2)
    strong_years: StrongYears = restated("cycle")
    length: float = restated(5.0, UNPUBLISHED)
    condition: float = restated(0.8, UNPUBLISHED)


class HerringFishing(Fishing):
    """F is 0.15 a year in four months, and rises from 25 cm to its full value at 35 cm."""

    mortality: float = restated(0.15 / 4, APPENDIX_1, plausible=(0, 0.125))
    months: list[Month] = restated([9, 10, 2, 3], APPENDIX_1)
    lengths: list[NonNegative] = restated([25.0, 35.0], APPENDIX_1)
    selection: list[Share] = restated([0.0, 1.0], APPENDIX_1)


class LinearGrowth(Growth):
    """Eq. 12, dl/dt = intercept - slope l, with weight as a power of length."""

    given = ("length", "weight", "age", "month")

    slope: float = parameter(
        0.39, "1/year", "Fall in growth per cm", APPENDIX_2, symbol="H18", gt=0, plausible=(0.05, 2)
    )
    intercept: float = parameter(
        14.31, "cm/year", "Growth at 0 cm", APPENDIX_2, symbol="H19", gt=0, plausible=(2, 80)
    )
    weight_at_35_cm: float = parameter(
        0.35, "kg", "Weight of a large herring", _NO_WEIGHTS, gt=0, plausible=(0.1, 1), le=20
    )
    weight_exponent: float = parameter(
        3.3, "1", "Power of length in weight", _NO_WEIGHTS, ge=2, le=4
    )

    def as_seasonal(self) -> SeasonalGrowth:
        """The same law: a steady approach to intercept / slope."""
        return SeasonalGrowth(
            largest=self.intercept / self.slope,
            rate=self.slope,
            condition=1e5 * self.weight_at_35_cm / 35**self.weight_exponent,
            exponent=self.weight_exponent,
        )


class HerringModelParameters(PopulationParameters):
    """Growth and mortality here hold outside areas 1-7, and inside them too when run alone."""

    grid: HerringGrid = HerringGrid()
    natural_mortality: float = parameter(
        0.23, "1/year", "Mortality at all ages", APPENDIX_1, ge=0, le=100, plausible=(0.03, 1.5)
    )
    spawning_month: Month = restated(3, APPENDIX_1)
    growth_law: Literal["linear", "seasonal"] = parameter(
        "linear", "", "Whether `growth` or `seasonal_growth` applies"
    )
    start: HerringStart = HerringStart()
    migration: HerringMigration = HerringMigration()
    maturity: HerringMaturity = HerringMaturity()
    recruitment: HerringRecruitment = HerringRecruitment()
    growth: LinearGrowth = LinearGrowth()
    seasonal_growth: HerringSeasonalGrowth = HerringSeasonalGrowth()
    fishing: HerringFishing = HerringFishing()

    @model_validator(mode="after")
    def _check_maturity(self) -> Self:
        self.maturity.check("maturity", self.grid)
        return self

    def doubts(self, run: Surroundings) -> Iterator[Doubt]:
        """The other law of growth, and what every stock doubts."""
        linear, own = self.growth.keys_of_laws()
        laws = {"linear": linear, "seasonal": "seasonal_growth"} | own
        if own:
            yield idle("growth_law", "`growth.law` is your own function")
            yield from unchosen("growth.law", self.growth.law, laws)
        else:
            yield from unchosen("growth_law", self.growth_law, laws)
        largest = self.growth.intercept / self.growth.slope
        if not self.grid.longest / 3 < largest < 2 * self.grid.longest:
            cause = (
                f"herring grow toward {largest:.3g} cm, on a grid that ends at "
                f"{self.grid.longest:g}."
            )
            yield Doubt("growth.intercept growth.slope", cause)
        yield from self.doubts_for("herring", run)
