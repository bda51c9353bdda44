"""The areas of a sea: their size, temperature and plankton."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from coupler import Array, Context, DataFile, Date, data_path
from coupler.parameters import (
    BadKeyError,
    NonNegative,
    Parameters,
    Positive,
    Word,
    assumed,
    parameter,
    with_keys,
    with_tables,
)
from coupler.tables import read_table
from fishstock.areas import Areas
from popdyn.feeding import FREEZING, plankton, sea_temperature

KT_PER_NMI2_IN_G_PER_M2 = 1852.0**2 * 1e-9
WARMEST = 35.0

Degrees = Annotated[float, Field(ge=FREEZING, le=WARMEST)]
_AS_BARENTS = assumed("about as in the Barents Sea")


class Temperature(Parameters):
    """Eq. 1: an area's yearly mean `area_NAME`, plus the season, plus the year's anomaly."""

    season: list[float] = parameter(
        [0.0] * 12,
        "degC",
        "Each month's departure from the mean, in all areas",
        min_length=12,
        max_length=12,
    )
    file: DataFile = parameter("", "", "Climate by month and area, in place of means and season")
    anomalies: DataFile = parameter("", "", "Anomaly by year; 0 in years outside the table")
    noise: float = parameter(0.0, "degC", "Standard deviation of a random anomaly", ge=0, le=5)


class SeaParameters(Parameters):
    """A list has a value for each area, or one for all."""

    area_size: list[Positive] = parameter(..., "nmi2", "Effective size of each area")
    plankton_peak: list[NonNegative] = parameter(
        [15.0], "g/m2", "Most plankton, dry weight", _AS_BARENTS
    )
    plankton_peak_month: list[float] = parameter([7.0], "1", "When it peaks", _AS_BARENTS)
    plankton_duration: list[Positive] = parameter(
        [4.0], "months", "Time above half the peak", _AS_BARENTS
    )
    temperature: Temperature = Temperature()

    @property
    @abstractmethod
    def labels(self) -> tuple[int, ...] | tuple[str, ...]:
        """The number or the name of each area."""

    @property
    def layout(self) -> Areas:
        """The areas and their sizes."""
        sizes = self.area_size * (len(self.labels) if len(self.area_size) == 1 else 1)
        return Areas(self.labels, tuple(sizes))

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        if len(set(self.labels)) < len(self.labels):
            raise BadKeyError("areas", "has a name twice.")
        for key in ("area_size", "plankton_peak", "plankton_peak_month", "plankton_duration"):
            self.layout.check(key, getattr(self, key))
        return self


class OwnSea(SeaParameters):
    """A sea of the user's own."""

    areas: list[Word] = parameter(..., "", "The name of each area", min_length=1, max_length=200)

    @classmethod
    def for_run(cls, table: Mapping[str, Any], shared: Mapping[str, Any]) -> type[Self]:
        """This table, with a temperature for each area."""
        names = tuple(map(str, table["areas"])) if isinstance(table["areas"], list) else ()
        return with_tables(cls, (("temperature", _temperature_in(names)),))

    @property
    def labels(self) -> tuple[str, ...]:
        """The names."""
        return tuple(self.areas)


@cache
def _temperature_in(areas: tuple[str, ...]) -> type[Temperature]:
    mean = (Degrees, parameter(5.0, "degC", "The area's yearly mean", _AS_BARENTS))
    return with_keys(Temperature, {f"area_{name}": mean for name in areas})


class Sea:
    """The conditions that the fish meet. `plankton` is [month, area] in kt."""

    def __init__(self, parameters: SeaParameters, context: Context) -> None:
        areas = parameters.layout
        grams_per_m2 = plankton(
            np.arange(1.0, 13.0)[:, None],
            areas.in_each(parameters.plankton_peak),
            areas.in_each(parameters.plankton_peak_month),
            areas.in_each(parameters.plankton_duration),
        )
        self.plankton = grams_per_m2 * KT_PER_NMI2_IN_G_PER_M2 * areas.sizes
        self._climate = _climate(parameters.temperature, areas)
        self._anomalies = _anomalies(parameters.temperature, context)

    def anomaly(self, year: int) -> float:
        """How much warmer than usual a year is, in °C."""
        return self._anomalies.get(year, 0.0)

    def temperature(self, date: Date) -> Array:
        """°C in each area. Sea water is never colder than its freezing point."""
        return sea_temperature(self._climate[date.month - 1], self.anomaly(date.year))


def _climate(settings: Temperature, areas: Areas) -> Array:
    means = [getattr(settings, f"area_{area}") for area in areas.labels]
    climate: Array = np.array(settings.season)[:, None] + means
    if settings.file:
        table = read_table(data_path(settings.file), ("month", "area", "temperature_degc"))
        table.require_unique("month", "area")
        months = np.array(table.integers("month", 1, 12), dtype=int)
        degrees = table.numbers("temperature_degc", FREEZING, WARMEST)
        climate[months - 1, areas.read(table, "area")] = degrees
    return np.maximum(climate, FREEZING)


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
