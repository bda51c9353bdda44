"""Start stocks and migration from a user's own tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from coupler import Calendar, Date, InputError
from fishstock.areas import Areas
from fishstock.migration import with_table
from fishstock.observed import ObservedStocks, Start

STOCK = "year,month,age,number_millions,length_cm,weight_kg"
MOVES = "month,stage,from_area,to_area,share"
STAY = np.tile(np.eye(2), (12, 2, 1, 1))


@pytest.fixture
def table(tmp_path):
    def write(*lines):
        (tmp_path / "table.csv").write_text("\n".join(lines))
        return str(tmp_path / "table.csv")

    return write


def observed(stock, file, **settings):
    start = Start(file=file, length_cv=0, **settings)
    return ObservedStocks(start, stock, Calendar(2000, 1, 12, 1))


def test_rows_are_split_between_length_groups_and_old_fish_join_the_plus_group(stock, table):
    file = table(STOCK, "2000,1,3,100,20,0.1", "2000,1,7,10,35,0.5")
    cohort = observed(stock, file, factor=2, bundled_scaling={"older": 9}).at(Date(0, 2000, 1))[3]
    number, biomass = cohort.placed(np.array([0.25, 0.75]))
    assert_allclose(number, np.outer([0.25, 0.75], [0, 100, 100, 20]))
    assert biomass.sum() == pytest.approx(30)


def test_fish_with_an_area_stay_in_it(stock, table):
    file = table(f"{STOCK},area", "2000,1,1,100,15,0.1,2")
    number, _ = observed(stock, file).at(Date(0, 2000, 1))[1].placed(np.array([1.0, 0.0]))
    assert number.sum(axis=1).tolist() == [0, 100]


def test_later_observations_can_be_left_out(stock, table):
    file = table(STOCK, "2000,1,1,100,15,0.1", "2000,7,1,50,15,0.1")
    assert observed(stock, file).at(Date(6, 2000, 7))
    assert not observed(stock, file, updates=False).at(Date(6, 2000, 7))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1999,1,1,100,15,0.1"], "no fish stock for 2000-01.*has: 1999-01"),
        (["2000,1,1,-100,15,0.1"], "line 2, column 'number_millions'"),
        (["2000,1,1,5000,15,100"], "line 2.*millions and weights in kg"),
        (["2000,1,1,100,150,0.1"], "line 2, column 'length_cm'"),
        (["2000,1,1,100,15,0.1"] * 2, "line 3"),
    ],
)
def test_a_wrong_stock_is_refused(stock, table, rows, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        observed(stock, table(STOCK, *rows))


def test_listed_moves_replace_only_their_own_origin(table):
    file = table(MOVES, "3,Old,1,1,0.333", "3,old,1,2,0.666")
    merged = with_table(STAY, file, ["young", "old"], Areas((1, 2), (1.0, 1.0)))
    assert_allclose(merged[2, 1], [[1 / 3, 0], [2 / 3, 1]])
    assert (merged != STAY).sum() == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3,old,1,2,0.6", "line 2.*area 1 in month 3 .* sum to 0.6, not 1"),
        ("3,old,1,9,1", "line 2, column 'to_area'"),
        ("3,odl,1,2,1", "line 2, column 'stage'"),
    ],
)
def test_wrong_moves_are_refused(table, row, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        with_table(STAY, table(MOVES, row), ["young", "old"], Areas((1, 2), (1.0, 1.0)))
