"""The parameters of capelin. The defaults are the 1997 paper's."""

from typing import Literal, Self

from pydantic import model_validator

from coupler import DataFile
from coupler.parameters import (
    BadKeyError,
    Month,
    NonNegative,
    Parameters,
    Share,
    YearMonth,
    assumed,
    observed,
    parameter,
    restated,
)
from fishstock.fishing import Fishing
from fishstock.grid import Grid
from fishstock.maturity import Maturity
from fishstock.observed import Start
from fishstock.recruitment import EARLIEST_LARVAE, Recruitment
from fishstock.seasonal_growth import SeasonalGrowth
from fishstock.sources import APPENDIX_1, APPENDIX_2, UNPUBLISHED, scenario_c
from fishstock.survey import Survey
from multspec.capelin.migration import CapelinMigration
from multspec.fish import FishParameters, GrowthLaw
from multspec.growth import FeedingGrowth

_SURVEYS = observed("IMR and PINRO, autumn acoustic surveys")


class CapelinGrid(Grid):
    """Ages 0-5 and lengths 0-25 cm."""

    oldest_age: int = restated(5, APPENDIX_1)
    width: float = restated(0.5, APPENDIX_1)
    length_groups: int = restated(50, APPENDIX_1)


class CapelinStart(Start):
    """The surveys give each length group, so nothing is spread."""

    file: DataFile = restated("bundled:data/barents/capelin_stock.csv", _SURVEYS)
    length_cv: float = restated(0.0)
    largest_biomass: float = restated(50_000.0)


class FemaleMaturity(Maturity):
    """Eq. 3 for females."""

    median_length: float = restated(13.65, APPENDIX_2, symbol="C2")
    steepness: float = restated(0.6, APPENDIX_2, symbol="C1")


class MaleMaturity(FemaleMaturity):
    """Eq. 3 for males."""

    median_length: float = restated(14.04, APPENDIX_2, symbol="C2")


class CapelinRecruitment(Recruitment):
    """Eq. 4, in each spawning area."""

    maximum: float = restated(12e6, APPENDIX_2, symbol="C13")
    half_saturation: float = restated(30.0, APPENDIX_2, symbol="C14")
    by_area: bool = restated(True, APPENDIX_1)
    length: float = restated(1.5, UNPUBLISHED)
    condition: float = restated(0.1, UNPUBLISHED)


class HerringEffect(Parameters):
    """How young herring harm a capelin year class."""

    law: Literal["larval-mortality", "ramp", "none"] = parameter(
        "larval-mortality", "", "The 1997 paper's eq. 8, or Scenario C's eq. 3"
    )
    larval_mortality: list[NonNegative] = parameter(
        [1e-5, 6e-5, 6e-5, 6e-5],
        "1/month/millions",
        "Mortality of age 0 capelin per million herring in the area, from herring age 0 on",
        APPENDIX_2,
        symbol="C15, C16, C17, C18",
        max_length=4,
    )
    harmless: float = parameter(
        2000.0, "kt", "Ramp: herring in areas 2-7 that do no harm", scenario_c("Table 2"), ge=0
    )
    worst: float = parameter(
        3000.0, "kt", "Ramp: herring that leave only the floor", scenario_c("Table 2"), ge=0
    )
    floor: float = parameter(
        20_000.0, "millions", "Ramp: recruits that herring never take", scenario_c("Table 2"), ge=0
    )
    month: Month = parameter(
        6, "1", "Ramp: when the herring are counted", assumed("when the larvae are at the coast")
    )

    @model_validator(mode="after")
    def _check_ramp(self) -> Self:
        if self.worst <= self.harmless:
            raise BadKeyError("worst", f"must be above `harmless`, which is {self.harmless:g}.")
        return self


class FemaleGrowth(FeedingGrowth):
    """Eq. 6 and 7 for females. The temperature terms and `maintenance` hold for males too."""

    length_rate: float = restated(0.285, APPENDIX_2, symbol="C4")
    length_exponent: float = restated(-0.1, APPENDIX_2, symbol="C5")
    weight_rate: float = restated(0.0133, APPENDIX_2, symbol="C8")
    weight_exponent: float = restated(0.67, APPENDIX_2, symbol="C9")
    maintenance: float = restated(0.0, APPENDIX_2, symbol="C10")


