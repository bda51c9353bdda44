"""Northeast Arctic cod: they spawn off Lofoten on 1 April, and feed in the Barents Sea."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from coupler import Array, DataFile
from coupler.parameters import BadKeyError, Month, NonNegative, Share, observed, parameter, restated
from fishstock.areas import Areas
from fishstock.fishing import Fishing
from fishstock.grid import Grid
from fishstock.growth import FeedingGrowth, Grower, SeasonalGrowth
from fishstock.maturity import Maturity
from fishstock.migration import SpawningRun
from fishstock.observed import Start
from fishstock.recruitment import Recruitment
from fishstock.sources import APPENDIX_1, APPENDIX_2, UNPUBLISHED, scenario_c, unpublished_share
from fishstock.stock import Stock
from multspec.barents.cod_food import CodFeeding, DensityGrower, DensityGrowth
from multspec.stocks import FishEater, OgiveStock
from popdyn.migration import relocation

_LOFOTEN: Array = np.eye(7)[0]
_SUMMER_MONTHS = range(4, 10)
_SPAWNING_RUN = (1, 2, 3)
_OLD = 8


class CodGrid(Grid):
    """Ages 0-10 and lengths 0-100 cm."""

    oldest_age: int = restated(10, APPENDIX_1)
    width: float = restated(5.0, APPENDIX_1)
    length_groups: int = restated(20, APPENDIX_1)


class CodStart(Start):
    """Numbers and sizes at age from the assessments."""

    file: DataFile = restated("bundled:data/barents/cod_stock.csv", observed("IMR and AFWG"))
    largest_biomass: float = restated(30_000.0)


class CodMigration(SpawningRun):
    """North and east in April-September, back south in October-March, and west with age."""

    mobility: float = unpublished_share(0.4, "Share of the fish that sets out each month")
    drift: float = unpublished_share(0.5, "Share of age 0 that drifts on each month")
    summer_north: float = unpublished_share(
        0.4, "Share that heads for areas 6 and 7 in April-September"
    )
    winter_north: float = unpublished_share(0.2, "Share that heads for area 6 in October-March")
    svalbard: float = unpublished_share(0.7, "Of the northern fish in summer, the share for area 6")
    young_east: float = unpublished_share(
        0.5, "Of the southern fish, the share for area 5 at ages 0-1"
    )
    old_east: float = unpublished_share(0.03, "Share of southern fish for area 5 from age 8 on")
    summer_coast: float = unpublished_share(
        0.4, "Of fish for areas 2-4, area 3's share in April-September"
    )
    winter_coast: float = unpublished_share(
        0.7, "Of fish for areas 2-4, area 3's share in October-March"
    )
    troms: float = unpublished_share(
        0.3, "Of fish for areas 2 and 4, area 2's share in October-March"
    )
    spawning: list[Share] = restated(
        [0.0] * 6 + [0.35, 0.65, 1.0],
        observed("AFWG, maturity at ages 6 and 7 in 1993-1994; the rest is the paper's"),
    )

    def grounds(self, areas: Areas, spawning_month: int) -> Array:
        """Area 1."""
        return _LOFOTEN

    def place_spawners(self, distribution: Array, going: Array) -> None:
        """As in the paper, the mature cod of a January stock are all in area 1."""
        distribution[0] = going[:, None] * _LOFOTEN + (1 - going[:, None]) * distribution[0]

    def matrices(self, areas: Areas, spawning_month: int, going: Array) -> Array:
        """As `Migration.matrices`, for each age."""
        matrices = np.empty((12, len(going), areas.number, areas.number))
        for age, spawning in enumerate(going):
            mobility = self.mobility if age else self.drift
            summer, winter = (
                self._destination(age, summer=True),
                self._destination(age, summer=False),
            )
            matrices[:, age] = relocation(winter, mobility)
            matrices[np.array(_SUMMER_MONTHS) - 1, age] = relocation(summer, mobility)
            if spawning:
                run = spawning * _LOFOTEN + (1 - spawning) * winter
                for month in _SPAWNING_RUN:
                    # All move in the last month, so that exactly the spawners are in area 1.
                    moving = 1.0 if month == _SPAWNING_RUN[-1] else mobility
                    matrices[month - 1, age] = relocation(run, moving)
        return matrices

    def _destination(self, age: int, *, summer: bool) -> Array:
        north = self.summer_north if summer else self.winter_north
        svalbard = north * self.svalbard if summer else north
        grown = min(max(age - 1, 0) / (_OLD - 1), 1.0)
        east = (1 - north) * (self.young_east + grown * (self.old_east - self.young_east))
        coast = max(1 - north - east, 0.0) * (self.summer_coast if summer else self.winter_coast)
        west = max(1 - north - east - coast, 0.0)
        troms = 0.0 if summer else west * self.troms
        return np.array([0, troms, coast, west - troms, east, svalbard, north - svalbard])


class CodMaturity(Maturity):
    """Scenario C's eq. 9."""

    law: Literal["length", "area"] = restated("area")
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
    length_warming: float = restated(1.0, APPENDIX_2, symbol="G6")
    length_offset: float = restated(1.9, APPENDIX_2, symbol="G7")
    weight_warming: float = restated(1.0, APPENDIX_2, symbol="G11")
    weight_offset: float = restated(1.9, APPENDIX_2, symbol="G12")


