"""Barents Sea capelin: they mature in October, and spawn and die on 1 April."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupler import Array, DataFile
from coupler.parameters import (
    BadKeyError,
    Month,
    NonNegative,
    Share,
    YearMonth,
    assumed,
    observed,
    restated,
)
from fishstock.areas import Areas
from fishstock.fishing import Fishing
from fishstock.grid import Grid
from fishstock.growth import FeedingGrowth, SeasonalGrowth
from fishstock.maturity import MaturityByLength
from fishstock.migration import Migration
from fishstock.observed import Start
from fishstock.recruitment import Recruitment
from fishstock.sources import APPENDIX_1, APPENDIX_2, UNPUBLISHED, scenario_c, unpublished_share
from fishstock.survey import Survey
from multspec.stocks import ClassedStock, LarvalPredation, LifeCycleName, MaleGrowth, PlanktonFeeder
from popdyn.migration import relocation

_FEEDING_MONTHS = range(6, 12)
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


class CapelinMigration(Migration):
    """North to feed from June, south from December, and mature fish to the coast from January."""

    mobility: float = unpublished_share(0.4, "Share of the fish that sets out each month")
    drift: float = unpublished_share(
        0.4, "Share that leaves areas 2 and 3 each month in June-November"
    )
    summer_north: float = unpublished_share(
        0.75, "Share that heads for areas 6 and 7 in June-November"
    )
    winter_north: float = unpublished_share(
        0.3, "Share that heads for areas 6 and 7 in December-May"
    )
    svalbard: float = unpublished_share(0.3, "Of the northern fish, the share for area 6")
    east: float = unpublished_share(0.5, "Of the southern fish, the share for area 5")
    coast: float = unpublished_share(0.3, "Of fish for areas 3 and 4, area 3's share")
    approach: float = unpublished_share(
        0.4, "Share of mature fish that makes for the coast in January, February"
    )
    spawning_west: float = unpublished_share(
        0.4, "Share that spawns in area 2; the rest spawns in area 3"
    )

    def grounds(self, areas: Areas, spawning_month: int) -> Array:
        """Areas 2 and 3."""
        return np.array([0, self.spawning_west, 1 - self.spawning_west, 0, 0, 0, 0])

    def matrices(self, areas: Areas, spawning_month: int, going: Array) -> Array:
        """As `Migration.matrices`, for the immature and the mature."""
        matrices = np.array([[self._immature(month)] * 2 for month in range(1, 13)])
        for month, mobility in ((1, self.approach), (2, self.approach), (3, 1.0)):
            matrices[month - 1, 1] = relocation(self.grounds(areas, spawning_month), mobility)
        return matrices

    def _immature(self, month: int) -> Array:
        feeding = month in _FEEDING_MONTHS
        north = self.summer_north if feeding else self.winter_north
        east, west = (1 - north) * self.east, (1 - north) * (1 - self.east)
        svalbard = north * self.svalbard
        coast = west * self.coast
        destination = np.array([0, 0, coast, west - coast, east, svalbard, north - svalbard])
        mobility = np.full(len(destination), self.mobility)
        if feeding:
            mobility[1:3] = self.drift
        return relocation(destination, mobility)


class FemaleMaturity(MaturityByLength):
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


class HerringEffect(LarvalPredation):
    """Young herring eat the larvae. The adults that winter in area 1 do not count."""

    predator: str = restated("herring", APPENDIX_1)
    larval_mortality: list[NonNegative] = restated(
        [1e-5, 6e-5, 6e-5, 6e-5], APPENDIX_2, symbol="C15, C16, C17, C18"
    )
    first_area: int = restated(2, scenario_c("eq. 3"))


class FemaleGrowth(FeedingGrowth):
    """Eq. 6 and 7 for females. The temperature terms and `maintenance` hold for males too."""

    length_rate: float = restated(0.285, APPENDIX_2, symbol="C4")
    length_exponent: float = restated(-0.1, APPENDIX_2, symbol="C5")
    weight_rate: float = restated(0.0133, APPENDIX_2, symbol="C8")
    weight_exponent: float = restated(0.67, APPENDIX_2, symbol="C9")
    maintenance: float = restated(0.0, APPENDIX_2, symbol="C10")
    length_warming: float = restated(1.0, APPENDIX_2, symbol="C6")
    length_offset: float = restated(1.9, APPENDIX_2, symbol="C7")
    weight_warming: float = restated(1.0, APPENDIX_2, symbol="C11")
    weight_offset: float = restated(1.9, APPENDIX_2, symbol="C12")


class MaleCapelinGrowth(MaleGrowth):
    """Where the growth of males differs."""

    length_rate: float = restated(0.305, APPENDIX_2, symbol="C4")
    length_exponent: float = restated(-0.1, APPENDIX_2, symbol="C5")
    weight_rate: float = restated(0.0142, APPENDIX_2, symbol="C8")
    weight_exponent: float = restated(0.67, APPENDIX_2, symbol="C9")


class CapelinSeasonalGrowth(SeasonalGrowth):
    """Capelin grow from April to September."""

    largest: float = restated(40.0, scenario_c("Table 5"), symbol="L∞")
    rate: float = restated(0.14, scenario_c("Table 5"), symbol="a")
    season: list[Share] = restated([0.0] * 3 + [1.0] * 6 + [0.0] * 3, scenario_c("Table 4"))
    condition: float = restated(0.0927, _SURVEYS)
    exponent: float = restated(3.6, _SURVEYS)


class CapelinFishing(Fishing):
    """Only mature capelin are fished."""

    mortality: float = restated(0.1, APPENDIX_2, symbol="C21", plausible=(0, 0.5))
    months: list[Month] = restated([10, 11, 12, 1, 2, 3], APPENDIX_1)
    opens: YearMonth = restated(
        "1993-01", assumed("six months of fishing cannot leave Table 3's spawners of 1993")
    )


class CapelinSurvey(Survey):
    """The acoustic survey of the maturing stock."""

    month: Month = restated(9, APPENDIX_1)


class Capelin(ClassedStock, PlanktonFeeder):
    """Capelin by area, maturity, sex, age and length."""

    life_cycle: LifeCycleName = restated("classes")
    grid: CapelinGrid = CapelinGrid()
    natural_mortality: float = restated(0.0, APPENDIX_1)
    half_saturation: float = restated(1.2, APPENDIX_2, symbol="C3")
    maturing_month: Month = restated(10, APPENDIX_1)
    youngest_maturing: int = restated(2, APPENDIX_2)
    spawning_month: Month = restated(4, APPENDIX_1)
    spawning_mortality: float = restated(1.0, APPENDIX_1)
    growth_law: Literal["feeding", "seasonal"] = restated("feeding")
    start: CapelinStart = CapelinStart()
    migration: CapelinMigration = CapelinMigration()
    female_maturity: FemaleMaturity = FemaleMaturity()
    male_maturity: MaleMaturity = MaleMaturity()
    recruitment: CapelinRecruitment = CapelinRecruitment()
    larval_predation: HerringEffect = HerringEffect()
    growth: FemaleGrowth = FemaleGrowth()
    male_growth: MaleCapelinGrowth = MaleCapelinGrowth()
    seasonal_growth: CapelinSeasonalGrowth = CapelinSeasonalGrowth()
    fishing: CapelinFishing = CapelinFishing()
    survey: CapelinSurvey = CapelinSurvey()

    @model_validator(mode="after")
    def _check_growth(self) -> Self:
        if self.growth_law == "seasonal" and self.recruitment.age == 0:
            cause = "the seasonal law is too slow for larvae. Let recruits enter at age 1."
            raise BadKeyError("growth_law", cause)
        return self
