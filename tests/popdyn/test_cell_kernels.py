"""Each kernel on a stock's cells against its equation, written plainly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from popdyn import census, feeding, growth, migration, mortality, powers, regrouping
from popdyn.arrays import ratio

AREAS, AGES, GROUPS, LENGTHS = 3, 2, 4, 12
MIDPOINTS = 1.0 + 2.0 * np.arange(LENGTHS)
seeds = given(st.integers(0, 2**32))


def rows_of(number):
    rows = np.zeros((number.shape[0] * number.shape[1], 2), dtype=np.uint32)
    return rows[: census.find_rows(number, rows)]


def weight_powers(number, biomass, rows, exponents):
    found = np.zeros((len(rows), LENGTHS))
    powers.weight_powers(number, biomass, rows, exponents + np.zeros(GROUPS), found)
    return found


def random_stock(seed):
    """Fish in about half of the rows, and none in the longest groups."""
    random = np.random.default_rng(seed)
    number = random.uniform(1, 100, (AREAS, GROUPS, LENGTHS))
    number *= (random.random((AREAS, GROUPS, 1)) < 0.6) * (random.random(number.shape) < 0.7)
    number[:, :, -4:] = 0
    number[0, 0, 0] = 5.0
    biomass = number * random.uniform(0.01, 2, number.shape)
    return random, number, biomass, rows_of(number)


def per_age(cells):
    return cells.reshape(*cells.shape[:-3], AREAS, -1, AGES, LENGTHS).sum(axis=(-4, -3, -1))


@seeds
def test_census(seed):
    _, number, biomass, rows = random_stock(seed)
    assert sorted(map(tuple, rows)) == sorted(map(tuple, np.argwhere(number.any(axis=2))))
    by_length, totals = np.ones((AREAS, LENGTHS + 1))[:, 1:], np.ones((AREAS, 2))[:, 0]
    census.by_length(biomass, rows, by_length, totals)
    assert_allclose(by_length, biomass.sum(axis=1))
    assert_allclose(totals, biomass.sum(axis=(1, 2)))
    sums = np.ones((3, AREAS + 1, AGES))
    census.by_age(number, biomass, rows, MIDPOINTS, sums)
    assert_allclose(sums[0, :-1], number.reshape(AREAS, -1, AGES, LENGTHS).sum(axis=(1, 3)))
    assert_allclose(sums[1, -1], per_age(biomass))
    assert_allclose(sums[2, -1] * per_age(number), per_age(number * MIDPOINTS))
    share, by_area = np.linspace(0, 1, GROUPS * LENGTHS).reshape(GROUPS, -1), np.ones(AREAS)
    assert census.by_area(biomass, rows, share, by_area) == pytest.approx((biomass * share).sum())
    assert_allclose(by_area, (biomass * share).sum(axis=(1, 2)))


@pytest.mark.parametrize(("decades", "tolerance"), [(6, 1e-14), (150, 1e-12)])
def test_powers_of_weight_are_those_of_the_c_library(decades, tolerance):
    random, number, _, rows = random_stock(1)
    weight = 10 ** random.uniform(-decades, decades / 3, number.shape)
    exponents = random.uniform(0, 2, GROUPS)
    expected = np.where(number > 0, weight, 1.0) ** exponents[:, None]
    found = weight_powers(number, number * weight, rows, exponents)
    assert_allclose(found, expected[tuple(rows.T)], rtol=tolerance)


def test_fish_without_weight_have_no_power_of_it():
    _, number, _, rows = random_stock(0)
    found = weight_powers(number, 0 * number, rows, np.linspace(0.3, 2, GROUPS))
    assert_allclose(found, number[tuple(rows.T)] == 0, atol=1e-90)


@seeds
def test_migration_is_a_matrix_product(seed):
    random, number, biomass, rows = random_stock(seed)
    matrices = random.dirichlet(np.ones(AREAS), (GROUPS, AREAS)).transpose(0, 2, 1).copy()
    expected = np.einsum("gtf,mfgl->mtgl", matrices, [number, biomass])
    migration.migrate(number, biomass, rows, matrices)
    assert_allclose([number, biomass], expected)


@seeds
def test_mixed_stages_move_as_two_separate_stocks_would(seed):
    random, number, biomass, rows = random_stock(seed)
    share = random.random((AREAS, GROUPS))
    immature = random.dirichlet(np.ones(AREAS), (GROUPS, AREAS)).transpose(0, 2, 1).copy()
    adult = random.dirichlet(np.ones(AREAS), AREAS).T.copy()
    mature = np.einsum("tf,fgl->tgl", adult, number * share[:, :, None])
    young = np.einsum("gtf,fgl->tgl", immature, number * (1 - share[:, :, None]))
    migration.migrate_by_maturity(number, biomass, rows, share, immature, adult)
    assert_allclose(number, mature + young)
    assert_allclose(share * number.sum(axis=2), mature.sum(axis=2))


def test_relocation_by_hand():
    matrix = migration.relocation(np.array([0.0, 0.25, 0.75]), 0.4)
    assert_allclose(matrix @ [100, 0, 0], [60, 10, 30])
    assert_allclose(matrix.sum(axis=0), 1)


def test_a_cohort_stays_put_until_it_is_born():
    matrices = np.tile(migration.relocation(np.array([0.0, 1.0]), 0.5), (12, 2, 1, 1))
    left_behind = migration.follow_cohort(matrices, np.array([1.0, 0.0]), 11)[:, :, 0]
    assert_allclose(left_behind[[0, 10, 11], 0], [1, 1, 0.5])
    assert_allclose(left_behind[:2, 1], [0.25, 0.125])


@seeds
def test_take(seed):
    random, number, biomass, rows = random_stock(seed)
    share, before = random.random((GROUPS, LENGTHS)), np.array([number, biomass])
    taken = np.zeros((2, AGES))
    mortality.take(number, biomass, rows, share, *taken)
    assert_allclose([number, biomass], before * (1 - share))
    assert_allclose(taken, per_age(before * share))


@seeds
def test_die(seed):
    random, number, biomass, rows = random_stock(seed)
    share, before = random.random((AREAS, AGES)), np.array([number, biomass])
    deaths, by_cell = np.zeros(AGES), np.tile(share, GROUPS // AGES)[:, :, None]
    mortality.die(number, biomass, rows, share, deaths)
    assert_allclose([number, biomass], before * (1 - by_cell))
    assert_allclose(deaths, per_age(before[0] * by_cell))


@seeds
def test_be_eaten(seed):
    random, number, biomass, rows = random_stock(seed)
    shares, before = random.random((3, AREAS, LENGTHS)) / 3, np.array([number, biomass])
    shares[1, 0] = shares[2, :, 1:] = 0.0
    deaths = np.zeros((3, AGES))
    mortality.be_eaten(number, biomass, rows, np.pad(shares, [(0, 0), (0, 0), (2, 1)]), 2, deaths)
    assert_allclose([number, biomass], before * (1 - shares.sum(axis=0))[:, None])
    assert_allclose(deaths, per_age(before[0] * shares[:, :, None]))


@seeds
def test_the_feeding_level_is_the_intake_over_the_ration_and_at_most_1(seed):
    random, number, ration, rows = random_stock(seed)
    intake = ration * random.uniform(0, 0.6, (3, *number.shape))
    other_food, level, mean = np.ones(AREAS), np.ones(number.shape), np.ones((AREAS, AGES))
    feeding.digest(intake, ration, rows, other_food, level, mean)
    assert_allclose(other_food, intake[-1].sum(axis=(1, 2)))
    assert_allclose(level, np.minimum(ratio(intake.sum(axis=0), ration), 1))
    eaten, most = (
        cells.reshape(AREAS, -1, AGES, LENGTHS).sum(axis=(1, 3))
        for cells in (level * ration, ration)
    )
    assert_allclose(mean, ratio(eaten, most))


@seeds
def test_fish_change_group_all_at_once(seed):
    random, number, biomass, rows = random_stock(seed)
    share, before = random.random((GROUPS, LENGTHS)), np.array([number, biomass])
    destination = random.integers(GROUPS, size=GROUPS, dtype=np.uint32)
    regrouping.regroup(number, biomass, rows, share, destination)
    arrivals = np.einsum("gt,magl->matl", np.eye(GROUPS)[destination], before * share)
    assert_allclose([number, biomass], before * (1 - share) + arrivals)


def test_a_cohort_is_shared_equally_between_its_groups():
    cells, groups = np.ones((2, AREAS, GROUPS, LENGTHS)), np.array([1, 3], np.uint32)
    added = np.full((AREAS, LENGTHS), 4.0)
    assert regrouping.add_cohort(*cells, groups, added, 2 * added) == 4 * AREAS * LENGTHS
    assert cells.mean(axis=(1, 3)).tolist() == [[1, 3, 1, 3], [1, 5, 1, 5]]
    with pytest.raises(ValueError, match="by area and length"):
        regrouping.add_cohort(*cells, groups, added[1:], added)


def test_mature_shares_follow_their_cohorts_and_rise_to_the_ogive():
    number = np.array([[10.0, 10, 30, 10], [0, 30, 0, 0]])
    share = np.array([[0.0, 0.4, 0.5, 0.9], [0.7, 0, 0, 0]])
    regrouping.age_and_mature(share, number, np.array([0.0, 0.2, 0.55, 0.3]))
    # Age 2 is 10% mature, so half of the rest mature. The plus group is (15 + 9) / 40 already.
    assert_allclose(share, [[0, 0.2, 0.7, 0.6], [0, 0.2, 0.5, 0]])


def grow(number, biomass, rows, level, temperature, maintenance=0.03):
    length_term = np.tile(0.86 * MIDPOINTS**-0.3, (GROUPS, 1))
    power = weight_powers(number, biomass, rows, 0.48)
    coefficients = np.array([1.0, 1.9, maintenance, 0.8, 2.5])
    growth.grow_by_feeding(
        number,
        biomass,
        rows,
        MIDPOINTS,
        level,
        temperature,
        length_term,
        power,
        np.full(GROUPS, 0.018),
        coefficients,
    )


@seeds
def test_growth_keeps_numbers_and_gives_the_mean_length_and_weight_of_the_equations(seed):
    random, number, biomass, rows = random_stock(seed)
    level, warmth = random.random(number.shape), random.uniform(-1, 5, (AREAS, 1, 1))
    weight = np.divide(biomass, number, out=np.zeros_like(number), where=number > 0)
    length = MIDPOINTS + 0.86 * MIDPOINTS**-0.3 * level * (warmth + 1.9)
    weight += 0.018 * weight**0.48 * (level - 0.03) * (0.8 * warmth + 2.5)
    expected = [cells.sum(axis=2) for cells in (number, number * length, number * weight)]
    grow(number, biomass, rows, level, warmth.ravel())
    found = [cells.sum(axis=2) for cells in (number, number * MIDPOINTS, biomass)]
    assert_allclose(found, expected)
    assert number.min() >= 0 and biomass.min() >= 0


def test_a_starving_fish_loses_at_most_half_its_weight():
    _, number, biomass, rows = random_stock(1)
    biomass *= 1e-6
    before = biomass.copy()
    grow(number, biomass, rows, np.zeros_like(number), np.full(AREAS, 5.0), maintenance=1.0)
    assert_allclose(biomass, before / 2)


def test_growth_splits_a_group_between_its_neighbours_and_stops_at_the_top():
    number = np.zeros((1, 1, LENGTHS))
    number[0, 0, [1, -2]] = 100.0, 7.0
    biomass, weight = number.copy(), 1e-5 * MIDPOINTS**3
    increment = np.full((1, LENGTHS), 4.5)
    growth.grow_to_weight(number, biomass, rows_of(number), MIDPOINTS, increment, weight, 0)
    assert_allclose(number[0, 0], [0, 0, 0, 75, 25, 0, 0, 0, 0, 0, 0, 7])
    assert_allclose(biomass, number * weight)


def test_the_longer_part_of_a_group_is_heavier_by_the_cube_of_length():
    number, biomass = np.zeros((2, AREAS, GROUPS, LENGTHS))
    number[0, 0, 2], biomass[0, 0, 2] = 10.0, 1.0
    grow(number, biomass, rows_of(number), np.full(number.shape, 0.5), np.ones(AREAS))
    shorter, longer = biomass[0, 0, 2:4] / number[0, 0, 2:4]
    assert longer / shorter == pytest.approx((7 / 5) ** 3)
