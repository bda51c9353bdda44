"""Repeat an assessment without its last years, and measure how it would have erred."""

from dataclasses import dataclass, replace

import numpy as np

from coupler.errors import CouplerError
from popdyn.arrays import Array
from vpa.assessment.estimate import Estimate, estimate
from vpa.assessment.settings import Choices
from vpa.stock import Stock

COMPARED = ("spawning_biomass", "mean_f", "recruits")


@dataclass(frozen=True)
class Retrospective:
    """Totals by peel and year. Peel 0 is the full run; one that could not be made is NaN."""

    totals: dict[str, Array]
    converged: list[bool]
    warnings: list[str]

    def rho(self, quantity: str) -> float:
        """Mohn's (1999) rho, as a mean over the peels that could be made."""
        return mohns_rho(self.totals[quantity])


def mohns_rho(totals: Array) -> float:
    """The mean of (a peel's value in its last year / the full run's in that year) - 1."""
    peels = np.arange(1, min(totals.shape))
    with np.errstate(all="ignore"):
        errors = totals[peels, -1 - peels] / totals[0, -1 - peels] - 1
    known = errors[np.isfinite(errors)]
    return float(known.mean()) if known.size else np.nan


def peel(stock: Stock, choices: Choices, full: Estimate, peels: int) -> Retrospective:
    """Take away up to `peels` years, one at a time."""
    years, settings = full.grid.years, choices.settings
    peels = min(peels, len(years) - 2)
    totals = {quantity: np.full((peels + 1, len(years)), np.nan) for quantity in COMPARED}
    converged, warnings = [], []
    for taken in range(peels + 1):
        kept = len(years) - taken
        changes = {"last_year": years[kept - 1], "oldest_age_f": settings.oldest_age_f[:kept]}
        shorter = replace(choices, settings=settings.model_copy(update=changes))
        try:
            run = estimate(stock, shorter) if taken else full
        except CouplerError as error:
            warnings.append(f"The retrospective run to {years[kept - 1]} is left out: {error}")
            converged.append(False)
            continue
        converged.append(run.fit.convergence.converged)
        for quantity, values in run.totals().items():
            if quantity in totals:
                totals[quantity][taken, :kept] = values
    unsettled = [
        str(years[-1 - taken])
        for taken in range(1, peels + 1)
        if not converged[taken] and np.isfinite(totals["recruits"][taken]).any()
    ]
    if unsettled:
        warnings.append(f"The retrospective runs to {', '.join(unsettled)} have not converged.")
    return Retrospective(totals, converged, warnings)
