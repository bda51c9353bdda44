"""The seven areas: their size, temperature and plankton."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from coupler import Array, Context, DataFile, Date, data_path
from coupler.parameters import NonNegative, Parameters, Positive, assumed, observed, parameter
from coupler.tables import read_table
from fishstock.sources import APPENDIX_2
from popdyn.feeding import plankton

AREAS = 7
KT_PER_NMI2_IN_G_PER_M2 = 1852.0**2 * 1e-9
COLDEST, WARMEST = -1.9, 20.0

_ATLAS = assumed("typical at 100 m; the climatology that the paper used is not at hand")
_KOLA = observed("Kola meridian at 71°N and 100 m, 1970-1994; profiles gridded by MMBI")
_PER_AREA: dict[str, Any] = {"min_length": AREAS, "max_length": AREAS}
Degrees = Annotated[float, Field(ge=COLDEST, le=WARMEST)]


class Temperature(Parameters):
    """Eq. 1: an area's yearly mean, plus the season, plus the year's anomaly."""

    area_1: Degrees = parameter(6.8, "degC", "Mean off Lofoten", _ATLAS)
    area_2: Degrees = parameter(6.0, "degC", "Mean off Troms and West Finnmark", _ATLAS)
    area_3: Degrees = parameter(3.65, "degC", "Mean off East Finnmark and Murman", _KOLA)
    area_4: Degrees = parameter(5.0, "degC", "Mean in the south-west, offshore", _ATLAS)
    area_5: Degrees = parameter(1.0, "degC", "Mean in the south-east", _ATLAS)
    area_6: Degrees = parameter(2.0, "degC", "Mean around Bear Island and Svalbard", _ATLAS)
    area_7: Degrees = parameter(0.5, "degC", "Mean in the north-east", _ATLAS)
    season: list[float] = parameter(
        [0.12, -0.57, -0.86, -0.82, -0.62, -0.46, -0.21, 0.03, 0.35, 1.0, 1.25, 0.75],
        "degC",
        "Each month's departure from the mean, in all areas",
        _KOLA,
        min_length=12,
        max_length=12,
    )
    file: DataFile = parameter("", "", "Climate by month and area, in place of the values above")
    anomalies: DataFile = parameter(
        "bundled:data/barents/temperature_anomalies.csv",
        "",
        "Anomaly by year; 0 in years outside the table",
        observed("IMR's Fugløya-Bear Island section"),
    )
    noise: float = parameter(0.0, "degC", "Standard deviation of a random anomaly", ge=0, le=5)


class SeaParameters(Parameters):
    """The areas, numbered 1-7 as in the paper's Fig. 1."""

    area_size: list[Positive] = parameter(
        [14_000.0, 21_000.0, 50_000.0, 34_000.0, 90_000.0, 60_000.0, 90_000.0],
        "nmi2",
        "Effective size of each area",
        APPENDIX_2,
        **_PER_AREA,
    )
    plankton_peak: list[NonNegative] = parameter(
        [15.0] * AREAS, "g/m2", "Most plankton, dry weight", APPENDIX_2, symbol="P1", **_PER_AREA
    )
    plankton_peak_month: list[float] = parameter(
        [6.5, 6.5, 7.0, 7.0, 8.0, 8.0, 8.0], "1", "When", APPENDIX_2, symbol="P2", **_PER_AREA
    )
    plankton_duration: list[Positive] = parameter(
        [4.0] * AREAS, "months", "Time above half the peak", APPENDIX_2, symbol="P3", **_PER_AREA
    )
    temperature: Temperature = Temperature()


class Sea:
    """The conditions that the fish meet. `plankton` is [month, area] in kt."""

    def __init__(self, parameters: SeaParameters, context: Context) -> None:
        self.area_size = np.array(parameters.area_size)
        grams_per_m2 = plankton(
            np.arange(1.0, 13.0)[:, None],
            np.array(parameters.plankton_peak),
            np.array(parameters.plankton_peak_month),
            np.array(parameters.plankton_duration),
        )
        self.plankton = grams_per_m2 * KT_PER_NMI2_IN_G_PER_M2 * self.area_size
        self._climate = _climate(parameters.temperature)
        self._anomalies = _anomalies(parameters.temperature, context)

    def anomaly(self, year: int) -> float:
        """How much warmer than usual a year is, in °C."""
        return self._anomalies.get(year, 0.0)

    def temperature(self, date: Date) -> Array:
        """°C in each area. Sea water is never colder than its freezing point."""
        anomaly = self.anomaly(date.year)
        climate: Array = self._climate[date.month - 1]
        return np.maximum(climate + anomaly, COLDEST) if anomaly else climate


def _climate(settings: Temperature) -> Array:
    means = [getattr(settings, f"area_{area}") for area in range(1, AREAS + 1)]
    climate: Array = np.array(settings.season)[:, None] + means
    if settings.file:
        table = read_table(data_path(settings.file), ("month", "area", "temperature_degc"))
        table.require_unique("month", "area")
        months = np.array(table.integers("month", 1, 12), dtype=int)
        areas = np.array(table.integers("area", 1, AREAS), dtype=int)
        climate[months - 1, areas - 1] = table.numbers("temperature_degc", COLDEST, WARMEST)
    return np.maximum(climate, COLDEST)


def _anomalies(settings: Temperature, context: Context) -> dict[int, float]:
    anomalies: dict[int, float] = {}
    if settings.anomalies:
        table = read_table(data_path(settings.anomalies), ("year", "anomaly_degc"))
        degrees = table.numbers("anomaly_degc", -10, 10).tolist()
        anomalies.update(zip(table.years(), degrees, strict=True))
    if settings.noise:
        first = context.calendar.start_year
        for year in range(first, first + context.calendar.years + 1):
            drawn = context.random("temperature", year).normal(0, settings.noise)
            anomalies[year] = anomalies.get(year, 0.0) + drawn
    return anomalies
