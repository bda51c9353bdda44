"""The paper's scenarios, their deterministic form, and the equilibrium of the cod fishery."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from coupler import Array, InputError, Run, load_run, simulate
from coupler.runfile.layers import find_run_file, read_layers

LETTERS = "ABCDEFGHIJKLM"
EQUILIBRIUM_YEARS = 78
YEARS_AVERAGED = 26  # Three capelin cycles.
_CURVE = ("cod_fishable_biomass", "cod_catch")


def find_scenario(scenario: str) -> str:
    """The bundled run that a letter stands for. Any longer name is a run already."""
    if len(scenario) == 1 and scenario.upper() in LETTERS:
        return f"iceland-{scenario.lower()}"
    if len(scenario) <= 1 and not Path(f"{scenario}.toml").is_file():
        raise InputError(f"there is no scenario '{scenario}'. They go from A to {LETTERS[-1]}.")
    return scenario


def load_deterministic(
    run: str | os.PathLike[str] | Run, overrides: Mapping[str, Any] | None = None
) -> Run:
    """A run in which everything uncertain takes its expected value."""
    tables = run.as_table() if isinstance(run, Run) else read_layers(find_run_file(run)).values
    certain = {
        f"{name}.stochastic": False
        for name, table in tables.items()
        if isinstance(table, dict) and str(table.get("model")).startswith("iceland.")
    }
    return load_run(run, {**certain, **(overrides or {})})


def equilibrium(run: Run, fishing_mortalities: Sequence[float]) -> tuple[Array, Array]:
    """The long-run biomass of cod of age 4+, and the catch, in kt, at each fixed mean F.

    The capelin cycle allows no true equilibrium, so these are means over the last years of a
    long deterministic run.
    """
    long_run = load_deterministic(run, {"years": EQUILIBRIUM_YEARS})
    ends = []
    for level in fishing_mortalities:
        results = simulate(long_run, {"cod.fishery.fixed_mortality": level})
        ends.append([results[name][-YEARS_AVERAGED:].mean() for name in _CURVE])
    biomass, catch = np.transpose(ends)
    return biomass, catch
