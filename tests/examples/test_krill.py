from pathlib import Path

import pytest

from coupler import InputError, simulate
from coupler.conformance import assert_conforms

RUN = Path(__file__).parents[2] / "examples/krill/krill.toml"


def test_the_first_year_is_as_worked_by_hand():
    # Whales get 1/2 of their largest ration and seals 4/5.
    first = {name: values[0] for name, values in simulate(RUN).values.items()}
    assert first == pytest.approx(
        {
            "krill_eaten": 10_000 + 6_400,
            "krill": 100_000 + 20_000 - 16_400,
            "whales": 50_000 + 4_000 - 2_000 - 1_000 - 500,
            "seals": 4_000_000 + 800_000 - 400_000 - 400_000,
        }
    )


def test_krill_without_predators_reach_their_capacity():
    assert simulate(RUN, {"antarctic.predators": [0, 0]})["krill"][-1] == pytest.approx(200_000)


def test_whaling_leaves_a_surplus_of_krill_to_the_seals():
    hunted, spared = (simulate(RUN, {"antarctic.catch": [catch, 0]}) for catch in (3000, 0))
    assert hunted["whales"][-1] == 0
    assert hunted["seals"][-1] > spared["seals"][-1]


def test_a_monthly_step_is_refused():
    with pytest.raises(InputError, match="rates are yearly"):
        simulate(RUN, {"step": "month"})


def test_it_conforms_in_under_80_lines():
    assert_conforms(RUN)
    assert len(RUN.with_suffix(".py").read_text().splitlines()) < 80