class CodSeasonalGrowth(SeasonalGrowth):
    """Cod grow all year. Under the "density" law, `rate` is not used."""

    largest: float = restated(160.0, scenario_c("section 4.2"), symbol="L∞")
    rate: float = restated(0.09, scenario_c("about the mean of Table 6"), symbol="a")
    condition: float = restated(0.87, observed("AFWG, weight and length at ages 3-8, 1991-1994"))


class CodFishing(Fishing):
    """Monthly F is `mortality` times `age_selection`: 0.46 a year over ages 5-10."""

    mortality: float = restated(0.089, APPENDIX_2, symbol="G21", plausible=(0, 0.25))
    age_selection: list[NonNegative] = restated(
        [0.0, 0.0, 0.0, 0.016, 0.102, 0.377, 0.749, 0.511, 0.327, 0.299, 0.328],
        APPENDIX_2,
        symbol="G32",
    )


class Cod(OgiveStock, FishEater):
    """Cod by area, age and length."""

    grid: CodGrid = CodGrid()
    natural_mortality: float = restated(0.012, APPENDIX_2, symbol="G20", plausible=(0.001, 0.06))
    spawning_month: Month = restated(4, APPENDIX_1)
    growth_law: Literal["feeding", "seasonal", "density"] = parameter(  # type: ignore[assignment]
        "feeding", "", "Whether `growth`, `seasonal_growth` or that with `density_growth` applies"
    )
    start: CodStart = CodStart()
    migration: CodMigration = CodMigration()
    maturity: CodMaturity = CodMaturity()
    recruitment: CodRecruitment = CodRecruitment()
    feeding: CodFeeding = CodFeeding()
    growth: CodGrowth = CodGrowth()
    seasonal_growth: CodSeasonalGrowth = CodSeasonalGrowth()
    density_growth: DensityGrowth = DensityGrowth()
    fishing: CodFishing = CodFishing()

    def check(self, areas: Areas, stocks: list[str]) -> None:
        """As `Fish.check`."""
        super().check(areas, stocks)
        if self.growth_law == "density" and not {"capelin", "herring"} <= set(stocks):
            raise BadKeyError("growth_law", '"density" needs capelin and herring among the stocks.')

    def grower(self, stock: Stock, others: Mapping[str, Stock]) -> Grower:
        """As `Fish.grower`."""
        if self.growth_law == "density" and not self.growth.has_own_law:
            return DensityGrower(self.density_growth, self, others)
        return super().grower(stock, others)

    def _keys_of_growth_laws(self) -> dict[str, str]:
        laws = super()._keys_of_growth_laws()
        return laws | {
            "density": "density_growth " + laws["seasonal"].replace("seasonal_growth.rate", "")
        }
