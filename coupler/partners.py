"""A model alone, among the recorded outputs of its partners in an earlier run."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coupler.errors import InputError
from coupler.legacy.trajectory import Recorded
from coupler.runfile.run import Run, load_run, run_from_table

_DECLARED = ("dims", "unit", "meaning", "signed", "over_step", "occasional", "recorded", "moment")
_FROM_THE_EARLIER_RUN = ("start", "step", "years", "seed", "replicate")


def with_partners(
    alone: Run, component: str, folder: Path, overrides: Mapping[str, Any] | None = None
) -> Run:
    """The run `alone` with only `component` in it, fed from the results in `folder`.

    The calendar, the seed and the component's parameters are the earlier run's, so that without
    `overrides` the component does exactly what it did there.
    """
    if not (folder / "run.toml").is_file():
        raise InputError(f"--partners: {folder} is not the output folder of a run: no run.toml.")
    earlier = load_run(folder / "run.toml")
    spec = earlier.components.get(component, alone.components[component])
    schedule = earlier.schedule
    names = [
        name
        for name in spec.interface.inputs
        if name in schedule.outputs and name not in spec.interface.outputs
    ]
    if not names:
        raise InputError(f"--partners: the run in {folder} gives nothing that {component} takes.")
    bulky = [name for name in names if not schedule.outputs[name].recorded]
    if bulky and earlier.settings.record != "all":
        raise InputError(
            f"--partners: the run in {folder} did not keep {', '.join(bulky)}. "
            "Launch it again with --set record=all."
        )
    recorded = Recorded(folder, names)

    phases: dict[str, Any] = {}
    dimensions = {}
    for name in names:
        # Each is given in the phase of its source, so what was lagged still is.
        output, number = schedule.outputs[name], schedule.sources[name].phase.number
        phase = phases.setdefault(re.sub(r"\W", "_", f"phase_{number}"), {"number": number})
        phase.setdefault("gives", {})[name] = {key: getattr(output, key) for key in _DECLARED}
        for dim, labels in zip(output.dims, recorded.labels[name], strict=True):
            dimensions[dim] = {**vars(schedule.dimensions[dim]), "labels": labels}

    table = {key: value for key, value in alone.as_table().items() if key not in alone.components}
    table |= {key: getattr(earlier.settings, key) for key in _FROM_THE_EARLIER_RUN}
    if earlier.settings.checkpoints.start_from:
        table["checkpoints"]["start_from"] = earlier.settings.checkpoints.start_from
    table["description"] = f"{component} alone, with the recorded partners of {earlier.name}"
    table[component] = spec.as_table()
    table["partners"] = {
        "model": "coupler.legacy:Declared",
        "dimensions": dimensions,
        "phases": phases,
        "shares": earlier.shared,
        "program": {"mode": "replayed", "file": str(recorded.path.resolve()), "variables": names},
    }
    return run_from_table(alone.name, table, overrides)
