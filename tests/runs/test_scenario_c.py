"""The managed sea as a whole."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import coupler

# Long-term means in kt: AFWG 1946-2021, IMR and PINRO 1973-2023, and WGWIDE 1988-2024.
REAL_MEANS = {"cod_kt": 2224, "capelin_immature_kt": 2794, "herring_total_kt": 6516}


def test_a_managed_century_keeps_every_stock_and_fills_its_quotas(yearly):
    century = yearly("scenario-c")
    for name, real in REAL_MEANS.items():
        assert century[name][-20:].mean() > real / 10
    for name in ("whales", "seals"):
        assert century[name].min() > century[name][0] / 2
    for stock in ("cod", "herring"):
        assert np.nanmedian(century[f"catch_{stock}_kt"] / century[f"quota_{stock}_kt"]) == (
            pytest.approx(1)
        )


def test_two_policies_meet_the_same_random_numbers():
    one, other = (
        coupler.simulate("scenario-c", {"years": 3, "harp-seal.hunt.target": target})
        for target in (1.0, 0.7)
    )
    errors = [
        run.in_month("cod_survey", 6)[:, 1:11] / run.in_month("cod_stock_number", 6)[:, 1:11]
        for run in (one, other)
    ]
    np.testing.assert_allclose(*errors)
    assert (one["cod_stock_number"][-1] != other["cod_stock_number"][-1]).any()


def test_a_replicate_as_five_resumed_processes_is_the_one_in_an_ensemble(tmp_path):
    members = coupler.run_ensemble(
        "scenario-c", replicates=2, years=10, out=tmp_path / "all", in_process=True, report=False
    )
    replicate = int(members.replicate[1])
    coupler.launch("scenario-c", out=tmp_path / "one", years=8, overrides={"replicate": replicate})
    alone = coupler.resume(tmp_path / "one", years=10)
    for name in ("cod_kt", "catch_herring_kt", "catch_capelin_kt", "whales", "vpa_cod_kt"):
        assert_array_equal(members[name].sel(replicate=replicate).squeeze(), alone[name])


def test_with_perfect_information_the_realised_f_is_the_target(yearly):
    """Nothing is eaten and nothing is random, so M, selection and weights can be known."""
    run = coupler.load_run("scenario-c")
    fish, hermod = run.components["multspec"].parameters, run.components["hermod"].parameters
    steady = {"noise": 0, "strong_years": "none", "law": "constant", "cannibalism": 0}
    columns = yearly(
        "scenario-c",
        {
            "years": 30,
            "minke.enabled": False,
            "harp-seal.enabled": False,
            "multspec.cod": {"growth_law": "seasonal", "recruitment": steady},
            "multspec.cod.feeding.logit": {"ration": [0], "uncertain": False},
            "hermod.recruitment": steady,
            "vpa.perfect_information": True,
            "vpa.cod.natural_mortality": fish.cod.grid.at_each_age(fish.cod.excess_mortality),
            "vpa.herring.natural_mortality": hermod.grid.at_each_age(hermod.excess_mortality),
            "vpa.cod.first_age": 1,
            "vpa.herring.first_age": 1,
        },
    )
    assert columns["true_cod_f"][-10:] == pytest.approx(0.45, rel=0.02)
    assert columns["true_herring_f"][-10:] == pytest.approx(0.20, rel=0.02)
