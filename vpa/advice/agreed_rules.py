"""The harvest rules agreed for Northeast Arctic cod and Norwegian spring-spawning herring.

Figures are in kt, from the advice of ICES and of the Joint Russian-Norwegian Arctic Fisheries
Working Group.
"""

from collections.abc import Sequence

import numpy as np

from vpa.advice.outlook import Outlook

_COD_BPA = 460.0
_COD_LOWEST_F = 0.30
_HERRING_BLIM, _HERRING_TRIGGER = 2500.0, 3184.0
_HERRING_FIRST_F_AGE = 5


def cod_f(spawning_biomass: float) -> float:
    """F rises from 0 to 0.40 at Bpa, and from 0.40 at twice Bpa to 0.60 at three times."""
    return float(np.interp(spawning_biomass / _COD_BPA, [0, 1, 2, 3], [0, 0.40, 0.40, 0.60]))


def cod_quota_from(catches: Sequence[float], previous: float, stays_above_bpa: bool) -> float:
    """The mean of the projected catches, kept within 20% of the last quota above Bpa."""
    quota = sum(catches) / len(catches)
    return _limited(quota, previous, 0.8, 1.2) if stays_above_bpa else quota


def cod_quota(outlook: Outlook) -> float:
    """The rule of the Joint Norwegian-Russian Fisheries Commission."""
    spawning_biomass = outlook.spawning_biomass()
    f = cod_f(spawning_biomass)
    second = outlook.next_year(f)
    years = outlook, second, second.next_year(f)
    biomass = [*outlook.past_spawning_biomass[-2:], *(year.spawning_biomass() for year in years)]
    safe = not any(value < _COD_BPA for value in biomass)
    quota = cod_quota_from([year.catch(f) for year in years], outlook.previous_quota, safe)
    return max(quota, outlook.catch(_COD_LOWEST_F)) if spawning_biomass > _COD_BPA else quota


def herring_f(spawning_biomass: float) -> float:
    """F rises from 0.05 at Blim to 0.14 at Btrigger."""
    return float(np.interp(spawning_biomass, [_HERRING_BLIM, _HERRING_TRIGGER], [0.05, 0.14]))


def herring_quota(outlook: Outlook) -> float:
    """The coastal states' strategy of 2018. Its F is the mean of ages 5 and over, by numbers."""
    spawning_biomass = outlook.spawning_biomass()
    adults = outlook.number * (np.array(outlook.ages) >= _HERRING_FIRST_F_AGE)
    selected = float(adults @ outlook.selection)
    if selected <= 0:
        return 0.0
    quota = outlook.catch(herring_f(spawning_biomass) * adults.sum() / selected)
    if spawning_biomass < _HERRING_TRIGGER:
        return quota
    return _limited(quota, outlook.previous_quota, 0.8, 1.25)


def _limited(quota: float, previous: float, low: float, high: float) -> float:
    """After a closure there is no limit, or the fishery could never open again."""
    return min(max(quota, low * previous), high * previous) if previous > 0 else quota


AGREED_RULES = {"cod": cod_quota, "herring": herring_quota}
