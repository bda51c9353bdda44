"""The herring that HERMOD lends: here they are eaten, die and grow."""

from typing import Literal

from coupler.parameters import Month, restated
from fishstock.grid import HerringGrid
from fishstock.growth import FeedingGrowth, HerringSeasonalGrowth
from fishstock.maturity import HerringMaturity
from fishstock.sources import APPENDIX_1, APPENDIX_2
from multspec.stocks import BorrowedStock, LifeCycleName, PlanktonFeeder


class HerringGrowth(FeedingGrowth):
    """Eq. 10 and 11."""

    length_rate: float = restated(0.23, APPENDIX_2, symbol="H4")
    length_exponent: float = restated(-0.1, APPENDIX_2, symbol="H5")
    weight_rate: float = restated(0.011, APPENDIX_2, symbol="H8")
    weight_exponent: float = restated(0.67, APPENDIX_2, symbol="H9")
    maintenance: float = restated(0.0, APPENDIX_2, symbol="H10")
    length_warming: float = restated(1.0, APPENDIX_2, symbol="H6")
    length_offset: float = restated(1.9, APPENDIX_2, symbol="H7")
    weight_warming: float = restated(1.0, APPENDIX_2, symbol="H11")
    weight_offset: float = restated(1.9, APPENDIX_2, symbol="H12")


class Herring(BorrowedStock, PlanktonFeeder):
    """Herring in areas 1-7. `maturity` only says who loses weight by spawning."""

    life_cycle: LifeCycleName = restated("borrowed")
    grid: HerringGrid = HerringGrid()
    natural_mortality: float = restated(0.01, APPENDIX_2, symbol="H20", plausible=(0.001, 0.06))
    half_saturation: float = restated(0.2, APPENDIX_2, symbol="H3")
    spawning_month: Month = restated(3, APPENDIX_1)
    growth_law: Literal["feeding", "seasonal"] = restated("feeding")
    growth: HerringGrowth = HerringGrowth()
    seasonal_growth: HerringSeasonalGrowth = HerringSeasonalGrowth()
    maturity: HerringMaturity = HerringMaturity()
