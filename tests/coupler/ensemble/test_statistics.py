import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from hypothesis.strategies import floats

from coupler import InputError, load_run
from coupler.ensemble.statistics import Estimate, Sample, compute_statistics, standard_deviation
from coupler.report import describe_differences, plot_differences, plot_fans, write_report
from coupler.report.ensemble import ensemble_sections, open_ensemble
from coupler.report.statistics import with_error
from fishstock.performance import measures

NAN = math.nan


def test_the_three_risks_by_hand():
    biomass = np.array([[9, 20, 20], [9, 9, 20], [10, 20, 20], [20, 20, 9], [NAN] * 3], dtype=float)
    risks = {name: each.estimate() for name, each in measures.risks(biomass, 10).items()}
    assert risks["prob1"].value == pytest.approx(4 / 12)
    assert risks["prob2"].value == pytest.approx(3 / 4)
    assert risks["prob3"].value == pytest.approx(2 / 4)
    assert {risk.replicates for risk in risks.values()} == {4}


@given(arrays(float, array_shapes(min_dims=2, max_dims=2), elements=floats(0, 2)))
def test_the_risks_keep_their_order(biomass):
    risk = {name: each.estimate().value for name, each in measures.risks(biomass, 1).items()}
    assert risk["prob1"] <= risk["prob3"] + 1e-12 <= risk["prob2"] + 2e-12


def test_catch_variation_is_a_median_that_survives_closures():
    catch = np.array([[10, 0, 20], [10, 10, 10], [10, 20, 30], [0, 0, 0]], dtype=float)
    value, _, replicates = measures.catch_variation(catch).estimate()
    assert (value, replicates) == (np.median([30 / 20, 0, 20 / 50]), 3)


def test_years_closed_leave_out_a_failed_replicate():
    catch = np.array([[10, 0, 0.5], [10, 10, 10], [NAN] * 3])
    assert measures.years_closed(catch, 0).estimate().value == 0.5
    assert measures.years_closed(catch, 1).estimate().value == 1


def test_a_paired_difference_uses_the_replicates_that_both_have():
    baseline, other = Sample(np.array([100, 200, 300, 5.0])), Sample(np.array([101, 202, 303, NAN]))
    assert other.minus(baseline) == pytest.approx((2, 1 / math.sqrt(3), 3))
    assert other.estimate() == pytest.approx((202, 101 / math.sqrt(3), 3))


def test_bootstrap_errors_agree_with_theory():
    values = np.random.default_rng(1).normal(0, 3, 1000)
    spread = Sample(values, standard_deviation)
    assert spread.estimate().error == pytest.approx(3 / math.sqrt(2 * 1000), rel=0.15)
    assert Sample(values + 7, standard_deviation).minus(spread).error < 1e-12


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        (Estimate(1234.56, 12.3, 9), "1,235 ± 12"),
        (Estimate(0.04321, 0.0061, 9), "0.0432 ± 0.0061"),
        (Estimate(267.54, NAN, 1), "267.5"),
        (Estimate(), ""),
    ],
)
def test_a_value_is_shown_as_finely_as_its_error(estimate, text):
    assert with_error(estimate) == text


def test_statistics_cover_the_years_that_are_not_skipped(ensemble, rows):
    catch = ensemble(sweep={"pond.effort": [50, 60]})["catch_kt"].values[:, :, 1:].mean(axis=2)
    _, second = (row for row in rows("out/statistics.csv") if row["statistic"] == "mean_catch")
    gain = catch[1] - catch[0]
    assert (second["first_year"], second["last_year"], second["pairs"]) == ("2001", "2003", "5")
    assert float(second["value"]) == pytest.approx(catch[1].mean())
    assert float(second["difference"]) == pytest.approx(gain.mean())
    assert float(second["difference_error"]) == pytest.approx(gain.std(ddof=1) / math.sqrt(5))


def test_the_first_year_that_counts_varies_from_the_last_one_skipped(ensemble, rows):
    catch = ensemble(replicates=1)["catch_kt"].values.ravel()
    (row,) = (row for row in rows("out/statistics.csv") if row["statistic"] == "catch_variation")
    assert float(row["value"]) == pytest.approx(np.abs(np.diff(catch)).sum() / catch[1:].sum())


def test_a_run_too_short_to_skip_says_so(ensemble, rows):
    ensemble(years=1)
    first = rows("out/statistics.csv")[0]
    assert first["first_year"] == "2000" and "skip_years" in first["note"]


