"""The herring that HERMOD hands over: here they are eaten, die and grow."""

from collections.abc import Sequence

from coupler import Inputs
from coupler.parameters import parameter, restated
from fishstock.grid import HerringGrid
from fishstock.maturity import HERRING_SPAWNING_MONTH, HerringMaturity
from fishstock.seasonal_growth import HerringSeasonalGrowth, SeasonalGrower
from fishstock.sources import APPENDIX_2
from multspec.fish import FishParameters, GrowthLaw, PlanktonFeeder
from multspec.growth import FeedingGrower, FeedingGrowth

SPAWNING_MONTH = HERRING_SPAWNING_MONTH


class HerringGrowth(FeedingGrowth):
    """Eq. 10 and 11."""

    length_rate: float = restated(0.23, APPENDIX_2, symbol="H4")
    length_exponent: float = restated(-0.1, APPENDIX_2, symbol="H5")
    weight_rate: float = restated(0.011, APPENDIX_2, symbol="H8")
    weight_exponent: float = restated(0.67, APPENDIX_2, symbol="H9")
    maintenance: float = restated(0.0, APPENDIX_2, symbol="H10")


class HerringParameters(FishParameters):
    """Herring in areas 1-7. `maturity` only says who loses weight by spawning."""

    grid: HerringGrid = HerringGrid()
    natural_mortality: float = restated(0.01, APPENDIX_2, symbol="H20")
    half_saturation: float = parameter(
        0.2, "1", "Plankton per plankton feeder at half feeding", APPENDIX_2, symbol="H3", gt=0
    )
    growth_law: GrowthLaw = restated("feeding")
    growth: HerringGrowth = HerringGrowth()
    seasonal_growth: HerringSeasonalGrowth = HerringSeasonalGrowth()
    maturity: HerringMaturity = HerringMaturity()


class Herring(PlanktonFeeder):
    """Herring on loan for a month. They keep no state here."""

    def __init__(self, parameters: HerringParameters, causes: Sequence[str]) -> None:
        super().__init__("herring", parameters, causes)
        if parameters.growth_law == "feeding":
            self._grower = FeedingGrower([parameters.growth], self.stock)
        else:
            mature = parameters.maturity.at(self.stock.midpoints)
            growth = parameters.seasonal_growth
            self._grower = SeasonalGrower(growth, self.stock, mature, SPAWNING_MONTH)

    def receive(self, inputs: Inputs) -> None:
        """Take over this month's herring."""
        self.stock.open_books()
        self.stock.take_over(inputs["herring_handed_number"], inputs["herring_handed_biomass"])
