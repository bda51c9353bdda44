"""No fish appears or vanishes unbooked, under any choice of laws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import simulate, total

HARSH = {
    "multspec.cod.feeding.ration": 30,
    "multspec.cod.spawning_mortality": 0.3,
    "multspec.capelin.spawning_mortality": 0.6,
    "hermod.spawning_mortality": 0.2,
}
CHEATING = {
    "multspec.cod.fishing.fleets.trawl.overfishing": 0.3,
    "multspec.cod.fishing.fleets.seine.discard_below": 45,
    "multspec.cod.fishing.first_quota": 1e5,
    "hermod.fishing.fleets.seiners.overfishing": 0.2,
}
RUNS = {
    "reference": ("reference", {"years": 20}),
    "prey runs short": ("reference", HARSH),
    "1950s herring": ("reference", {"hermod.migration.pattern": "1950s"}),
    "no plankton": ("reference", {"multspec.sea.plankton_peak": [0] * 7}),
    "scenario C": ("scenario-c", {"years": 9}),
    "unreported catch": ("scenario-c", CHEATING),
    "the real sea": ("barents", {"years": 33}),
    "fish alone": ("multspec-alone", {}),
    "herring alone": ("hermod-alone", {}),
    **{
        law: ("reference", {"multspec.cod.feeding.law": law, "years": 2})
        for law in ("logit", "linear", "type-3", "switching", "saturating")
    },
}


@pytest.mark.parametrize("case", RUNS)
def test_the_books_balance_for_every_stock_and_month(case):
    name, overrides = RUNS[case]
    results = simulate(name, {"years": 3, **overrides})

    def flow(name):
        return total(results[name]) if name in results else 0.0

    stocks = [stock for stock in ("capelin", "herring", "cod") if f"{stock}_number" in results]
    assert stocks
    for stock in stocks:
        alive = flow(f"{stock}_number")
        gained = flow(f"{stock}_recruits") + flow(f"{stock}_correction")
        lost = sum(flow(f"{stock}_{end}") for end in ("catch_number", "deaths", "deaths_outside"))
        assert_allclose(np.diff(alive, prepend=0), gained - lost, atol=1e-12 * alive.max())
    for name, output in results.variables.items():
        given = results[name][~np.isnan(results[name])] if output.occasional else results[name]
        assert np.isfinite(given).all(), name
        assert output.signed or (given >= 0).all(), name


def test_nobody_eats_more_than_is_there():
    all_sizes = {"multspec.shortest_prey": 0}  # Then `prey_biomass` has the larvae that cod eat.
    results = simulate("reference", {"years": 2, **HARSH, **all_sizes})
    eaten = sum(results[f"{predator}_consumption"] for predator in ("cod", "whale", "seal"))
    assert (eaten <= 0.95 * results["prey_biomass"] * (1 + 1e-12)).all()
    assert (results["whale_consumption"] < 0.5 * results["whale_demand"]).any()
