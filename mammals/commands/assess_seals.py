"""`mammals assess-seals`: the ICES assessment of a harp seal stock."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coupler.options import Force
from mammals.commands.options import AsJson, require_within

STOCK = "stock.csv"
ADVICE = "advice.json"


def assess_seals(
    catches: Annotated[Path, typer.Option(metavar="FILE", help="A table year,pups,older.")],
    pups: Annotated[Path, typer.Option(metavar="FILE", help="Pup counts: year,estimate,cv.")],
    fecundity: Annotated[Path, typer.Option(metavar="FILE", help="A table year,fecundity.")],
    maturity: Annotated[
        Path, typer.Option(metavar="FILE", help="A table first_year,last_year,age,mature.")
    ],
    future_fecundity: Annotated[
        float | None, typer.Option(metavar="F", help="Default: the mean of the samples.")
    ] = None,
    pup_share: Annotated[
        float, typer.Option(metavar="SHARE", help="Pups in the catch options.")
    ] = 0.14,
    recovery_factor: Annotated[
        float, typer.Option(metavar="FR", help="Of the potential biological removal.")
    ] = 0.5,
    prior_stock: Annotated[
        tuple[float, float], typer.Option(metavar="MEAN SD", help="Older seals before the hunt.")
    ] = (1e6, 2e5),
    prior_mortality: Annotated[
        tuple[float, float], typer.Option(metavar="MEAN SD", help="Of older seals, per year.")
    ] = (0.09, 0.05),
    prior_pup_mortality: Annotated[
        tuple[float, float], typer.Option(metavar="MEAN SD", help="Of pups, per year.")
    ] = (0.27, 0.05),
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help=f"Write {STOCK} and {ADVICE} to this folder.")
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", min=0, max=200, help=f"Years that {STOCK} looks ahead.")
    ] = 15,
    future_catch: Annotated[
        float, typer.Option(metavar="N", help="The yearly catch in those years.")
    ] = 0.0,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Fit the ICES harp seal model, with catch options.

    Example: mammals assess-seals --catches catches.csv --pups pups.csv --fecundity fecundity.csv
    --maturity maturity.csv --out assessment
    """
    from coupler.output.console import Console
    from coupler.output.summary import csv_text
    from coupler.saving import save
    from mammals.assessment.advice import advice, advice_text
    from mammals.assessment.data import read_seal_data
    from mammals.assessment.fit import Priors, fit_seals
    from mammals.assessment.options import estimated_stock
    from mammals.population.herd import Catch

    require_within("--future-fecundity", future_fecundity or 0, 0, 1)
    require_within("--pup-share", pup_share, 0, 1)
    require_within("--recovery-factor", recovery_factor, 0.1, 1)
    require_within("--future-catch", future_catch, 0, 1e10)
    priors = Priors(prior_stock, prior_mortality, prior_pup_mortality)
    for name, prior in zip(("stock", "mortality", "pup-mortality"), priors, strict=True):
        require_within(f"--prior-{name}", prior[0], 1e-6, 1e10 if name == "stock" else 5)
        require_within(f"--prior-{name}", prior[1], 1e-6, 1e10)
    data = read_seal_data(catches, pups, fecundity, maturity, future_fecundity)
    files = {"catches": catches, "pups": pups, "fecundity": fecundity, "maturity": maturity}
    for table, doubt in data.doubts():
        Console().warn(f"{files[table]}: {doubt}")
    fit = fit_seals(data, priors)
    found = advice(fit, pup_share, recovery_factor)
    if out:
        future = Catch(pup_share * future_catch, (1 - pup_share) * future_catch)
        stock = estimated_stock(fit, found["year"] + years, future)
        rows = ([int(year), *values] for year, *values in zip(*stock, strict=True))
        texts = {STOCK: csv_text(stock._fields, rows), ADVICE: json.dumps(found, indent=2) + "\n"}
        save(out, "assessment", texts, force=force)
    print(json.dumps(found, indent=2) if as_json else advice_text(found))
