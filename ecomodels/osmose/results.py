"""The yearly summary of an OSMOSE run, in columns and in rows."""

from coupler import Column, Results, Run


def columns(results: Results) -> dict[str, Column]:
    """Each species' mean biomass over the year, and then its yield."""
    biomass, catch = results.by_year("biomass").mean(axis=1), results.yearly_sum("catch")
    names = list(enumerate(map(str, results.dimensions["species"].labels)))
    return {
        **{f"{name}_t": Column(biomass[:, at], "t", name) for at, name in names},
        **{f"catch_{name}_t": Column(catch[:, at], "t", f"{name}, yield") for at, name in names},
    }


def by_species(results: Results, run: Run) -> tuple[list[str], list[list[object]]]:
    """The same, with a row for each year and species."""
    made = columns(results)
    rows: list[list[object]] = [
        [year + 1, name, made[f"{name}_t"].values[year], made[f"catch_{name}_t"].values[year]]
        for year in range(results.calendar.years)
        for name in results.dimensions["species"].labels
    ]
    return ["year", "species", "biomass_t", "yield_t_per_year"], rows
