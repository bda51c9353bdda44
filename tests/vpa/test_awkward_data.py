"""Data and settings that a method cannot simply take."""

import numpy as np
import pytest

import vpa
from coupler import InputError

TUNED = pytest.mark.parametrize("method", ["laurec-shepherd", "xsa"])


@TUNED
def test_a_zero_in_an_index_is_left_out_and_counted(stock, method):
    left_out = vpa.assess(stock, method, fleet={"A": {"leave_out": [[2022, 2], [2023, 3]]}})
    stock["index"].values[0, [22, 23], [1, 2]] = 0
    result = vpa.assess(stock, method)
    np.testing.assert_array_equal(result.number, left_out.number)
    assert "fleet 'A': 2 of its cells are 0" in result.attrs["warnings"]


@pytest.mark.parametrize("method", ["vpa", "laurec-shepherd", "xsa"])
def test_zero_catch_inside_a_cohort(stock, method):
    stock.catch_number[10, 2] = 0
    result = vpa.assess(stock, method)
    assert result.fishing_mortality[10, 2] == 0
    survival = np.exp(-stock.natural_mortality.values[2])
    assert result.number[11, 3] == pytest.approx(result.number[10, 2].item() * survival)


@TUNED
def test_a_survey_determines_a_cohort_whose_last_catch_is_zero(stock, method):
    stock.catch_number[-1, 0] = 0
    result = vpa.assess(stock, method)
    assert result.fishing_mortality[-1, 0] == 0
    assert result.number[-1, 0] == pytest.approx(stock.true_number[-1, 0].item(), rel=0.5)


def test_plain_vpa_marks_and_names_a_cohort_whose_last_catch_is_zero(suite, rewrite):
    rewrite("canum.txt", 30, "900 0 900 900 900 900 900 900")
    result = vpa.assess(suite, "vpa", last_year_f=0.4)
    assert np.argwhere(np.isnan(result.number.values)).tolist() == [[23, 0], [24, 1]]
    assert "line 30: the catch is 0 where a cohort ends: 2024 at age 2" in result.attrs["warnings"]
    # Those ages are immature, so the spawning stock is still known.
    assert np.isnan(result.biomass[-1]) and np.isfinite(result.spawning_biomass).all()


def test_a_whole_year_without_catch(stock):
    stock.catch_number[15] = 0
    assert np.isfinite(vpa.assess(stock, "xsa").number[:, :-1]).all()
    result = vpa.assess(stock, "laurec-shepherd")
    assert result.attrs["converged"] and np.isfinite(result.number[16:]).all()
    assert "2015 at age 7" in result.attrs["warnings"]
    with pytest.raises(InputError, match="Nothing is known of 2015"):
        vpa.assess(stock, "vpa", last_year=2015)


def test_xsa_marks_a_cohort_without_any_estimate(stock):
    stock["index"][:, :5] = np.nan
    result = vpa.assess(stock, "xsa", f_shrinkage=False, q_plateau_age=4)
    assert np.isnan(result.number[0, 6]) and np.isfinite(result.number[5:]).all()
    assert "undetermined" in result.attrs["warnings"]


def test_zero_catch_in_the_plus_group_or_below_it(stock):
    stock.catch_number[10, -1] = stock.catch_number[20, -2] = 0
    result = vpa.assess(stock, "xsa")
    f = result.fishing_mortality.values
    assert result.number[10, -1] == 0 and f[10, -1] == f[10, -2]
    assert f[20, -2] == 0 and f[20, -1] == f[20, -3]


@pytest.mark.parametrize("mark", ["NA", "-1", "-9", "-99.0"])
def test_missing_catch_is_refused_unless_avoided(suite, rewrite, mark):
    rewrite("canum.txt", 8, f"{mark} 9 9 9 9 9 9 9")
    with pytest.raises(InputError, match=r"canum.txt, line 8: catch is missing: 2002 at age 1"):
        vpa.assess(suite)
    assert vpa.assess(suite, first_year=2003).attrs["converged"]
    assert vpa.assess(suite, first_age=2).attrs["converged"]


