"""The mammals' columns of `summary.csv`."""

from coupler import Column, Results, total

__all__ = ["columns"]

SEPTEMBER = 9


def columns(results: Results) -> dict[str, Column]:
    """The columns of whichever mammals are in the run, named as in the 1997 paper's Table 3."""
    found: dict[str, Column] = {}
    for name in results.variables:
        if (animal := name.removesuffix("_presence")) != name and f"{animal}_number" in results:
            found |= _stock(results, animal) | _food(results, animal)
    return found


def _stock(results: Results, animal: str) -> dict[str, Column]:
    many = f"{animal}s"
    stock = total(results.in_month(f"{animal}_number", SEPTEMBER))
    found = {many: Column(stock, "animals", f"All {many} on 30 September")}
    flows = {
        f"catch_{many}": (f"{animal}_catch", f"Catch of {many}"),
        f"catch_{animal}_pups": (f"{animal}_pup_catch", "Pups in that catch"),
        f"{animal}_births": (f"{animal}_births", f"Births of {many}"),
    }
    for column, (name, meaning) in flows.items():
        if name in results:
            found[column] = Column(results.yearly_sum(name), "animals", meaning)
    if (name := f"{animal}_weight_factor") in results:
        mean = results.by_year(name).mean(axis=1)
        found[name] = Column(mean, "1", f"The year's mean weight over normal weight of {many}")
    return found


def _food(results: Results, animal: str) -> dict[str, Column]:
    """What was really eaten. Without a fish model, that is the demand."""
    source = f"{animal}_consumption" if f"{animal}_consumption" in results else f"{animal}_demand"
    fish = results.yearly_sum(source).sum(axis=1)
    labels = map(str, results.dimensions["prey"].labels)
    eaten = {prey: fish[:, results.index("prey", prey)] for prey in sorted(labels)}
    if f"{animal}_other_food" in results:
        eaten["other"] = total(results.yearly_sum(f"{animal}_other_food"))
    return {
        f"{animal}s_eat_{prey}_kt": Column(values, "kt", f"Food of {animal}s: {prey}")
        for prey, values in eaten.items()
    }
