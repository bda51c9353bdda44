"""Units as fisheries scientists write them, and as CF files must."""

import re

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
_SYNONYMS = {
    "Gg": "kt",
    "1000t": "kt",
    "1e6": "millions",
    "million": "millions",
    "°C": "degC",
    "month-1": "1/month",
    "/month": "1/month",
    "permonth": "1/month",
    "year-1": "1/year",
    "/year": "1/year",
    "peryear": "1/year",
}


def cf_unit(unit: str) -> str:
    """The UDUNITS spelling of a declared unit: "kt/nmi2" becomes "Gg/nautical_mile2"."""
    return re.sub(r"[A-Za-z]\w*", lambda word: _CF_SPELLING.get(word[0], word[0]), unit)


def same_unit(one: str, other: str) -> bool:
    """Whether two spellings name the same unit. Nothing is ever converted."""
    return _plain(one) == _plain(other)


def _plain(unit: str) -> str:
    compact = unit.replace(" ", "").replace("²", "2")
    return _SYNONYMS.get(compact, compact)
