"""The capelin quota: what is left when cod have eaten and enough capelin can spawn."""

import math
from dataclasses import dataclass

from vpa.advice.outlook import Outlook

__all__ = ["CapelinOutlook"]

_NORMAL_5_PERCENT = 1.645


@dataclass(frozen=True, kw_only=True)
class CapelinOutlook:
    """All that the rule of a surveyed stock, such as capelin, is told. Biomass is in kt.

    Attributes:
        year: The year in which the season ends and the capelin spawn.
        survey_biomass: The maturing stock, as just surveyed.
        unfished_spawning_biomass: What is expected to be left of it without a fishery.
        cod: Its predator as expected on 1 January, or None before its first assessment.
    """

    year: int
    survey_biomass: float
    unfished_spawning_biomass: float
    previous_quota: float
    cod: Outlook | None


def cod_consumption(cod: Outlook, temperature: float, fullness: float, days: float) -> float:
    """The capelin that immature cod eat: eq. 19 of Hagen and Schweder (2005).

    C = sum over ages of N w (1 - m) ln(2) exp(0.11 T) r 24 D / (283 r^0.54), with T in degC, r the
    stomach's content over body weight, and D the days of overlap.
    """
    immature = float(cod.number @ (cod.stock_weight * (1 - cod.maturity)))
    hourly = math.log(2) * math.exp(0.11 * temperature) * math.pow(fullness, 1 - 0.54) / 283
    return immature * hourly * 24 * days


def escapement_quota(unfished: float, escapement: float, log_sd: float = 0.0) -> float:
    """The catch that leaves `escapement` to spawn, with 95% probability if `unfished` is unsure."""
    return max(0.0, unfished * math.exp(-_NORMAL_5_PERCENT * log_sd) - escapement)
