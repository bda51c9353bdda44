from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, simulate
from coupler.conformance import conformance_faults


@pytest.fixture
def goats(meadow, tmp_path):
    (tmp_path / "share.txt").write_text("1e-7")
    (tmp_path / "goats.toml").write_text(f"""
        extends = "meadow.toml"
        sheep.enabled = false
        [goats]
        model = "coupler.bmi:BmiComponent"
        bmi = "{Path(__file__).with_name("goats.py")}:Goats"
        config = "share.txt"
        names = {{ standing = "grass__mass", grazed = "meal" }}
        factors.standing = 1e6
        dimensions.field.labels = [1, 2]
        [goats.phases.browse]
        number = 2
        takes.standing = {{ dims = ["field"], unit = "kt" }}
        gives.grazed = {{ dims = ["field"], unit = "kt" }}
        gives.days = {{ unit = "1" }}
    """)
    return tmp_path / "goats.toml"


def test_a_bmi_model_is_a_component_and_follows_the_calendar(meadow, goats):
    results = simulate(goats)
    np.testing.assert_allclose(results["left"], simulate(meadow)["left"], rtol=1e-13)
    assert results["days"][[0, 1, 11, 23]].tolist() == [31, 60, 366, 731]


def test_updates_can_be_counted_instead(goats):
    assert simulate(goats, {"goats.updates": 2})["days"][-1] == 48


def test_a_bmi_model_restarts_from_its_journal(goats):
    assert not conformance_faults(goats)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"names.grazed": "meel"}, "no output 'meel'. Did you mean 'meal'"),
        ({"names.grased": "meal"}, "names.grased: .*Did you mean 'grazed'"),
        ({"phases.browse.gives.days.unit": "kg"}, "'days' is in '-', but 'days' in 'kg'"),
        ({"phases.browse.gives.days.dims": ["field"]}, "has 1 values"),
        ({"phases.again.number": 4}, "it has one phase"),
    ],
)
def test_a_model_that_does_not_fit_its_declarations_is_refused(goats, changes, cause):
    with pytest.raises(InputError, match=cause):
        simulate(goats, {f"goats.{key}": value for key, value in changes.items()})
