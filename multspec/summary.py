"""The yearly columns of a Barents Sea run, beginning with those of the paper's Table 3."""

import numpy as np

from coupler import Array, Column, Results, total

# The food of each predator, in the order of Table 3.
_FOODS = ("capelin", "cod", "herring", "other")
_SEPTEMBER = 9
_EATERS = {"cod": "cod_eats", "whale": "whales_eat", "seal": "seals_eat"}


def columns(results: Results) -> dict[str, Column]:
    """Stocks stand at 30 September, and flows cover the run year. What is not in the run is 0."""
    nothing = np.zeros(results.calendar.years)

    def stock(name: str) -> Array:
        return total(results.in_month(name, _SEPTEMBER)) if name in results else nothing

    def flow(name: str) -> Array:
        return total(np.nansum(results.by_year(name), axis=1)) if name in results else nothing

    def eaten(predator: str, food: str) -> Array:
        if food == "other":
            return flow(f"{predator}_other_food")
        if f"{predator}_consumption" not in results:
            return nothing
        return total(
            results.yearly_sum(f"{predator}_consumption")[..., results.index("prey", food)]
        )

    in_areas = nothing
    if "herring_biomass" in results:
        by_area = results.in_month("herring_biomass", _SEPTEMBER)
        in_areas = total(by_area[:, : len(results.dimensions["area"])])
    made = {
        "capelin_immature_kt": Column(stock("capelin_immature_biomass"), "kt", "Immature capelin"),
        "capelin_spawning_kt": Column(flow("capelin_spawning_biomass"), "kt", "Spawning capelin"),
        "cod_kt": Column(stock("cod_stock_biomass"), "kt", "Cod"),
        "herring_barents_kt": Column(in_areas, "kt", "Herring in areas 1-7"),
        "herring_total_kt": Column(stock("herring_stock_biomass"), "kt", "All herring"),
        "whales": Column(stock("whale_number"), "animals", "Minke whales"),
        "seals": Column(stock("seal_number"), "animals", "Harp seals"),
    }
    for predator, eats in _EATERS.items():
        for food in _FOODS:
            meaning = f"{eats.replace('_', ' ').capitalize()} {food}".replace("other", "other food")
            made[f"{eats}_{food}_kt"] = Column(eaten(predator, food), "kt", meaning)
    for fish in _FOODS[:3]:
        made[f"catch_{fish}_kt"] = Column(flow(f"{fish}_catch_biomass"), "kt", f"Catch of {fish}")
    for mammal in ("whale", "seal"):
        made[f"catch_{mammal}s"] = Column(flow(f"{mammal}_catch"), "animals", f"Catch of {mammal}s")
    for fish in ("cod", "herring"):
        spawners = flow(f"{fish}_spawning_biomass")
        made[f"{fish}_spawning_kt"] = Column(spawners, "kt", f"Spawning {fish}")
    for fish in _FOODS[:3]:
        recruits = flow(f"{fish}_recruits")
        made[f"{fish}_recruits_millions"] = Column(recruits, "millions", f"Recruits of {fish}")
    return made
