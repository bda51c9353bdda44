"""The stocks of the Barents Sea as its surveys and assessments count them."""

from coupler import Column, Results, total

__all__ = ["columns"]


def columns(results: Results) -> dict[str, Column]:
    """Cod of ages 3 and up on 1 January, and capelin of ages 1 and up at the autumn survey."""
    cod = results.in_month("cod_january_biomass", 1)[:, 3:]
    capelin = results.in_month("capelin_stock_biomass", 9)[:, 1:]
    return {
        "cod_3plus_kt": Column(total(cod), "kt", "Cod aged 3+ on 1 January"),
        "capelin_total_kt": Column(total(capelin), "kt", "Capelin aged 1+ on 30 September"),
    }
