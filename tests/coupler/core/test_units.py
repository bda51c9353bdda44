import subprocess
import sys

import pytest

from coupler.units import is_unit, same_unit, unit_factor


@pytest.mark.parametrize(
    "spellings",
    [
        ("kg/m2", "kg m-2", "kg/m²", "kg m^-2"),
        ("kt", "Gg", "1000t", "1000 t", "10^6 kg"),
        ("millions", "million", "1e6"),
        ("degC", "°C"),
        ("1/degC", "degC-1"),
        ("1/month", "month-1", "/month", "per month", "permonth"),
        ("kt/nmi2", "Gg/nautical_mile2"),
        ("years", "year"),
    ],
)
def test_spellings_of_one_unit(spellings):
    assert all(same_unit(spelling, spellings[0]) for spelling in spellings)


@pytest.mark.parametrize(
    ("given", "wanted", "factor"),
    [
        ("t", "kt", 1e-3),
        ("/year", "1/month", 1 / 12),
        ("m", "cm", 100),
        ("%", "1", 0.01),
        ("km2", "nmi2", 1 / 1.852**2),
        ("K", "degC", None),
        ("kilotons", "kt", None),
        ("mt", "kt", None),
        ("knot", "kt", None),
        ("animals", "1", None),
        ("9**9**9**9", "1", None),
        ("fish", "kt", None),
    ],
)
def test_other_units_differ_by_a_factor_or_in_kind(given, wanted, factor):
    assert not same_unit(given, wanted)
    assert unit_factor(given, wanted) == pytest.approx(factor)


@pytest.mark.parametrize("unit", ["1", "kt/nmi2", "kg m-2", "W/kg^0.75", "millions", "1/(kt year)"])
def test_units_that_can_be_read(unit):
    assert is_unit(unit)


@pytest.mark.parametrize("unit", ["", "kt/", "fish", "kg//m", "(kt"])
def test_units_that_cannot(unit):
    assert not is_unit(unit)


def test_no_bundled_run_waits_for_the_unit_library():
    script = """
import sys, coupler, coupler.bundled
for name in coupler.bundled.bundled_runs():
    coupler.load_run(name)
print("pint" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
