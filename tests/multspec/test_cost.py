"""`multspec cost`, against the same sum made by hand."""

import csv

import pytest

from coupler import load_run, simulate, total

RUN = """
extends = "reference"
years = 1
vpa.enabled = false
minke.hunt = { rate = 0, recorded = [] }
"""


def test_the_cost_of_a_whale_is_the_catch_lost_over_the_extra_whales(command, tmp_path):
    (tmp_path / "short.toml").write_text(RUN)
    options = "--replicates", 2, "--future", 2, "--in-process", "--out", "cost"
    done = command("multspec", "cost", "short.toml", *options)
    assert done.returncode == 0, done.stderr
    rows = csv.DictReader((tmp_path / "cost/cost.csv").read_text().splitlines())
    found = {(row["mammal"], row["stock"], row["part"]): float(row["tonnes"]) for row in rows}

    run = load_run(tmp_path / "short.toml", {"years": 3})
    more = {"multspec.extra_demand_from": 1994}
    usual = simulate(run)
    whales = total(usual.in_month("whale_number", 9))[1:].mean()
    for part, prey in (("all", ["capelin", "herring", "cod"]), ("eaten", ["cod"])):
        other = simulate(run, {**more, "multspec.extra_demand.whale": dict.fromkeys(prey, 0.2)})
        lost = (usual["cod_catch_biomass"] - other["cod_catch_biomass"])[12:].sum() / 2
        assert found["whale", "cod", part] == pytest.approx(1e3 * lost / (0.2 * whales))
    parts = found["whale", "cod", "eaten"] + found["whale", "cod", "others"]
    assert found["whale", "cod", "all"] == pytest.approx(parts)
    assert found["whale", "cod", "eaten"] > 0 and ("seal", "cod", "eaten") not in found
    assert "<svg" in (tmp_path / "cost/report.html").read_text()
    assert "short has no parameter draws" in done.stderr and "no mammal changes" not in done.stderr


def test_catches_that_a_table_sets_draw_a_warning(command, tmp_path):
    options = "--replicates", 1, "--future", 2, "--in-process", "--out", "cost"
    done = command("multspec", "cost", "barents", "--set", "years=2", *options)
    for told in (done.stderr, (tmp_path / "cost/report.html").read_text()):
        assert "no mammal changes the catch of cod in 2 of the years, up to 1996" in told
        assert "no parameter draws" not in told


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["no-mammals"], "a mammal that eats"),
        (["reference", "--split", "whales"], "mean 'whale'"),
        (["reference", "--set", "multspec.extra_demand.whale.cod=0.5"], "sets it itself"),
    ],
)
def test_a_question_without_an_answer_is_refused(command, arguments, cause):
    done = command("multspec", "cost", *arguments)
    assert done.returncode == 2 and cause in done.stderr
