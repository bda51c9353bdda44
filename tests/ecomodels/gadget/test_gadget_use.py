import numpy as np
import pytest

import coupler
from coupler.errors import InputError
from ecomodels.gadget.api import GadgetModel
from ecomodels.gadget.output import run_and_save


def test_a_fit_finds_the_values_that_made_its_data(ling):
    gadget, truth = GadgetModel(ling), {"k": 0.14, "l50": 68, "start": 1000, "rec2014": 500}
    survey = gadget.components[1]
    survey.observed = 3 * survey._chosen.alive(gadget.run(truth).history, survey.steps)[:, :, 0]
    gadget.components = [survey]
    for name, switch in gadget.switches.items():
        gadget.switches[name] = switch._replace(optimise=name in truth)
    assert gadget.fit().converged
    assert {name: gadget.switches[name].value for name in truth} == pytest.approx(truth, rel=1e-4)
    assert gadget.switches["slope"].value == 0.15


def test_a_fit_keeps_its_bounds_and_its_file_gives_its_score(ling, edited, tmp_path):
    folder, out = edited(ling, ("params", "l50 60 30 100", "l50 60 30 62")), tmp_path / "out"
    run_and_save(folder, None, out, most_runs=100, report=False, force=False)
    fitted = GadgetModel(folder, out / "params")
    assert fitted.switches["l50"].value == pytest.approx(62)
    assert (out / "scores.csv").read_text().endswith(f"weighted_total,{fitted.run().total!r}\n")


def test_the_model_is_never_written_over(ling, edited):
    folder = edited(ling)
    with pytest.raises(InputError, match="the input's own folder"):
        run_and_save(folder, None, folder, most_runs=100, report=False, force=True)


@pytest.mark.parametrize("step", ["year", "month"])
def test_the_component_catches_its_landings_and_then_its_quota(step, ling, tmp_path):
    changes = {"step": step, "years": 12, "gadget.recruitment_sd": 0}
    run = coupler.load_run(ling / "managed.toml", changes)
    results = coupler.simulate(run)
    catch, biomass = (
        results.yearly_sum("ling_catch_biomass"),
        results.year_end("ling_stock_biomass"),
    )
    census = GadgetModel(ling).run().history.census["ling"]
    np.testing.assert_allclose(catch[:3], [6, 7, 9])
    assert biomass[8] == pytest.approx((census[17, ..., 0] * census[17, ..., 2]).sum() / 1e6)
    if step == "year":
        np.testing.assert_allclose(catch[10:], 0.2 * biomass[9:-1])


def test_replicates_differ_by_their_recruits(ling):
    first, second = (
        coupler.simulate(ling / "managed.toml", {"years": 2, "replicate": replicate})
        for replicate in (0, 1)
    )
    assert (first.year_end("ling_stock_biomass") != second.year_end("ling_stock_biomass")).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": "2012-01"}, 'needs start = "2011-01"'),
        ({"years": 21}, "ends after 20 whole years"),
        ({"gadget.switches": {"l5": 1}}, "no switch 'l5'. Did you mean 'l50'"),
        ({"gadget.quotas": {"trawl": "ling_quota"}}, "no totalfleet 'trawl'"),
    ],
)
def test_a_run_that_does_not_suit_the_model_is_refused(changes, message, ling):
    with pytest.raises(InputError, match=message):
        coupler.simulate(ling / "managed.toml", changes)
