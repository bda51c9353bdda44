"""The seven areas of the paper's Fig. 1."""

from coupler import DataFile
from coupler.parameters import NonNegative, Positive, assumed, observed, parameter, restated
from fishstock.areas import BARENTS_AREAS
from fishstock.sources import APPENDIX_2
from multspec.sea import Degrees, SeaParameters, Temperature

_ATLAS = assumed("typical at 100 m; the climatology that the paper used is not at hand")
_KOLA = observed("Kola meridian at 71°N and 100 m, 1970-1994; profiles gridded by MMBI")


class BarentsTemperature(Temperature):
    """Eq. 1: an area's yearly mean, plus the season, plus the year's anomaly."""

    area_1: Degrees = parameter(6.8, "degC", "Mean off Lofoten", _ATLAS)
    area_2: Degrees = parameter(6.0, "degC", "Mean off Troms and West Finnmark", _ATLAS)
    area_3: Degrees = parameter(3.65, "degC", "Mean off East Finnmark and Murman", _KOLA)
    area_4: Degrees = parameter(5.0, "degC", "Mean in the south-west, offshore", _ATLAS)
    area_5: Degrees = parameter(1.0, "degC", "Mean in the south-east", _ATLAS)
    area_6: Degrees = parameter(2.0, "degC", "Mean around Bear Island and Svalbard", _ATLAS)
    area_7: Degrees = parameter(0.5, "degC", "Mean in the north-east", _ATLAS)
    season: list[float] = restated(
        [0.12, -0.57, -0.86, -0.82, -0.62, -0.46, -0.21, 0.03, 0.35, 1.0, 1.25, 0.75], _KOLA
    )
    anomalies: DataFile = restated(
        "bundled:data/barents/temperature_anomalies.csv",
        observed("IMR's Fugløya-Bear Island section"),
    )


class BarentsSea(SeaParameters):
    """The areas, numbered 1-7. For another sea, name its `areas`."""

    area_size: list[Positive] = restated(list(BARENTS_AREAS.sizes), APPENDIX_2)
    plankton_peak: list[NonNegative] = restated([15.0] * 7, APPENDIX_2, symbol="P1")
    plankton_peak_month: list[float] = restated(
        [6.5, 6.5, 7.0, 7.0, 8.0, 8.0, 8.0], APPENDIX_2, symbol="P2"
    )
    plankton_duration: list[Positive] = restated([4.0] * 7, APPENDIX_2, symbol="P3")
    temperature: BarentsTemperature = BarentsTemperature()

    @property
    def labels(self) -> tuple[int, ...] | tuple[str, ...]:
        """The numbers 1-7."""
        return BARENTS_AREAS.labels
