"""All the figures of an assessment, as plain data and as text."""

from typing import Any

import numpy as np

from mammals.assessment import options
from mammals.assessment.fit import PARAMETER_NAMES, Fit

FORMAT = 1


def advice(fit: Fit, pup_share: float, recovery_factor: float) -> dict[str, Any]:
    """The estimates, the stock after the last catch, the reference levels and the catch options."""
    year = fit.data.last_catch_year + 1
    stock = options.estimated_stock(fit, year + options.HORIZON)
    now = {name: float(column[-1 - options.HORIZON]) for name, column in stock._asdict().items()}
    largest = options.largest_stock(fit)
    errors = np.sqrt(fit.covariance.diagonal())
    # ICES adds the two errors as if they were perfectly correlated.
    removal = options.potential_biological_removal(
        now["total"], now["pups_sd"] + now["older_sd"], recovery_factor
    )
    return {
        "format": FORMAT,
        "objective": fit.objective,
        "parameters": {
            name: {"estimate": float(value), "sd": float(error)}
            for name, value, error in zip(PARAMETER_NAMES, fit.estimates, errors, strict=True)
        },
        "correlations": (fit.covariance / np.outer(errors, errors)).tolist(),
        "future_fecundity": fit.data.future_fecundity,
        **now,
        "year": year,
        "growth_in_15_years": float(stock.older[-1]) / now["older"] if now["older"] else 0.0,
        "nmax": largest,
        **{name: share * largest for name, share in options.LEVELS.items()},
        "pup_share": pup_share,
        "equilibrium_catch": options.equilibrium_catch(fit, pup_share),
        "n70_catch": options.n70_catch(fit, pup_share),
        "pbr_catch": removal,
    }


def advice_text(found: dict[str, Any]) -> str:
    """What `advice` found, for the terminal."""

    def row(label: str, value: float | None, error: float | None = None, digits: int = 0) -> str:
        cells = ["none" if value is None else f"{value:,.{digits}f}"]
        cells += [] if error is None else [f"{error:,.{digits}f}"]
        return f"  {label:<34}" + "".join(f"{cell:>12}" for cell in cells)

    start, older, pups = (found["parameters"][name] for name in PARAMETER_NAMES)
    lines = [
        f"Fit (J = {found['objective']:.4f})".ljust(36) + f"{'estimate':>12}{'sd':>12}",
        row("Older seals before the hunt, K", start["estimate"], start["sd"]),
        row("Mortality of older seals, M", older["estimate"], older["sd"], digits=4),
        row("Mortality of pups, M0", pups["estimate"], pups["sd"], digits=4),
        f"Stock in {found['year']}",
        row("Pups", found["pups"], found["pups_sd"]),
        row("Older seals", found["older"], found["older_sd"]),
        row("All", found["total"], found["total_sd"]),
        row("Factor in 15 years, with no catch", found["growth_in_15_years"], digits=4),
        "Reference levels",
        *(row(name.capitalize(), found[name]) for name in ("nmax", *options.LEVELS)),
        f"Yearly catch options, with {found['pup_share']:.0%} pups",
        row("Equilibrium", found["equilibrium_catch"]),
        row("Down to N70", found["n70_catch"]),
        row("Potential biological removal", found["pbr_catch"]),
    ]
    if found["total"] < found["nlim"]:
        lines.append("The stock is below Nlim, where ICES advises no catch.")
    return "\n".join(lines)
