"""Write grid.nc: an invented bay, with a spring bloom that is richest along the coast."""

from pathlib import Path

import numpy as np
import xarray as xr

y, x = np.mgrid[:8, :12]
offshore = x - np.abs(y - 3.5) + 0.5
sea = offshore > 0
bloom = 1 + 0.5 * np.cos(2 * np.pi * (np.arange(12) - 4) / 12)
richness = np.multiply.outer(np.outer(bloom, [60, 200]), sea * np.exp(-offshore / 8))
present = np.array([sea, sea & (offshore < 6), sea & (offshore > 2)])
grid = xr.Dataset(
    {
        "sea": (("y", "x"), sea.astype("i1")),
        "present": (("species", "y", "x"), present.astype("i1")),
        "plankton": (("step", "group", "y", "x"), richness.astype("f4"), {"units": "t"}),
    },
    {"species": ["Sprat", "Shrimp", "Hake"], "group": ["Algae", "Copepods"]},
)
grid.to_netcdf(Path(__file__).with_name("grid.nc"))
