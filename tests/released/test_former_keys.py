"""The keys that 0.1.0 named otherwise work wherever a key can be named."""

import pytest

from coupler import load_run
from coupler.fitting.space import Space, chosen_entries
from coupler.legacy.layout import Vocabulary

FORMER, PRESENT = (f"multspec.capelin.{name}" for name in ("herring_effect", "larval_predation"))


def larvae(run):
    return run.components["multspec"].parameters.capelin.larval_predation


@pytest.mark.parametrize(("lower", "upper"), [(FORMER, PRESENT), (PRESENT, FORMER)])
def test_the_last_layer_wins_under_either_name(lower, upper, tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(f'extends = "scenario-c"\n{lower} = {{ worst = 3500, floor = 7 }}\n')
    found = larvae(load_run(path, {f"{upper}.worst": 4000}))
    assert (found.law, found.worst, found.floor) == ("ramp", 4000, 7)


def test_a_fit_frees_former_keys():
    taste = "multspec.cod.feeding.suitability.cod"
    free = {
        f"{FORMER}.larval_mortality[1]": {"low": 0, "high": 1e-4},
        f"{taste}.cod_lengths[0]": {"low": 10, "high": 20, "also": [f"{taste}.smallest_cod"]},
    }
    run = load_run("multspec-alone", {"fit": {"parameters": free, "only": [FORMER, taste]}})
    space = Space(run, chosen_entries(run))
    changed = run.changed(space.overrides([0.5, 0.25]))
    assert larvae(changed).larval_mortality[1] == pytest.approx(5e-5)
    cod = changed.components["multspec"].parameters.cod.feeding.suitability.cod
    assert cod.predator_lengths[0] == cod.smallest_predator == 12.5


def test_a_program_is_told_a_parameter_by_its_former_name():
    spec = load_run("multspec-alone").components["multspec"]
    told = Vocabulary(spec.interface, spec.parameters, None).constants
    assert told["parameters.capelin.herring_effect.worst"] == 3000
    assert told["parameters.cod.feeding.suitability.herring.smallest_cod"] == 35