def test_a_plus_group_that_changes_over_the_years(stock):
    expected = vpa.assess(stock, plus_group=6)
    stock.catch_number[:5, 5] = expected.catch_number[:5, -1]
    stock.catch_number[:5, -2:] = np.nan
    with pytest.raises(InputError, match="plus group has changed, set plus_group = 6"):
        vpa.assess(stock, plus_group=7)
    assert vpa.assess(stock, plus_group="6+").number.equals(expected.number)
    stock.catch_number[:5, -2:] = 0
    warning = "no catch in 2000-2004, and may have changed. If age 6 was the plus group then, set "
    assert warning + "plus_group = 6" in vpa.assess(stock).attrs["warnings"]
    assert "may have changed" not in vpa.assess(stock, plus_group=6).attrs["warnings"]


def test_with_few_ages_the_settings_that_the_warning_names_remove_the_bias(simulate_stock):
    stock = simulate_stock(ages=6, f_noise=0)
    plain = vpa.assess(stock)
    assert "Try f_shrinkage_ages = 2 and q_plateau_age = 4" in plain.attrs["warnings"]
    advised = vpa.assess(stock, f_shrinkage_ages=2, q_plateau_age=4)
    true = stock.true_number[-1].sum().item()
    assert plain.number[-1].sum() > 1.1 * true and not advised.attrs["warnings"]
    assert advised.number[-1].sum() == pytest.approx(true, rel=0.02)


def test_settings_as_people_type_them(stock):
    typed = {'fleet."A".ages': "2:4", "mean_f_ages": "2-4", "fleets": "A"}
    expected = vpa.assess(stock, fleet={"A": {"ages": [2, 4]}}, mean_f_ages=[2, 4], fleets=["A"])
    assert vpa.assess(stock, **typed).equals(expected)
    assert "0.017 is unlikely" in vpa.assess(stock, natural_mortality=0.017).attrs["warnings"]


def test_forming_a_plus_group(stock):
    stock.catch_number[0, 5:], stock.catch_number[1, 5:] = [3, 1, 0], 0
    result = vpa.assess(stock, plus_group=6)
    assert result.age[-1] == 6 and result.catch_number[0, -1] == 4
    np.testing.assert_allclose(result.stock_weight[:2, -1], [(3 * 1.2 + 1.4) / 4, 1.4])
    assert result.natural_mortality[0, -1] == stock.natural_mortality[5]
    assert result.equals(vpa.assess(stock, plus_group=6, last_age=6))
    assert vpa.assess(stock, plus_group=8).equals(vpa.assess(stock))


def test_without_a_plus_group_the_last_age_is_tuned(stock):
    for keys in ({"last_age": 6}, {"has_plus_group": False}):
        result = vpa.assess(stock, **keys)
        assert not result.attrs["has_plus_group"] and np.isfinite(result.catchability).all()
        np.testing.assert_array_equal(result.catch_number, stock.catch_number.sel(age=result.age))


@pytest.mark.parametrize("first", [0, 4])
def test_ages_are_labels(stock, first):
    moved = stock.assign_coords(age=first + np.arange(8))
    result = vpa.assess(moved, power_model_up_to_age=first, q_plateau_age=first + 4)
    expected = vpa.assess(stock, power_model_up_to_age=1, q_plateau_age=5)
    np.testing.assert_array_equal(result.number, expected.number)
    assert result.catchability_power[0, 0] != 1


