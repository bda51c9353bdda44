"""Scenario C's energy needs, diets and seal quotas."""

import numpy as np
import pytest

from coupler import total
from mammals.feeding.diets import logit_coefficients
from mammals.parameters.seal_tables import SealLogit

FEEDING = {"energy.law": "seasonal", "diet.law": "logit"}
ICES = {"population": "ices", "start.ages": [], "hunt.recorded": []}
CONTENT = np.array([6.9, 7.1, 5.3, 5.0])


@pytest.fixture
def fish(tmp_path):
    """10, 5 and 2 t per square mile."""
    (tmp_path / "fish.csv").write_text("capelin,herring,cod\n3590,1795,718\n")
    return {"prey": tmp_path / "fish.csv"}


def test_the_seals_food_by_hand(alone, fish):
    keys = FEEDING | fish | {"start.number": 1e5, "start.ages": [0, 0, 0, 1]}
    results = alone("harp-seal", keys, start="2000-08", years=1)
    eaten = np.append(results["seal_demand"][0, 6], results["seal_other_food"][0, 6])
    odds = np.exp([1.3402, -0.7645, 0.8226, 2.7021]) * [10**0.1831, 5**0.1831, 2**0.303, 1]
    assert eaten / eaten.sum() == pytest.approx(odds / odds.sum())
    biomass = 0.8e5 * 129.9 * np.exp(-1.458 * np.exp(-0.384 * 3.5))
    assert eaten.dot(CONTENT) == pytest.approx(4.007 * biomass * 2_592_000 / 1e12)


def test_the_whales_diet_by_hand(alone, fish):
    results = alone("minke", FEEDING | fish, start="2000-07", years=1)
    kilotonnes = np.array([500, 250, 100])  # In area 3.
    theta = [-2.516223, -1.820806, -3.633422] + 0.000231 * kilotonnes + 0.26478 * np.log(kilotonnes)
    odds = results["whale_demand"][0, 2] / results["whale_other_food"][0, 2]
    assert odds == pytest.approx(np.exp(theta))


def test_a_scarce_prey_loses_odds_in_proportion_to_its_density(alone, fish):
    def odds(keys):
        results = alone("harp-seal", FEEDING | fish | keys, start="2000-08", years=1)
        return results["seal_demand"][0, 6] / results["seal_other_food"][0, 6]

    assert odds({"logit.scarce_below": [0, 4, 8]}) / odds({}) == pytest.approx([1, 1, 2 / 8])


def test_drawn_coefficients_have_the_published_spread():
    random = np.random.default_rng(1)
    intercepts, _, slopes = zip(
        *(logit_coefficients(SealLogit(), random) for _ in range(2000)), strict=True
    )
    spread = np.hypot([0.1431, 0.3576, 0.2153], 0.1364)
    assert np.std(intercepts, axis=0) == pytest.approx(spread, rel=0.06)
    assert np.std(slopes, axis=0) == pytest.approx([0.0719, 0.0719, 0.0828], rel=0.06)
    assert all(capelin == herring >= 0 for capelin, herring, _ in slopes)


def test_parameters_are_drawn_by_replicate_and_only_when_asked(alone):
    def eaten(replicate, **keys):
        return alone("minke", FEEDING | keys, replicate=replicate, years=1)["whale_demand"][
            :8
        ].sum()

    assert eaten(0) == eaten(1)
    assert eaten(0, uncertain=True) != eaten(1, uncertain=True)
    assert eaten(1, uncertain=True) == eaten(1, uncertain=True, hunt={"rate": 0})


@pytest.mark.parametrize("population", [ICES, {"hunt.recorded": []}])
@pytest.mark.parametrize("target", [1.0, 0.7])
def test_the_level_rule_holds_the_older_seals_at_the_target(alone, population, target):
    keys = population | {"hunt.rule": "level", "hunt.target": target}
    results = alone("harp-seal", keys, start="2000-03", years=30)
    february = results.year_end("seal_number").sum(axis=1)
    older = february.sum(axis=1)  # In March the pups of last year count as older.
    first = older[0] / (1 + (target - 1) / 20)
    assert older[19:] == pytest.approx(target * first, rel=1e-9)
    pups, catch = results.yearly_sum("seal_pup_catch"), results.yearly_sum("seal_catch")
    assert pups == pytest.approx(4 * (catch - pups))


def test_the_proportion_rule(alone):
    keys = ICES | {"hunt.rule": "proportion", "hunt.proportion": 0.06, "hunt.pups_per_adult": 2}
    results = alone("harp-seal", keys, start="2000-01", years=1)
    older = total(results["seal_number"])[1]
    assert results["seal_catch"][2] == pytest.approx(0.06 * older)
    assert results["seal_pup_catch"][2] == pytest.approx(0.04 * older)


def test_quota_errors_have_the_stated_spread(alone):
    keys = ICES | {"hunt.rule": "proportion", "hunt.quota_cv": 0.2}
    results = alone("harp-seal", keys, start="2000-01", years=100)
    share = results.yearly_sum("seal_catch") / total(results.in_month("seal_number", 2))
    assert share.mean() == pytest.approx(0.025, rel=0.06)
    assert share.std() / share.mean() == pytest.approx(0.2, abs=0.04)
