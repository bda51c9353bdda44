"""All that `vpa run` works out, as one dataset."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray

from vpa.assessment.datasets import result_dataset, retrospective_dataset
from vpa.assessment.estimate import estimate
from vpa.assessment.projection import forecast_dataset, outlook_of, reference_point_dataset
from vpa.assessment.retrospective import peel
from vpa.assessment.settings import Choices
from vpa.formats.suite import read_suite


def full_assessment(
    source: Path, choices: Choices, peels: int, forecast_f: Sequence[float]
) -> xarray.Dataset:
    """The estimates, the retrospective runs, the reference points and the forecast."""
    settings = choices.settings
    stock = read_suite(source, settings.index_file, settings.fleet_file)
    full = estimate(stock, choices)
    result = result_dataset(stock.name, full, settings)
    outlook, warnings = outlook_of(result), list(full.warnings)
    parts = [result, reference_point_dataset(outlook), forecast_dataset(outlook, forecast_f)]
    if np.isnan(parts[-1]["quota"]).any():
        warnings.append(
            "The forecast is left empty: a number or a weight that it needs is unknown."
        )
    if peels and settings.method != "vpa" and len(full.grid.years) > 2:
        peeled = peel(stock, choices, full, peels)
        parts.append(retrospective_dataset(peeled, full.grid.years))
        warnings += peeled.warnings
    whole = xarray.merge(parts, join="exact", compat="equals", combine_attrs="override")
    return whole.assign_attrs(warnings="\n".join(warnings))