def test_tables_are_aligned_by_year(stock, suite):
    rows = "\n".join(" ".join([str(year / 1e4)] * 8) for year in range(1990, 2030))
    (suite / "natmor.txt").write_text(f"M\n1 5\n1990 2029\n1 8\n1\n{rows}")
    np.testing.assert_allclose(vpa.assess(suite).natural_mortality[:, 0], stock.year / 1e4)
    (suite / "natmor.txt").write_text(f"M\n1 5\n2005 2029\n1 8\n1\n{rows}")
    with pytest.raises(InputError, match=r"natmor.txt, line 3: has the years 2005-2029"):
        vpa.assess(suite)
    assert (vpa.assess(suite, natural_mortality=0.3).natural_mortality == 0.3).all()


@TUNED
def test_unusable_fleets_are_skipped_until_none_is_left(stock, method):
    result = vpa.assess(stock, method, fleet={"B": {"ages": [8, 8]}})
    assert "fleet 'B' is skipped" in result.attrs["warnings"]
    assert result.number.equals(vpa.assess(stock, method, fleets=[1]).number)
    with pytest.raises(InputError, match="no fleet is left"):
        vpa.assess(stock, method, fleets=["B"], fleet={2: {"years": [1950, 1960]}})
    with pytest.raises(InputError, match="taper_range"):
        vpa.assess(stock, method, fleets=["B"], fleet={2: {"years": [2000, 2003]}})


def test_a_fleet_can_be_cut_to_ages_and_years(stock):
    result = vpa.assess(stock, fleet={"A": {"ages": [2, 4], "years": [2010, 2020]}})
    used = result.residual.sel(fleet="A").dropna("age", how="all").dropna("year", how="all")
    assert used.age.values.tolist() == [2, 3, 4] and used.year.values.tolist() == [
        *range(2010, 2021)
    ]


@TUNED
def test_f_drifting_to_zero_is_not_convergence(stock, method):
    stock["index"] *= np.exp(0.5 * (stock.year - 2000))
    result = vpa.assess(stock, method, f_shrinkage=False)
    assert not result.attrs["converged"]
    assert "F has drifted to 0 in 2024 at age 1, 2" in result.attrs["warnings"]


@TUNED
def test_f_growing_without_bound_is_not_convergence(stock, method):
    stock["index"][:, -1, 2] *= 1e-12
    result = vpa.assess(stock, method, f_shrinkage=False, fleet={n: {"ages": [3, 7]} for n in "AB"})
    assert not result.attrs["converged"]
    assert "beyond all bounds in 2024 at age 3" in result.attrs["warnings"]


@TUNED
def test_no_convergence_is_flagged_with_the_count_and_the_change(stock, method):
    with pytest.warns(vpa.AssessmentWarning, match="NOT CONVERGED after 3 iterations"):
        third = vpa.assess(stock, method, iterations=3)
    change = abs(third - vpa.assess(stock, method, iterations=2)).fishing_mortality[-1]
    assert not third.attrs["converged"]
    assert change[:-1].sum() <= third.attrs["f_change"] * (1 + 1e-12) <= change.sum() * (1 + 1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"plus_group": 9}, "plus_group: 9 is outside the 1-8"),
        ({"plus_grup": 6}, "Did you mean 'plus_group'"),
        ({"first_year": 2020, "last_year": 2010}, "needs two years"),
        ({"plus_group": 2}, "two true ages"),
        ({"fleets": ["Q"]}, "none of the 2 fleets is 'Q'"),
        ({"fleet": {"A": {"leave_out": [[3, 2010]]}}}, "fleet.A.leave_out"),
        ({"natural_mortality": [0.1, 0.2]}, "one value, or 8"),
        ({"oldest_age_f": [0.1, 0.2]}, "one value, or 25"),
        ({"plus_group_rule": "dynamic"}, "XSA knows only"),
        ({"q_plateau_age": 2, "power_model_up_to_age": 2}, "must be above"),
        ({"mean_f_ages": [3, 12]}, "within the ages 1-8"),
    ],
)
def test_bad_settings(stock, keys, message):
    with pytest.raises(InputError, match=message):
        vpa.assess(stock, **keys)
