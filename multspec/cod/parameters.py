"""The parameters of cod. The defaults are the 1997 paper's."""

from typing import Literal

from coupler import DataFile
from coupler.parameters import NonNegative, observed, parameter, restated
from fishstock.fishing import Fishing
from fishstock.grid import Grid
from fishstock.maturity import Maturity
from fishstock.observed import Start
from fishstock.recruitment import Recruitment
from fishstock.seasonal_growth import SeasonalGrowth
from fishstock.sources import APPENDIX_1, APPENDIX_2, UNPUBLISHED, scenario_c
from fishstock.survey import Survey
from multspec.cod.feeding import Feeding
from multspec.cod.growth import DensityGrowth
from multspec.cod.migration import CodMigration
from multspec.fish import FishParameters
from multspec.growth import FeedingGrowth


class CodGrid(Grid):
    """Ages 0-10 and lengths 0-100 cm."""

    oldest_age: int = restated(10, APPENDIX_1)
    width: float = restated(5.0, APPENDIX_1)
    length_groups: int = restated(20, APPENDIX_1)


class CodStart(Start):
    """Numbers and sizes at age from the assessments."""

    file: DataFile = restated("bundled:data/barents/cod_stock.csv", observed("IMR and AFWG"))
    largest_biomass: float = restated(30_000.0)


class CodMaturity(Maturity):
    """Scenario C's eq. 9."""

    law: Literal["area", "length"] = parameter(
        "area", "", "The spawners are all cod in area 1, or a share of each length group"
    )
    median_length: float = restated(75.0, scenario_c("Table 8"), symbol="P2")
    steepness: float = restated(0.1, scenario_c("Table 8"), symbol="P1")


class CodRecruitment(Recruitment):
    """Eq. 15."""

    maximum: float = restated(6000.0, APPENDIX_2, symbol="G13")
    half_saturation: float = restated(200.0, APPENDIX_2, symbol="G14")
    length: float = restated(2.5, UNPUBLISHED)
    condition: float = restated(0.8, UNPUBLISHED)


class CodGrowth(FeedingGrowth):
    """Eq. 18 and 19."""

    length_rate: float = restated(0.86, APPENDIX_2, symbol="G4")
    length_exponent: float = restated(-0.3, APPENDIX_2, symbol="G5")
    weight_rate: float = restated(0.018, APPENDIX_2, symbol="G8")
    weight_exponent: float = restated(0.48, APPENDIX_2, symbol="G9")
    maintenance: float = restated(0.03, APPENDIX_2, symbol="G10")


class CodSeasonalGrowth(SeasonalGrowth):
    """Cod grow all year. Under the "density" law, `rate` is not used."""

    largest: float = restated(160.0, scenario_c("section 4.2"), symbol="L∞")
    rate: float = restated(0.09, scenario_c("about the mean of Table 6"), symbol="a")
    condition: float = restated(0.87, observed("AFWG, weight and length at ages 3-8, 1991-1994"))


class CodFishing(Fishing):
    """Monthly F is `mortality` times `age_selection`: 0.46 a year over ages 5-10."""

    mortality: float = restated(0.089, APPENDIX_2, symbol="G21")
    age_selection: list[NonNegative] = restated(
        [0.0, 0.0, 0.0, 0.016, 0.102, 0.377, 0.749, 0.511, 0.327, 0.299, 0.328],
        APPENDIX_2,
        symbol="G32",
    )


class CodParameters(FishParameters):
    """Cod by area, age and length."""

    grid: CodGrid = CodGrid()
    natural_mortality: float = restated(0.012, APPENDIX_2, symbol="G20")
    growth_law: Literal["feeding", "seasonal", "density"] = parameter(
        "feeding", "", "Whether `growth`, `seasonal_growth` or that with `density_growth` applies"
    )
    start: CodStart = CodStart()
    migration: CodMigration = CodMigration()
    maturity: CodMaturity = CodMaturity()
    spawning_mortality: float = parameter(0.0, "1", "Share of the spawners that dies", ge=0, le=1)
    recruitment: CodRecruitment = CodRecruitment()
    feeding: Feeding = Feeding()
    growth: CodGrowth = CodGrowth()
    seasonal_growth: CodSeasonalGrowth = CodSeasonalGrowth()
    density_growth: DensityGrowth = DensityGrowth()
    fishing: CodFishing = CodFishing()
    survey: Survey = Survey()
