import numpy as np
import pytest

import coupler
from mammals.sea import read_prey


@pytest.fixture(scope="module")
def coupled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coupled") / "results"
    return folder, coupler.launch("seal-feedback", out=folder, years=4, in_process=True)


def test_seals_grow_lean_and_few_while_capelin_is_scarce(coupled):
    _, results = coupled
    assert (results["seal_consumption"] <= results["seal_demand"] * (1 + 1e-12)).all()
    assert results["seal_weight_factor"].min() < 0.97
    assert results["seal_number"][-1].sum() < 0.99 * 400_800


def test_the_prey_table_of_a_run_is_its_mean_by_month(coupled, mammals, tmp_path):
    folder, results = coupled
    (tmp_path / "prey.csv").write_text(mammals("prey-table", folder)[1])
    january = np.mean(results["prey_biomass"].to_numpy()[3::12], axis=0)
    assert read_prey(str(tmp_path / "prey.csv")).at(2000, 1) == pytest.approx(january)
