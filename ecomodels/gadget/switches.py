"""The parameter file: each switch's value and bounds, and whether it is to be fitted."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from coupler.errors import InputError, suggest
from ecomodels.gadget.model import Model
from ecomodels.gadget.words import Words

_HEADINGS = ("switch", "value", "lower", "upper", "optimise")


class Switch(NamedTuple):
    """One row of the file."""

    name: str
    value: float
    lower: float
    upper: float
    optimise: bool

    @property
    def is_at_bound(self) -> bool:
        """Whether the value is one of its bounds, to nine digits."""
        return math.isclose(self.value, self.lower) or math.isclose(self.value, self.upper)


def read_switches(model: Model, path: Path | None = None) -> dict[str, Switch]:
    """By name in lower case. The file is by default the model's `params`, if there is one."""
    switches: dict[str, Switch] = {}
    path_or_default = path or model.folder / "params"
    if path or path_or_default.exists():
        file = Words(path_or_default, model.folder)
        for heading in _HEADINGS:
            file.expect(heading)
        for _ in file.until():
            name = file.word()
            switch = Switch(name, file.number(), file.number(), file.number(), file.flag(""))
            if name.lower() in switches:
                file.fail(f"the switch '{name}' is listed twice.")
            if switch.lower > switch.upper:
                file.fail(f"the lower bound of '{name}' is above the upper.")
            switches[name.lower()] = switch
    return switches


def switch_values(
    model: Model, switches: Mapping[str, Switch], changes: Mapping[str, float] | None = None
) -> dict[str, float]:
    """The value of each switch: from `changes`, else the parameter file, else the model's files."""
    used = model.frame.values.switches
    values = {name: start for name, (_, start) in used.items() if start is not None}
    values |= {name: switch.value for name, switch in switches.items()}
    for name, value in (changes or {}).items():
        if name.lower() not in used:
            raise InputError(f"{model.folder} has no switch '{name}'. {suggest(name, used)}")
        values[name.lower()] = value
    for name, (place, _) in used.items():
        if name not in values:
            raise InputError(f"{place}: no parameter file gives the switch #{name} a value.")
    return values


def parameter_file(switches: Mapping[str, Switch], comment: str) -> str:
    """The text of a file that Gadget reads, with every digit of the values."""
    rows = [
        (s.name, *(repr(float(x)) for x in s[1:4]), str(int(s.optimise))) for s in switches.values()
    ]
    return f"; {comment}\n" + "".join("\t".join(row) + "\n" for row in [_HEADINGS, *rows])
