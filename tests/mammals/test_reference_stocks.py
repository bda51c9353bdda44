import numpy as np
import pytest

from coupler import InputError, total

ENERGY = {"capelin": 6.9, "herring": 7.1, "cod": 5.3, "other": 5.0}
NAMES = {"whale": "minke", "seal": "harp-seal"}


@pytest.mark.parametrize(("animal", "tolerance"), [("whale", 0.02), ("seal", 0.03)])
def test_stocks_and_catches_follow_table_3(alone, yearly, reference_data, animal, tolerance):
    table = np.genfromtxt(reference_data / "multspec/table3.csv", delimiter=",", names=True)
    found = yearly(alone(NAMES[animal]))
    for column in (f"{animal}s", f"catch_{animal}s"):
        given = np.isfinite(table[column])
        assert found[column][given] == pytest.approx(table[column][given], rel=tolerance)


@pytest.mark.parametrize(("animal", "gigajoules"), [("whale", 44.6), ("seal", 12.4)])
def test_energy_per_animal_is_that_of_table_3(alone, yearly, animal, gigajoules):
    found = yearly(alone(NAMES[animal]))
    energy = sum(found[f"{animal}s_eat_{food}_kt"] * content for food, content in ENERGY.items())
    assert (1e3 * energy / found[f"{animal}s"])[3:] == pytest.approx(gigajoules, rel=0.03)


def test_without_catches_the_stocks_reach_the_papers_figures(alone, yearly):
    assert yearly(alone("minke", {"hunt.rate": 0}))["whales"][-1] == pytest.approx(144e3, rel=0.01)
    seals = yearly(alone("harp-seal", {"hunt.rate": 0, "hunt.pup_rate": 0}))["seals"]
    assert seals[-1] == pytest.approx(1.1e6, abs=0.05e6)


def test_one_months_demand_by_hand(alone, tmp_path):
    (tmp_path / "fish.csv").write_text("capelin,herring,cod\n3590,0,7180\n")
    keys = {"start.number": 1e5, "start.ages": [0, 0, 0, 1], "prey": tmp_path / "fish.csv"}
    results = alone("harp-seal", keys, start="2000-08", years=1)
    weight = 129.9 * np.exp(-1.458 * np.exp(-0.384 * 3.5))
    terajoules = 0.8e5 * 9.425 * weight * 31 * 86400 / 1e12
    suitable = np.array([0.01, 0, 0.2 * 0.02, 0.5 * 0.02])
    eaten = terajoules * suitable / suitable.dot([6.9, 7.1, 5.3, 5.0])
    assert results["seal_demand"][0, 6] == pytest.approx(eaten[:3])
    assert results["seal_other_food"][0, 6] == pytest.approx(eaten[3])
    assert results["seal_presence"][0] == pytest.approx([0, 0, 0, 0, 0, 2e4, 8e4])


def test_a_hunt_takes_no_more_than_is_in_the_areas(alone):
    results = alone("minke", {"hunt.recorded": [[1993, 1e9]]}, years=1)
    may = results["whale_number"][7]
    assert results["whale_catch"][8] == pytest.approx(0.55 * may[:, 1:].sum())
    assert not results["whale_presence"][0].any()


@pytest.mark.parametrize(
    ("process", "output"),
    [("births", "births"), ("catch", "catch"), ("mortality", "deaths"), ("feeding", "demand")],
)
def test_each_process_can_be_switched_off(alone, process, output):
    keys = {f"processes.{process}": False, "diet.normal_density": 5}
    results = alone("harp-seal", keys, base="seals-1993", years=2)
    for flow in ("births", "catch", "deaths", "demand"):
        assert results[f"seal_{flow}"].any() == (flow != output)


def test_without_migration_the_seals_stay_where_they_start(alone):
    presence = alone("harp-seal", {"processes.migration": False}, years=1)["seal_presence"]
    assert presence[:, 6] / total(presence) == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("minke", {"rmp.tuning": 0.7}, "minke.rmp.tuning: 0.7 is not one of 0.72, 0.66"),
        ("minke", {"hunt.recorded": [[1993, 1], [1993, 2]]}, "1993 is there twice"),
        ("minke", {"start.recorded": [[1992, 1, 2]]}, "has 2 ages, not 21"),
        ("minke", {"start.recorded": [[1980] + [9] * 21]}, "no stock for 1992"),
        ("minke", {"population": "density-dependent", "start.ages": [1]}, "start.ages"),
        ("harp-seal", {"migration.distribution": [[0] * 7] * 12}, "month 1 has no animals"),
        ("harp-seal", {"migration.moves": [[1, 2, 3, 0.7], [1, 2, 4, 0.7]]}, "add up to 1.4"),
        ("harp-seal", {"rates.mortality": -1}, "must be at least 0"),
    ],
)
def test_bad_keys_are_refused(alone, name, keys, cause):
    with pytest.raises(InputError, match=cause):
        alone(name, keys)


def test_a_yearly_step_is_refused(alone):
    with pytest.raises(InputError, match='needs step = "month"'):
        alone("minke", step="year")


def test_a_prey_table_with_a_gap_is_refused(alone, tmp_path):
    (tmp_path / "fish.csv").write_text("year,capelin,herring,cod\n1990,1,1,1\n1992,1,1,1\n")
    with pytest.raises(InputError, match="no row for year 1991"):
        alone("minke", {"prey": tmp_path / "fish.csv"})


def test_the_command_runs_a_stock_alone(command, tmp_path):
    done = command("mammals", "run", "harp-seal", "--years", 2, "--out", "seals")
    assert done.returncode == 0
    assert "42,000" in done.stdout
    assert (tmp_path / "seals/summary.csv").read_text().startswith("year,seals,catch_seals")
