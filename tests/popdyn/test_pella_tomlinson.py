import math

import pytest

from popdyn.pella_tomlinson import next_number, resilience_for

SURVIVAL = math.exp(-0.05)


def test_the_resilience_is_that_of_the_icelandic_papers_table_2():
    assert resilience_for(0.05, SURVIVAL, 2.39) == pytest.approx(1.38, abs=0.005)


def test_the_yield_rate_holds_a_stock_at_the_level_of_greatest_yield():
    level = 1000 * (1 / 3.39) ** (1 / 2.39)
    resilience = resilience_for(0.05, SURVIVAL, 2.39)
    assert next_number(0.95 * level, level, 1000, SURVIVAL, resilience, 2.39) == pytest.approx(
        level
    )