class MaleGrowth(Parameters):
    """Where the growth of males differs."""

    length_rate: float = parameter(
        0.305, "1", "Factor of length growth, in cm", APPENDIX_2, symbol="C4", ge=0, le=100
    )
    length_exponent: float = parameter(
        -0.1, "1", "Power of length in it", APPENDIX_2, symbol="C5", ge=-3, le=3
    )
    weight_rate: float = parameter(
        0.0142, "1", "Factor of weight growth, in kg", APPENDIX_2, symbol="C8", ge=0, le=10
    )
    weight_exponent: float = parameter(
        0.67, "1", "Power of weight in it", APPENDIX_2, symbol="C9", gt=0, le=1
    )


class CapelinSeasonalGrowth(SeasonalGrowth):
    """Capelin grow from April to September."""

    largest: float = restated(40.0, scenario_c("Table 5"), symbol="L∞")
    rate: float = restated(0.14, scenario_c("Table 5"), symbol="a")
    season: list[Share] = restated([0.0] * 3 + [1.0] * 6 + [0.0] * 3, scenario_c("Table 4"))
    condition: float = restated(0.0927, _SURVEYS)
    exponent: float = restated(3.6, _SURVEYS)


class CapelinFishing(Fishing):
    """Only mature capelin are fished."""

    mortality: float = restated(0.1, APPENDIX_2, symbol="C21")
    months: list[Month] = restated([10, 11, 12, 1, 2, 3], APPENDIX_1)
    opens: YearMonth = restated(
        "1993-01", assumed("six months of fishing cannot leave Table 3's spawners of 1993")
    )


class CapelinSurvey(Survey):
    """The acoustic survey of the maturing stock."""

    month: Month = restated(9, APPENDIX_1)


class CapelinParameters(FishParameters):
    """Capelin by area, maturity, sex, age and length."""

    grid: CapelinGrid = CapelinGrid()
    natural_mortality: float = restated(0.0, APPENDIX_1)
    half_saturation: float = parameter(
        1.2, "1", "Plankton per plankton feeder at half feeding", APPENDIX_2, symbol="C3", gt=0
    )
    youngest_maturing: int = parameter(
        2, "years", "Youngest age that matures in October", APPENDIX_2, ge=0
    )
    growth_law: GrowthLaw = restated("feeding")
    start: CapelinStart = CapelinStart()
    migration: CapelinMigration = CapelinMigration()
    female_maturity: FemaleMaturity = FemaleMaturity()
    male_maturity: MaleMaturity = MaleMaturity()
    spawning_mortality: float = parameter(
        1.0, "1", "Share of the spawners that dies", APPENDIX_1, ge=0, le=1
    )
    recruitment: CapelinRecruitment = CapelinRecruitment()
    herring_effect: HerringEffect = HerringEffect()
    growth: FemaleGrowth = FemaleGrowth()
    male_growth: MaleGrowth = MaleGrowth()
    seasonal_growth: CapelinSeasonalGrowth = CapelinSeasonalGrowth()
    fishing: CapelinFishing = CapelinFishing()
    survey: CapelinSurvey = CapelinSurvey()

    @model_validator(mode="after")
    def _check_larvae(self) -> Self:
        effect, recruits = self.herring_effect, self.recruitment
        last = recruits.month if recruits.age == 0 else 12
        if effect.law == "ramp" and not EARLIEST_LARVAE <= effect.month <= last:
            months = f"{EARLIEST_LARVAE} to {last}"
            raise BadKeyError("herring_effect.month", f"must be {months}, before recruits enter.")
        if self.growth_law == "seasonal" and recruits.age == 0:
            cause = "the seasonal law is too slow for larvae. Let recruits enter at age 1."
            raise BadKeyError("growth_law", cause)
        return self
