"""What was run, and where its numbers come from."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pydantic_core import PydanticUndefined, to_jsonable_python

from coupler.parameters import Described, Parameters, describe
from coupler.report.blocks import Block, Cell, Section, Table
from coupler.report.finished import FinishedRun
from coupler.runfile.run import Run

_LONGEST_VALUE = 90
_KINDS = {
    "changed": "Changed from a published or observed value",
    "fitted": "Fitted",
    "assumed": "Assumed",
    "observed": "Observed",
    "published": "Published",
}


def what_was_run(finished: FinishedRun) -> Section:
    """The run's settings and components, and its inputs by kind of source."""
    settings, calendar = finished.settings, finished.results.calendar
    facts: list[list[Cell]] = [
        ["Period", f"{calendar.date(0)} on, {calendar.steps} steps of a {settings.step}"],
        ["Seed", f"{settings.seed}, replicate {settings.replicate}"],
        ["Run with", str(finished.attributes.get("source", "unknown"))],
    ]
    if finished.run is None:
        fault = (
            f"The inputs cannot be listed, since run.toml no longer loads: {finished.load_fault}"
        )
        return Section("What was run", [Table(["Run", finished.name], facts), fault])
    facts += [[f"Component {name}", seat.model] for name, seat in finished.run.seats.items()]
    blocks: list[Block] = [Table(["Run", finished.name], facts)]
    rows = inputs_by_kind(finished.run)
    if counts := [f"{len(rows[kind])} {kind}" for kind in _KINDS if kind in rows]:
        blocks.append(
            f"The inputs, with a list or a table counted as one: {', '.join(counts)}. "
            "The results rest on the assumed and fitted ones as much as on the others. "
            "Every value is in the folder's run.toml."
        )
    header = ["Key", "Value", "Meaning", "Source"]
    for kind in ("changed", "fitted", "assumed", "observed"):
        if kind in rows:
            caption = f"{_KINDS[kind]} ({len(rows[kind])})"
            blocks.append(Table(header, rows[kind], caption, folded=kind != "changed"))
    return Section("What was run", blocks)


def inputs_by_kind(run: Run) -> dict[str, list[list[Cell]]]:
    """Key, value, meaning and source of each input. A key named in `[fit]` counts as fitted."""
    in_fit = {key.partition("[")[0] for key in run.settings.fit.fitted_keys}
    rows: dict[str, list[list[Cell]]] = defaultdict(list)
    for name, seat in run.seats.items():
        for each, default in _with_defaults(seat.parameters, f"{name}."):
            kind, note = each.source.kind, each.source.note
            changed = _plain(each.value) != _plain(default)
            if any(f"{key}.".startswith(f"{each.key}.") for key in in_fit):
                was = (
                    f" {kind.capitalize()}: {value_text(default, each.unit)}."
                    if kind == "published"
                    else ""
                )
                group, note = "fitted", note if kind == "fitted" else f"Named in [fit].{was}"
            elif changed and default not in ("", None) and kind in ("published", "observed"):
                group, note = "changed", f"{value_text(default, each.unit)} in {note}"
            elif changed and kind != "setting":
                group, note = kind, f"Set by the run. Of the default: {note}" if default else note
            else:
                group = kind
            if group != "setting":
                rows[group].append(
                    [each.key, value_text(each.value, each.unit), each.meaning, note]
                )
    return dict(rows)


def _with_defaults(parameters: Parameters, prefix: str) -> Iterator[tuple[Described, Any]]:
    """A nested table may have other defaults than its class has, as one class serves two stocks."""
    defaults: dict[str, Any] = {}
    for name, field in type(parameters).model_fields.items():
        if isinstance(field.default, Parameters):
            defaults |= {d.key: d.value for d in describe(field.default, f"{prefix}{name}.")}
    for each in describe(parameters, prefix):
        default = defaults.get(each.key, each.default)
        yield each, None if default is PydanticUndefined else default


def differing_inputs(first: FinishedRun, other: FinishedRun) -> list[list[Cell]]:
    """Key, first value and other value, wherever two runs differ in what moves the results."""
    if first.run is None or other.run is None:
        return [["unknown", "", "run.toml no longer loads"]]
    before, after = _stated(first.run), _stated(other.run)
    one_sided = first.run.seats.keys() ^ other.run.seats.keys()
    rows: list[list[Cell]] = [
        [name, *(("on", "off") if name in first.run.seats else ("off", "on"))]
        for name in sorted(one_sided)
    ]
    for key in {**before, **after}:
        old, new = before.get(key, (None, "")), after.get(key, (None, ""))
        if key.partition(".")[0] not in one_sided and _plain(old[0]) != _plain(new[0]):
            rows.append([key, value_text(*old), value_text(*new)])
    return rows


def _stated(run: Run) -> dict[str, tuple[Any, str]]:
    own = ("start", "step", "years", "seed", "replicate")
    stated = {key: (getattr(run.settings, key), "") for key in own}
    for name, seat in run.seats.items():
        stated[f"{name}.model"] = seat.model, ""
        stated |= {d.key: (d.value, d.unit) for d in describe(seat.parameters, f"{name}.")}
    return stated


def value_text(value: Any, unit: str = "") -> str:
    """A value for a table's cell, with its unit. A long list is cut."""
    text = _text(_plain(value))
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


def _plain(value: Any) -> Any:
    """Defaults are not validated, so one may be a tuple where the run has a list."""
    return to_jsonable_python(value)