class TestCatchPerPredator:
    """In the pond an otter costs 20 t and a heron 0.05 t."""

    @pytest.fixture
    def slopes(self, ensemble, pond, rows):
        def of(*policies):
            changes = ({f"pond.{key}": v for key, v in policy.items()} for policy in policies)
            ensemble([pond, *(load_run(pond, change) for change in changes)])
            return {
                row["unit"]: float(row["value"]) if row["value"] else row["note"]
                for row in rows("out/statistics.csv")
                if row["run"] == "all"
            }

        return of

    def test_one_predator_moves(self, slopes):
        assert slopes({"otters": 150}) == pytest.approx({"t/otter": -20})

    def test_both_move_almost_only_together(self, slopes):
        found = slopes({"otters": 150, "herons": 50_000}, {"otters": 101})
        assert "another predator" in found["t/otter"]

    def test_both_move_apart_and_together(self, slopes):
        found = slopes({"otters": 101}, {"otters": 101, "herons": 50_000})
        assert found == pytest.approx({"t/otter": -20, "t/heron": -0.05})

    def test_both_move_only_together(self, slopes):
        found = slopes({"otters": 150, "herons": 50_000})
        assert ["another predator" in note for note in found.values()] == [True, True]

    def test_a_change_of_fishing_is_not_put_down_to_predators(self, slopes):
        assert slopes({"otters": 150, "effort": 80}) == {}

    def test_each_level_of_fishing_is_compared_with_itself(self, slopes):
        found = slopes({"otters": 150}, {"otters": 200, "effort": 80}, {"effort": 80})
        assert found == pytest.approx({"t/otter": -20})


def test_stocks_and_mammals_are_found_by_their_names(ensemble, pond, rows, tmp_path):
    source = load_run(pond).components["pond"].model.removesuffix(":Pond")
    code = Path(source).read_text().replace('"otter"', '"otter_presence"')
    (tmp_path / "named.py").write_text(code.replace('"catch_kt"', '"catch_brown_trout_kt"'))
    pond.write_text("step = 'year'\nsummary = ['named.py:columns']\npond.model = 'named.py:Pond'")
    ensemble(sweep={"pond.otters": [100, 150]})
    found = {(r["subject"], r["statistic"]): r["value"] for r in rows("out/statistics.csv")}
    assert ("brown_trout", "mean_catch") in found
    assert float(found["brown_trout", "catch_per_extra_otter"]) == pytest.approx(-20)


class TestFindings:
    """Ten more kt of effort give ten kt times the year's factor, which the otters show."""

    def test_a_gain_comes_with_students_interval(self, ensemble, tmp_path):
        results = ensemble(sweep={"pond.effort": [50, 60, 45]})
        gains = 10 * results["otters"].values[0, :, 1:].mean(axis=1) / 100
        gain, reach = gains.mean(), 2.776 * gains.std(ddof=1) / math.sqrt(5)  # t with 4 degrees.
        more, less = describe_differences(results).splitlines()
        assert more.startswith("Against pond.effort=50, pond.effort=60 gains ")
        assert f"gains {gain:#.3g} kt a year of fish catch (23%; " in more
        assert f"95% interval {gain - reach:#.3g} to {gain + reach:#.3g})" in more
        assert less.startswith(f"pond.effort=45 costs {gain / 2:#.3g} kt a year of fish catch")
        (_, _, (bar,)), _ = plot_differences(results).axes[0].containers
        assert bar.get_segments()[0][:, 0] == pytest.approx([gain - reach, gain + reach], rel=1e-4)
        first = write_report(results).read_text(encoding="utf-8").split("<section")[1]
        assert more in first and "<svg" in first

    def test_no_difference_and_one_replicate_are_said(self, ensemble):
        results = ensemble(replicates=1, sweep={"pond.go": ["here", "there"]})
        same, lone = describe_differences(results).splitlines()
        assert same.endswith("pond.go=there makes no difference to fish catch or the risk to fish.")
        assert "one replicate" in lone

    def test_a_risk_axis_starts_at_zero(self, ensemble, tmp_path):
        results = ensemble(
            overrides={"ensemble.stocks.fish.limit": 60}, sweep={"pond.effort": [50, 55]}
        )
        with open_ensemble(results) as opened:
            sections = ensemble_sections(opened, compute_statistics(opened))
        blocks = (block for section in sections for block in section.blocks)
        (risk,) = (block for block in blocks if getattr(block, "name", "") == "trade-off-prob3")
        assert risk.figure.axes[0].get_xlim()[0] == 0

    def test_a_part_of_the_results_is_not_taken_for_the_whole(self, ensemble):
        results = ensemble(sweep={"pond.effort": [50, 60]})
        assert len(plot_fans(results, "otters").axes) == 2
        with pytest.raises(InputError, match="a part of that file"):
            plot_fans(results.isel(replicate=[0, 1]), "otters")
