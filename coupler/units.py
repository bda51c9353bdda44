"""Units as fisheries scientists write them, and as CF files must."""

import math
import re
from functools import cache
from typing import Any

# In UDUNITS "kt" is a knot and "nm" a nanometre, so files get these spellings instead.
_CF_SPELLING = {
    "kt": "Gg",
    "millions": "1e6",
    "billions": "1e9",
    "thousands": "1e3",
    "animals": "1",
    "nmi2": "nautical_mile2",
    "months": "month",
    "years": "year",
}
# Celsius is a kind of its own, so that kelvin can never pass for it.
_DEFINITIONS = (
    "kt = Gg",
    "thousand = 1e3",
    "million = 1e6",
    "billion = 1e9",
    "animal = [animal]",
    "degC = [celsius]",
    "degrees_north = [latitude]",
    "degrees_east = [longitude]",
)
_FOR_PINT = (
    (r"°C|degree_?C(elsius)?", "degC"),
    (r"tons?\b|\b(mt|nm)\b", "ambiguous"),  # pint would read short tons and nanometres.
    (r"^(/|per(?!cent))", "1/"),
    (r"(?<=[A-Za-z)])(?<!\de)(-?\d)", r"^\1"),  # UDUNITS writes a power as m2 or m-2.
    (r"(?<![\w.-])(\d+)(?![\d.e])", r"\1.0"),  # Powers of whole numbers could take for ever.
)


def cf_unit(unit: str) -> str:
    """The UDUNITS spelling of a declared unit: "kt/nmi2" becomes "Gg/nautical_mile2"."""
    return re.sub(r"[A-Za-z]\w*", lambda word: _CF_SPELLING.get(word[0], word[0]), unit)


def same_unit(one: str, other: str) -> bool:
    """Whether two spellings name the same unit, as "kg/m2" and "kg m-2" do."""
    return math.isclose(unit_factor(one, other) or 0.0, 1.0)


@cache
def unit_factor(given: str, wanted: str) -> float | None:
    """What turns a value in one unit into the other. None if they are not units of one kind."""
    if given.replace(" ", "") == wanted.replace(" ", ""):
        return 1.0
    try:
        return float((_quantity(given) / _quantity(wanted)).m_as("dimensionless"))
    except Exception:  # pint passes on whatever its parser raises.
        return None


def is_unit(unit: str) -> bool:
    """Whether a unit is a product of known units, as "kt/nmi2" or "kg m-2"."""
    return bool(unit.strip()) and unit_factor(unit, f"({unit})^1") is not None


def _quantity(unit: str) -> Any:
    for form, replacement in _FOR_PINT:
        unit = re.sub(form, replacement, unit.strip())
    return _registry().Quantity(unit)


@cache
def _registry() -> Any:
    import pint  # It takes half a second, so it is loaded only when two spellings differ.

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
