"""Where the fish models' numbers come from."""

from typing import Any

from coupler.parameters import Source, assumed, parameter, published

APPENDIX_1 = published("Bogstad et al. (1997), Appendix 1")
APPENDIX_2 = published("Bogstad et al. (1997), Appendix 2")
UNPUBLISHED = assumed("the 1997 paper describes it in words only")
HERRING_CONDITION = assumed("gives the observed 0.385 kg of old herring at eq. 12's 36.7 cm")


def scenario_c(place: str) -> Source:
    """A value from the documentation of Scenario C."""
    return published(f"Hagen and Schweder (2005), {place}")


def unpublished_share(default: float, meaning: str) -> Any:
    """Declare a share from 0 to 1 that the 1997 paper describes in words only."""
    return parameter(default, "1", meaning, UNPUBLISHED, ge=0, le=1)
