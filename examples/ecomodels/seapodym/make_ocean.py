"""Write ocean.nc: an invented tropical ocean, with a warm pool in the west and one island."""

from pathlib import Path

import numpy as np
import xarray as xr

coordinates = {
    "month": np.arange(1, 13),
    "lat": np.arange(-14.0, 15, 2),
    "lon": np.arange(160.0, 220, 2),
}
month, lat, lon = np.meshgrid(*coordinates.values(), indexing="ij")
warmest_latitude = -4 * np.cos(2 * np.pi * (month - 1) / 12)
equator = np.exp(-((lat / 4) ** 2))
fields = {
    "temperature": (30.5 - (lon - 160) / 20 - ((lat - warmest_latitude) / 8) ** 2, "degC"),
    "prey": (0.1 + equator, "g m-2"),
    "predators": (1 + equator, "g m-2"),
    "oxygen": (4 - (lon - 160) / 20, "ml l-1"),
    "u": (0.04 - 0.2 * equator, "m s-1"),
    "v": (0.01 * lat * equator, "m s-1"),
}
ocean = xr.Dataset(
    {
        name: (list(coordinates), values.astype("f4"), {"units": unit})
        for name, (values, unit) in fields.items()
    },
    coordinates,
)
island = (abs(ocean.lat + 7) < 2) & (abs(ocean.lon - 176) < 5)
packed = {name: {"zlib": True} for name in fields}
ocean.where(~island).to_netcdf(Path(__file__).with_name("ocean.nc"), encoding=packed)
