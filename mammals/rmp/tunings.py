"""The constants of the control law: IWC (1994), Rep. int. Whal. Commn 44: 145-152."""

QUANTILES = {0.72: 0.4020, 0.66: 0.4629, 0.62: 0.502, 0.60: 0.5222}
"""The posterior quantile that gives each tuning level."""

SLOPE = 3.0
PROTECTION_LEVEL = 0.54


def tuned_quantile(tuning: float) -> float:
    """The quantile of a tuning level, or a `ValueError` that lists the levels."""
    if tuning not in QUANTILES:
        levels = ", ".join(f"{level:.2f}" for level in QUANTILES)
        raise ValueError(f"{tuning:g} is not one of {levels}. For another level, give a quantile.")
    return QUANTILES[tuning]


def phase_out(year: int, last_survey: int) -> float:
    """The share of the limit that holds: all for 8 years after a survey, then 20% less a year."""
    return min(1.0, max(0.0, (13 - (year - last_survey)) / 5))
