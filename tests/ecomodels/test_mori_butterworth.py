from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, simulate


@pytest.fixture
def run(tmp_path):
    """f = 1/2, so N = (0.1 - 0.05) / 1e-6 = 50,000, who eat 10,000 kt, and K = 125,000 kt."""

    def simulated(catches="", **changes):
        (tmp_path / "catches.csv").write_text(f"year,region,predator,catch\n{catches}")
        (tmp_path / "run.toml").write_text(
            """start = "1780-01"\nstep = "year"\nyears = 3
            [sea]
            model = "ecomodels.mori_butterworth:Antarctic"
            predators.whales = { ration = 400, birth_rate = 0.2, mortality = 0.05 }
            predators.seals = { ration = 2, birth_rate = 0.2, mortality = 0.05 }
            regions.south = { krill = 1e5, growth_rate = 0.5, stocks.whales = """
            "{ half_saturation = 1e5, crowding = 1e-6 } }"
        )
        changes["catches"] = str(tmp_path / "catches.csv") if catches else ""
        return simulate(tmp_path / "run.toml", {f"sea.{k}": v for k, v in changes.items()})

    return simulated


@pytest.mark.parametrize("exponent", [1, 2])
def test_without_catches_the_balance_stays(exponent):
    example = Path(__file__).parents[2] / "examples/ecomodels/mori-butterworth/whaling.toml"
    results = simulate(example, {"antarctic.catches": "", "antarctic.exponent": exponent})
    assert np.allclose(results["krill"], [150_000, 80_000], rtol=1e-12, atol=0)
    assert np.allclose(results["number"], results["number"][0], rtol=1e-12, atol=0)


def test_years_after_a_catch_by_hand(run):
    results = run("1780,south,whales,25000")
    assert results["number"][:2, 0, 0] == pytest.approx([25_000, 25_625])
    fed = 1.05**2 / (1 + 1.05**2)
    third = 105_000 + 52_500 * (1 - 105 / 125) - 0.4 * fed * 25_625
    assert results["krill"][:, 0] == pytest.approx([100_000, 105_000, third])


def test_no_more_are_caught_than_there_are(run):
    results = run("1780,south,whales,1e6")
    assert results["catch"].sum() == pytest.approx(50_000)
    assert not results["number"].any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"predators.whales.mortality": 0.2},
            "south: there is no balance, as the births of whales",
        ),
        ({"predators.whales.ration": 4000}, "would eat 100,000 kt a year"),
        ({"catches": "1780,south,seals,1"}, "line 2, column 'predator': the region has no such"),
    ],
)
def test_what_cannot_be_is_refused(run, changes, message):
    with pytest.raises(InputError, match=message):
        run(**changes)
