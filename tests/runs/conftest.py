import pytest

from coupler import load_run, simulate
from coupler.output.summary import summarise


@pytest.fixture(scope="session")
def yearly():
    """The summary columns of a run, as `yearly(name, overrides)["cod_kt"]`."""

    def columns(name, overrides=None):
        run = load_run(name, overrides)
        made = summarise(simulate(run), run.settings.summary)
        return {column: values for column, (values, _, _) in made.items()}

    return columns
