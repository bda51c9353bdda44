"""The values of run files as text, and where two runs differ in them."""

from typing import Any

from pydantic_core import to_jsonable_python

from coupler.parameters import describe
from coupler.report.blocks import Cell
from coupler.report.finished import FinishedRun
from coupler.runfile.run import Run

_LONGEST_VALUE = 90


def differing_inputs(first: FinishedRun, other: FinishedRun) -> list[list[Cell]]:
    """Key, first value and other value, wherever two runs differ in what moves the results."""
    if first.run is None or other.run is None:
        return [["unknown", "", "run.toml no longer loads"]]
    before, after = _stated(first.run), _stated(other.run)
    one_sided = first.run.components.keys() ^ other.run.components.keys()
    rows: list[list[Cell]] = [
        [name, *(("on", "off") if name in first.run.components else ("off", "on"))]
        for name in sorted(one_sided)
    ]
    for key in {**before, **after}:
        old, new = before.get(key, (None, "")), after.get(key, (None, ""))
        if key.partition(".")[0] not in one_sided and differ(old[0], new[0]):
            rows.append([key, value_text(*old), value_text(*new)])
    return rows


def _stated(run: Run) -> dict[str, tuple[Any, str]]:
    own = ("start", "step", "years", "seed", "replicate")
    stated = {key: (getattr(run.settings, key), "") for key in own}
    stated["checkpoints.start_from"] = run.settings.checkpoints.start_from, ""
    for name, spec in run.components.items():
        stated[f"{name}.model"] = spec.model, ""
        stated[f"{name}.program"] = spec.as_table().get("program"), ""
        stated |= {d.key: (d.value, d.unit) for d in describe(spec.parameters, f"{name}.")}
    return stated


def differ(one: Any, other: Any) -> bool:
    """Defaults are not validated, so one may be a tuple where a run has a list."""
    return bool(to_jsonable_python(one) != to_jsonable_python(other))


def value_text(value: Any, unit: str = "") -> str:
    """A value for a table's cell, with its unit. A long list is cut."""
    text = _text(to_jsonable_python(value))
    if len(text) > _LONGEST_VALUE and not isinstance(value, str):
        text = text[:_LONGEST_VALUE].rpartition(" ")[0] + " …"
    return f"{text} {unit}" if unit not in ("", "1") and text != "none" else text


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        items = (f"[{_text(i)}]" if isinstance(i, list | dict) else _text(i) for i in value)
        return ", ".join(items) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.5g}"
    return "none" if value in ("", None) else str(value)
