import csv
import shutil
from pathlib import Path

import numpy as np
import pytest

from coupler import InputError, load_run, simulate
from ecomodels.osmose.schools import Schools

EXAMPLE = Path(__file__).parents[2] / "examples/ecomodels/osmose"


def means(rows):
    by_species = {}
    for row in rows:
        values = float(row["biomass_t"]), float(row["yield_t_per_year"])
        by_species.setdefault(row["species"], []).append(values)
    return {name: np.mean(values, axis=0) for name, values in by_species.items()}


@pytest.mark.validation
def test_the_gulf_of_gabes_is_as_in_osmose(reference_data, command, tmp_path):
    source, rows = reference_data / "review-models/osmose", []
    shutil.copytree(source, tmp_path / "in", ignore=shutil.ignore_patterns("expected*"))
    for seed in range(1, 5):
        done = command(
            "ecomodels", "osmose", "run", "in", "--seed", seed, "--out", "out", "--force"
        )
        assert done.returncode == 0
        summary = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
        rows += [row for row in summary if 6 <= int(row["year"]) <= 10]
    ours = means(rows)
    original = means(
        csv.DictReader((source / "expected_years_6_to_10.csv").read_text().splitlines())
    )
    assert len(original) == 11
    for name, expected in original.items():
        assert (abs(ours[name] / expected - 1) < [0.2, 0.25]).all(), name


def live(steps, food):
    """The example's schools after each step, with so much of every food in every cell."""
    run = load_run(EXAMPLE / "bay.toml")
    schools = Schools(run.components["schools"].parameters, run.context("schools"))
    for step in range(steps):
        inputs = {"plankton": np.full((3, 8, 12), food)}
        yield schools, schools.live(run.settings.calendar.date(step), inputs)


def test_the_first_hake_by_hand():
    """They are spawned in February, are eggs in March, and have their first meals in April."""
    steps = list(live(4, 1e15))
    assert steps[1][1]["eggs"] == pytest.approx([0, 0, 0.5 * 200 * 0.25 * 1e9])
    schools = steps[-1][0]
    oldest = schools.age == 2
    increment = (90 * (1 - np.exp(-0.25 * 1.3)) - 0.1) / 12
    assert schools.length[oldest] == pytest.approx([0.1 + 3 * increment] * 30)
    deaths = 6.5 + (0.3 + 0.3) / 12
    assert schools.number[oldest].sum() == pytest.approx(2.5e10 * np.exp(-deaths), rel=1e-6)


def test_without_food_fish_do_not_grow():
    *_, (schools, _) = live(4, 0.0)
    assert np.ptp(schools.length[schools.age > 0]) == 0
    assert schools.starvation[schools.age == 2].max() == pytest.approx(0.3)


def test_schools_walk_within_their_range_and_map():
    *_, (schools, _) = live(12, 100.0)
    schools.age += 1
    schools._move(random := np.random.default_rng(1))
    before = np.divmod(schools.cell, 12)
    schools._move(random)
    after = np.divmod(schools.cell, 12)
    distance = np.abs(np.subtract(after, before)).max(axis=0)
    assert [distance[schools.kind == kind].max() for kind in range(3)] == [2, 1, 2]
    assert schools.species.maps[schools.kind, *after].all()


def test_living_plankton_is_depleted_by_what_the_schools_eat():
    results = simulate(
        EXAMPLE / "invitro.toml", {"years": 2, "plankton.renewal": 0, "record": "all"}
    )
    accessible = np.array([0.5, 0.3, 0.5])[:, None, None]
    stock, eaten = results["plankton"] / accessible, results["plankton_eaten"]
    assert np.allclose(stock[1:], (stock - eaten)[:-1], rtol=1e-12, atol=1e-12)
    assert results["depletion"][-1].max() > 0.5


def test_plankton_that_renews_at_once_is_the_forcing():
    forced = simulate(EXAMPLE / "bay.toml", {"years": 2})["biomass"]
    at_once = simulate(EXAMPLE / "invitro.toml", {"years": 2, "plankton.renewal": 1e6})["biomass"]
    slowly = simulate(EXAMPLE / "invitro.toml", {"years": 2, "plankton.renewal": 0.5})["biomass"]
    assert np.array_equal(at_once, forced)
    assert slowly.sum() < forced.sum()


def test_a_sea_that_is_never_seeded_stays_empty():
    assert not simulate(EXAMPLE / "bay.toml", {"years": 1, "schools.seeding_years": 0})[
        "eggs"
    ].any()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("bay.toml", '"month"', '"half-month"', "has 12 steps, but the run has 24"),
        ("species.csv", "8,8,200", "8,300,200", "line 3, column 'size_ratio_high': must be above"),
        ("accessibility.csv", "\nHake<10cm", "\nHakes", "needs one row 'Hake'"),
        ("accessibility.csv", "Algae", "Alga", "no row for the plankton group 'Algae'"),
        ("plankton.csv", "Algae", "Alga", "no row for 'Algae' of grid.nc"),
    ],
)
def test_bad_tables_are_refused(file, old, new, message, tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "bay")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        simulate(folder / "bay.toml")
