import pytest

from coupler import load_run
from coupler.bundled import bundled_runs
from coupler.parameters import describe
from docs.write_reference import FOLDER, HOME_RUNS, model_keys, pages


@pytest.fixture(scope="module")
def written():
    return pages()


def test_the_committed_pages_are_current(written):
    committed = {page.name: page.read_text(encoding="utf-8") for page in FOLDER.glob("*.md")}
    stale = [name for name in written | committed if written.get(name) != committed.get(name)]
    assert not stale, "run `make reference`"


def test_every_bundled_model_has_a_page(written):
    models = {spec.model for name in bundled_runs() for spec in load_run(name).components.values()}
    assert not {model for model in models if f"# `{model}`\n" not in "".join(written.values())}


@pytest.mark.parametrize("home", HOME_RUNS)
def test_all_that_is_assumed_or_fitted_is_listed(home, written):
    for name, spec in load_run(home).components.items():
        for each in describe(spec.parameters, f"{name}."):
            if each.source.kind in ("assumed", "fitted"):
                assert f"`{each.key}`" in written["assumed-and-fitted.md"]


def test_a_key_in_the_fit_table_counts_as_fitted(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("extends = 'minke-alone'\nfit.parameters.'minke.hunt.rate' = [0, 0.1]")
    for run, kind in (("minke-alone", "published"), (study, "fitted")):
        assert {key.name: key.kind for key in model_keys(load_run(run), "minke")}[
            "hunt.rate"
        ] == kind
