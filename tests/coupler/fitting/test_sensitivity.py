"""Morris and Sobol, against functions whose indices are known."""

import pytest

from coupler import InputError
from coupler.fitting import sensitivity

PLANE = {"f.x[0]": (0, 4), "f.x[1]": (0, 1), "f.x[2]": None}


def indices(found, name):
    return {each.key: each.indices[name] for each in found.influences}


@pytest.mark.validation
def test_sobol_indices_of_the_ishigami_function(ishigami, tmp_path):
    found = sensitivity(ishigami, "y_yearly", out=tmp_path / "out", method="sobol", samples=2048)
    # By integration, V1 = (1 + π⁴/50)²/2, V2 = 49/8 and V13 = 8π⁸/22500.
    alone, total = [0.314, 0.442, 0], [0.558, 0.442, 0.244]
    assert [indices(found, "alone")[key] for key in PLANE] == pytest.approx(alone, abs=0.02)
    assert [indices(found, "total")[key] for key in PLANE] == pytest.approx(total, abs=0.02)


def test_morris_gives_the_slopes_of_a_plane_despite_failed_runs(ishigami, tmp_path):
    options = {"out": tmp_path / "out", "keys": PLANE, "overrides": {"f.fails_above": 5.5}}
    found = sensitivity(ishigami, "plane_yearly", **options)
    assert found.tally.failed
    assert indices(found, "mean") == pytest.approx({"f.x[0]": 8, "f.x[1]": -5, "f.x[2]": 0})
    assert [each.key for each in found.influences] == list(PLANE)


def test_the_change_that_a_policy_makes_resumes(ishigami, tmp_path):
    def interrupt(tally):
        if tally.runs == 5:
            raise KeyboardInterrupt

    options = {"out": tmp_path / "out", "spread": 0.5, "policy": {"f.gain": 4}, "samples": 3}
    with pytest.raises(KeyboardInterrupt):
        sensitivity(ishigami, "plane_yearly", progress=interrupt, **options)
    found = sensitivity(ishigami, "plane_yearly", **options)
    assert found.tally.recalled >= 5
    assert indices(found, "mean") == pytest.approx({"f.x[0]": 6, "f.x[1]": -15, "f.x[2]": 0})
    with pytest.raises(InputError, match="--force"):
        sensitivity(ishigami, "plane_yearly", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"per": "y_yerly"}, "--per: .* Did you mean 'y_yearly'"),
        ({"keys": {"f.gian": None}}, "Did you mean 'gain'"),
        ({"keys": {"f.gain": (2, 1)}}, "2 to 1 is no range"),
        ({"keys": {"f.fails_above": None}}, "none of the keys changes"),
        ({"method": "sobol", "samples": 100}, "a power of 2"),
        ({"over": "1990-2000"}, "the run's years are 2000-2000"),
    ],
)
def test_bad_options_are_explained(ishigami, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        sensitivity(ishigami, "y_yearly", out=tmp_path / "out", **options)
