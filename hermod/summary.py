"""The yearly columns of the herring model alone."""

import numpy as np

from coupler import Column, Results, total
from fishstock.areas import BARENTS_AREAS

__all__ = ["columns"]


def columns(results: Results) -> dict[str, Column]:
    """Stocks stand at 30 September, and flows cover the run year."""
    biomass = results.in_month("herring_biomass", 9)
    spawners = np.nansum(results.by_year("herring_spawning_biomass"), axis=1)
    catch = total(results.yearly_sum("herring_catch_biomass"))
    recruits = results.yearly_sum("herring_recruits")
    return {
        "herring_barents_kt": Column(
            total(biomass[:, : BARENTS_AREAS.number]), "kt", "Herring in areas 1-7"
        ),
        "herring_total_kt": Column(total(biomass), "kt", "All herring"),
        "catch_herring_kt": Column(catch, "kt", "Catch of herring"),
        "herring_spawning_kt": Column(spawners, "kt", "Spawning herring"),
        "herring_recruits_millions": Column(recruits, "millions", "Recruits of herring"),
    }
