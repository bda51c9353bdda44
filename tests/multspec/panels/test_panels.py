import dataclasses
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_hex

from coupler import InputError, launch, simulate
from coupler.report import Plot, open_run, palette, write_report
from multspec import panels
from multspec.panels.chart import POSITIONS, land, project
from multspec.panels.deaths import death_shares
from multspec.panels.flows import meals, removals
from multspec.panels.growth import sizes
from multspec.panels.overlap import overlap_index

EXAMPLES = Path(__file__).parents[3] / "examples"
REPORT = {
    "report.panels": ["multspec.panels:sections"],
    "report.observations": "bundled:data/barents/reference_1997.csv",
}


def finished(folder, run, years, overrides=None):
    launch(run, out=folder, years=years, overrides=REPORT | (overrides or {}), in_process=True)
    return open_run(folder)


def plots(run):
    blocks = (block for section in panels.sections(run) for block in section.blocks)
    return {block.name: block.figure for block in blocks if isinstance(block, Plot)}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return finished(tmp_path_factory.mktemp("reference"), "reference", 8)


@pytest.fixture(scope="module")
def figures(reference):
    return plots(reference)


def test_every_plot_is_there_with_a_unit_on_each_axis(figures):
    assert " ".join(figures) == (
        "stocks mammals catches recruitment food-web diets consumption deaths removals growth map "
        "assessment"
    )
    for name in figures.keys() - {"food-web", "map"}:
        for axes in figures[name].axes:
            assert axes.get_xlabel() in ("Year", "Age (years)")
            assert axes.get_ylabel() in (
                "kt",
                "animals",
                "millions",
                "billions",
                "trillions",
                "% of deaths",
                "cm",
                "g",
                "kg",
                "1/year",
            )


def test_no_title_or_legend_is_cut_off(figures):
    for name, figure in figures.items():
        texts = [text for axes in figure.axes for text in (axes._left_title, *axes.texts)]
        for artist in (*texts, *figure.legends):
            assert artist.get_window_extent().x1 <= figure.bbox.x1, (name, artist)


def test_large_counts_get_a_larger_unit(figures, reference):
    capelin = figures["recruitment"].axes[0]
    assert reference.summary["capelin_recruits_millions"].values.max() > 2e7
    assert (capelin.get_ylabel(), capelin.yaxis.get_major_formatter()(2e7)) == ("trillions", "20")


def test_the_coast_has_the_land_and_leaves_the_areas_at_sea():
    places = {"Kautokeino": (69.0, 23.0), "Longyearbyen": (78.1, 15.9), "Kola": (67.5, 37.0)}
    assert land().contains_points(np.transpose(project(*np.transpose([*places.values()])))).all()
    # The paper's position of area 2 is in the mouth of a fjord.
    at_sea = np.transpose(project(*np.transpose([POSITIONS[0], *POSITIONS[2:]])))
    assert not land().contains_points(at_sea).any()


def test_the_paper_lies_over_the_stocks_in_each_species_colour(figures):
    lines = [axes.lines for axes in figures["stocks"].axes]
    # Table 3 of the paper, 1993.
    assert [rings.get_ydata()[0] for _, rings in lines] == [3647, 3826, 2612, 1519, 8635]
    colours = [palette.ORANGE, palette.GREEN, palette.BLUE]
    for name in ("stocks", "catches", "recruitment", "growth"):
        first = [to_hex(axes.lines[0].get_color()).upper() for axes in figures[name].axes[:3]]
        assert first == colours


def test_the_flows_are_those_of_the_summary(reference):
    eaten, taken = meals(reference.results), removals(reference.results)
    for predator, eats in {"cod": "cod_eats", "whale": "whales_eat", "seal": "seals_eat"}.items():
        for food, kt in eaten[predator].items():
            assert kt == pytest.approx(reference.summary[f"{eats}_{food}_kt"].values)
    assert taken["fishery"]["cod"] == pytest.approx(reference.summary["catch_cod_kt"].values)


def test_causes_of_death_add_up_and_follow_the_biology(reference):
    for fish in ("capelin", "herring", "cod"):
        assert sum(death_shares(reference.results, fish).values())[:5] == pytest.approx(100)
    cod = death_shares(reference.results, "cod")
    assert cod["fishery"][0] == 0 and cod["cod"][0] > 1 > cod["cod"][-1]


def test_sizes_are_in_centimetres_and_kilograms(reference):
    length, weight = sizes(reference.results, "cod")
    fulton = 1e5 * weight[:, 3:8] / length[:, 3:8] ** 3
    assert ((fulton > 0.5) & (fulton < 1.6)).all()


def test_overlap_by_hand():
    predator = np.array([[3.0, 0], [0.5, 0.5], [0, 0]])
    prey = np.array([[2.0, 8], [7, 7], [1, 0]])
    assert overlap_index(predator, prey) == pytest.approx((3 * 0.2 + 1 * 1.0) / 4)
    assert np.isnan(overlap_index(0 * predator, prey))


def test_the_map_has_north_up_and_east_right():
    x, y = project(*np.transpose(POSITIONS))
    assert (x.argmin(), x.argmax(), y.argmin(), y.argmax()) == (0, 4, 0, 6)


def test_a_model_alone_gets_the_panels_that_it_can_fill(tmp_path):
    herring = finished(tmp_path / "herring", "hermod-alone", 1, {"hermod.grid.oldest_age": 12})
    assert " ".join(plots(herring)) == "stocks catches recruitment deaths removals growth map"
    with pytest.raises(InputError, match="no predators"):
        panels.plot_diets(herring)
    whales = finished(tmp_path / "whales", "minke-alone", 100)
    page = write_report(whales.folder).read_text(encoding="utf-8")
    assert "Food of minke whales" in page and "Growth</h2>" not in page


def test_a_sea_without_whales_shows_none(reference):
    values = {k: v for k, v in reference.results.values.items() if not k.startswith("whale")}
    values["whale_consumption"] = 0 * reference.results["whale_consumption"]
    results = dataclasses.replace(reference.results, values=values)
    diets = panels.plot_diets(dataclasses.replace(reference, results=results))
    assert [axes.get_title("left") for axes in diets.axes] == ["Food of cod", "Food of harp seals"]


def test_another_sea_has_its_own_species_and_bars_for_a_map():
    run = open_run(
        simulate(EXAMPLES / "benguela/benguela.toml", {"years": 2, "vpa.enabled": False})
    )
    figures = plots(run)
    assert " ".join(figures) == (
        "stocks mammals catches recruitment food-web diets deaths removals growth map"
    )
    titles = [axes.get_title("left") for axes in figures["diets"].axes]
    assert titles == ["Food of shallow hake", "Food of deep hake", "Food of fur seals"]
    winter = figures["map"].axes[0]
    assert [label.get_text() for label in winter.get_xticklabels()] == ["shelf", "slope"]
    assert len({bar.get_facecolor() for bar in winter.patches}) == 3
    shelf, slope = (bar.get_height() for bar in winter.containers[-1])
    assert shelf / slope == pytest.approx(0.9 / 0.1)  # The seals' distribution in the run file.


def test_a_fourth_fish_joins_the_barents_sea_in_a_colour_of_its_own():
    results = simulate(EXAMPLES / "polar-cod/polar-cod.toml", {"years": 1, "vpa.enabled": False})
    catches = panels.plot_catches(results).axes
    assert catches[-1].get_title("left") == "Catch of polar cod"
    assert len({axes.lines[0].get_color() for axes in catches}) == len(catches)
    assert "polar_cod" in meals(results)["seal"]
