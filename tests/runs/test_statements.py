"""What the 1997 paper's text says of its ten runs, as far as it holds. See docs/validation.md."""

from functools import cache

import numpy as np
import pytest

from coupler import simulate

RUNS = {
    1: "reference",
    2: "no-mammals",
    3: "no-whales",
    4: "no-seals",
    5: "no-whale-catch",
    6: "no-seal-catch",
    7: "no-mammal-catch",
    8: "whales-prefer-cod",
    9: "seals-prefer-herring",
    10: "cod-avoid-herring",
}
YEARS = np.arange(1993, 2013)
CAPELIN, COD, HERRING = "capelin_immature_kt", "cod_kt", "herring_total_kt"
COD_CATCH = "catch_cod_kt"


@cache
def results(run):
    return simulate(RUNS[run], {"vpa.enabled": False})


def column(run, name, first=1993, last=2012):
    return results(run)[name][(first <= YEARS) & (last >= YEARS)]


def change(run, name, *years):
    return column(run, name, *years) - column(1, name, *years)


def share(run, name):
    """The change of the mean, as a share of the reference run's."""
    return change(run, name).mean() / column(1, name).mean()


def test_herring_spawners_peak_in_1998_and_1999():
    spawners = column(1, "herring_spawning_kt")
    assert set(YEARS[np.argsort(spawners)[-2:]]) == {1998, 1999}


@pytest.mark.parametrize("first_strong_year", [1999, 2007])
def test_capelin_fall_by_half_when_strong_herring_enter(first_strong_year):
    capelin = column(1, CAPELIN, first_strong_year, first_strong_year + 4)
    assert capelin[-1] < capelin[0] / 2


def test_cod_follow_capelin_with_a_lag():
    capelin, cod = column(1, CAPELIN), column(1, COD)
    assert np.corrcoef(capelin[:-2], cod[2:])[0, 1] > 0.9 > np.corrcoef(capelin, cod)[0, 1]


def test_whales_eat_more_cod_than_seals_do():
    assert column(1, "whales_eat_cod_kt").mean() > column(1, "seals_eat_cod_kt").mean()


def test_mammals_eat_a_small_part_of_the_herring():
    eaten = column(1, "whales_eat_herring_kt") + column(1, "seals_eat_herring_kt")
    assert (eaten < 0.1 * column(1, HERRING)).all()


@pytest.mark.parametrize("mammal", ["whale", "seal"])
def test_even_unhunted_mammals_find_their_food(mammal):
    eaten, sought = (results(7)[f"{mammal}_{flow}"].sum() for flow in ("consumption", "demand"))
    assert eaten > 0.99 * sought


@pytest.mark.parametrize(
    ("run", "more", "fewer"),
    [
        (2, [HERRING, COD], []),
        (3, [HERRING, "herring_spawning_kt", "herring_recruits_millions"], [CAPELIN]),
        (4, [HERRING, COD, CAPELIN], []),
        (5, [CAPELIN], [HERRING, COD]),
        (6, [], [HERRING, COD, CAPELIN]),
        (7, [], [HERRING, COD]),
        (9, [CAPELIN, COD], [HERRING]),
        (10, [HERRING], [CAPELIN, COD]),
    ],
)
def test_the_means_go_the_way_that_the_paper_says(run, more, fewer):
    for name in more + fewer:
        assert (share(run, name) > 0) == (name in more), name


@pytest.mark.parametrize(("whales", "seals"), [(3, 4), (5, 6)])
def test_herring_answer_much_more_to_whales_than_to_seals(whales, seals):
    assert share(whales, HERRING) / share(seals, HERRING) > 2


def test_without_whales_capelin_fall_strongly_and_cod_grow_less():
    assert share(3, CAPELIN) < -1 / 3
    hunted, removed = (
        results(run).in_month("cod_stock_biomass", 9) / results(run).in_month("cod_stock_number", 9)
        for run in (1, 3)
    )
    assert (removed.mean(axis=0) < hunted.mean(axis=0))[2:].all()


def test_the_cod_fishery_gains_more_without_seals_than_without_whales():
    assert share(4, COD_CATCH) > share(3, COD_CATCH) > 0


def test_more_whales_take_most_from_herring_and_more_seals_from_capelin_and_cod():
    assert share(5, HERRING) < min(share(5, COD), share(5, CAPELIN))
    assert max(share(6, COD), share(6, CAPELIN)) < share(6, HERRING)


def test_unhunted_mammals_reach_the_papers_numbers():
    assert column(7, "whales")[-1] == pytest.approx(144_000, rel=0.01)
    assert column(7, "seals")[-1] == pytest.approx(1_100_000, rel=0.01)


def test_the_cod_catch_without_sealing_is_within_15_percent_of_the_papers():
    assert change(6, COD_CATCH).mean() == pytest.approx(-33, rel=0.15)
    assert change(6, COD_CATCH)[-1] == pytest.approx(-112, rel=0.15)


def test_without_mammals_scarce_capelin_cancel_the_gain_of_cod_in_2008_and_2009():
    assert (change(2, CAPELIN, 2005, 2009) < 0).all()
    assert (abs(change(2, COD, 2008, 2009)) < 0.01 * column(1, COD, 2008, 2009)).all()


def test_whales_that_prefer_cod_first_leave_less_cod_and_more_capelin_and_herring():
    assert (change(8, COD, 1993, 1999) < 0).all()
    assert (change(8, CAPELIN, 1993, 1999) > 0).all()
    assert (change(8, HERRING) > 0).all()


def test_their_gain_of_herring_grows_up_to_2006_and_is_largest_at_the_end():
    assert (np.diff(change(8, HERRING, 1993, 2006)) > 0).all()
    assert YEARS[change(8, HERRING).argmax()] == 2012


def test_they_leave_more_cod_in_2008_and_2009():
    assert (change(8, COD, 2008, 2009) > 0).all()


def test_seals_that_prefer_herring_change_cod_least():
    assert share(9, COD) < min(abs(share(9, HERRING)), share(9, CAPELIN))


@pytest.mark.parametrize("name", [CAPELIN, COD, HERRING])
def test_the_taste_of_cod_matters_much_more_than_that_of_mammals(name):
    assert abs(share(10, name)) > 2 * max(abs(share(run, name)) for run in (8, 9))


def test_for_capelin_it_matters_more_than_all_mammals():
    assert share(10, CAPELIN) < share(2, CAPELIN) < 0


def test_it_lifts_herring_spawners_above_the_level_of_the_1950s():
    assert column(10, "herring_spawning_kt").max() > column(1, "herring_spawning_kt").max() > 9500
