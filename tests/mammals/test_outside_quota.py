import numpy as np
import pytest

from coupler import InputError, RunError

SEALS = {"hunt.rule": "quota", "hunt.recorded": []}


@pytest.fixture
def quotas(tmp_path):
    """The table of a component that replays these yearly quotas each December."""

    def table(text):
        (tmp_path / "quotas.csv").write_text(text)
        names = text.splitlines()[0].split(",")[2:]
        gives = {name: {"unit": "animals", "occasional": True} for name in names}
        return {
            "model": "coupler.legacy:Declared",
            "phases": {"advise": {"number": 6, "gives": gives}},
            "program": {"mode": "replayed", "file": tmp_path / "quotas.csv"},
        }

    return table


def test_whales_follow_the_last_quota_and_are_surveyed_as_under_the_rmp(alone, quotas):
    advice = quotas("year,month,whale_quota\n1995,12,300\n1997,12,0\n")
    keys = {"hunt.rule": "quota", "hunt.first_quota": 50}
    results = alone("minke", keys, years=6, advice=advice)
    assert results.yearly_sum("whale_catch") == pytest.approx([213, 237, 50, 300, 300, 0])
    catches = [[1993, 213], [1994, 237], [1995, 50], [1996, 300], [1997, 300]]
    managed = alone("minke", {"hunt.rule": "rmp", "hunt.recorded": catches}, years=6)
    np.testing.assert_equal(results["whale_survey"], managed["whale_survey"])
    assert np.isfinite(results["whale_survey_cv"]).sum() == 1


@pytest.mark.parametrize(
    ("text", "pups"),
    [("seal_quota\n1992,12,1000", 800), ("seal_quota,seal_pup_quota\n1992,12,1000,100", 100)],
)
def test_a_seal_quota_is_divided_between_pups_and_older_seals(alone, quotas, text, pups):
    advice = quotas(f"year,month,{text}\n")
    results = alone("harp-seal", SEALS, years=2, advice=advice)
    assert results.yearly_sum("seal_catch") == pytest.approx([1000, 1000])
    assert results.yearly_sum("seal_pup_catch") == pytest.approx([pups, pups])


def test_a_quota_that_is_missing_or_impossible_is_refused(alone, quotas):
    with pytest.raises(InputError, match="needs 'whale_quota', which no component gives"):
        alone("minke", {"hunt.rule": "quota"})
    advice = quotas("year,month,seal_quota,seal_pup_quota\n1992,12,10,11\n")
    with pytest.raises(RunError, match="seal_pup_quota is 11, more than"):
        alone("harp-seal", SEALS, years=1, advice=advice)
