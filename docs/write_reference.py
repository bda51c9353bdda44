"""Write `docs/reference/` from the declarations. `make reference` runs this."""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from coupler import Input, Interface, Output, Run, Variable, load_run
from coupler.bmi.guest import BmiParameters
from coupler.bmi.offered import BmiConfig
from coupler.bundled import bundled_runs
from coupler.legacy.declared import DeclaredParameters
from coupler.legacy.settings import ProgramSettings
from coupler.parameters import Parameters
from coupler.report.blocks import value_text
from coupler.runfile.settings import RunSettings

FOLDER = Path(__file__).with_name("reference")
HOME_RUNS = {"reference": "", "iceland-a": "iceland-"}
"""The runs that between them use every bundled model, and the prefix of their models' pages."""

_OPTIONS = {"multspec.record_diet": True, "vpa.perfect_information": True}
"""Settings that add variables, but that no bundled run has."""

_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


@dataclass(frozen=True)
class Key:
    """A key of a run file, as the reference words it."""

    name: str
    default: str
    unit: str
    bounds: str
    symbol: str
    meaning: str
    kind: str
    note: str


def keys(table: type[Parameters], defaults: Parameters | None = None, at: str = "") -> list[Key]:
    """The keys of a table and of those in it. `defaults` stand in place of the class's own."""
    found = []
    for name, field in table.model_fields.items():
        value = getattr(defaults, name) if defaults else field.get_default()
        if isinstance(value, Parameters):
            found += keys(type(value), value, f"{at}{name}.")
            continue
        notes = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        unit, symbol, kind, note = (
            str(notes.get(fact, "")) for fact in ("unit", "symbol", "kind", "note")
        )
        default = "required" if field.is_required() and not defaults else _value(value)
        bounds = ", ".join(dict.fromkeys(_bounds(field)))
        if isinstance(plausible := notes.get("plausible"), tuple):
            bounds += "; " * bool(bounds) + "plausibly {:g} to {:g}".format(*plausible)
        found.append(
            Key(at + name, default, unit, bounds, symbol, field.description or "", kind, note)
        )
        for step, inner in _inner_tables(field.annotation):
            found += keys(inner, None, f"{at}{name}{step}.")
    return found


def _inner_tables(annotation: Any, step: str = "") -> Iterator[tuple[str, type[Parameters]]]:
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, Parameters):
        yield step, annotation
    for inner in get_args(annotation):
        yield from _inner_tables(inner, step + {dict: ".NAME", list: "[]"}.get(origin, ""))


def _bounds(declared: Any) -> Iterator[str]:
    """The bounds and choices of a field, or of the items of a list."""
    if isinstance(declared, FieldInfo):
        parts = [*declared.metadata, declared.annotation]
    elif get_origin(declared) is Literal:
        yield from (f"`{choice}`" for choice in get_args(declared))
        return
    else:
        parts = list(get_args(declared))
        for side, sign in _BOUNDS.items():
            if (bound := getattr(declared, side, None)) is not None:
                yield f"{sign} {bound:g}"
    for part in parts:
        yield from _bounds(part)


def _value(value: Any) -> str:
    if value is None or value in ("", [], {}):
        return "none"
    return f"`{value_text(value, '')}`"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table, without the columns that are empty."""
    cells = [[re.sub(r"\s+", " ", cell).replace("|", r"\|") for cell in row] for row in rows]
    used = [at for at in range(len(header)) if any(row[at] for row in cells)]
    lines = (header, ["---"] * len(header), *cells)
    return "\n".join(f"| {' | '.join(line[at] for at in used)} |" for line in lines)


def _key_table(listed: Iterable[Key]) -> str:
    return _table(
        ["Key", "Default", "Unit", "Bounds", "Symbol", "Meaning", "Source"],
        (
            [f"`{k.name}`", k.default, k.unit, k.bounds, k.symbol, k.meaning, _source(k)]
            for k in listed
        ),
    )


def _source(key: Key) -> str:
    return "" if key.kind in ("", "setting") else f"**{key.kind}**: {key.note}"


def _by_table(listed: Iterable[Key], top: str = "") -> Iterator[str]:
    """A section for each table, with the keys that stand in no table first."""
    tables: dict[str, list[Key]] = {"": []}
    for key in listed:
        first, dot, rest = key.name.partition(".")
        if dot and not first.endswith("[]") and not rest.startswith("NAME"):
            tables.setdefault(first, []).append(replace(key, name=rest))
        else:
            tables[""].append(key)
    for name, own in tables.items():
        path = ".".join(filter(None, (top, name)))
        if own:
            yield from (f"## `[{path}]`" if path else "## Top level", _key_table(own))


def model_keys(run: Run, component: str) -> list[Key]:
    """A model's keys with their defaults. One that the run's `[fit]` names counts as fitted."""
    parameters = run.components[component].parameters
    table = type(parameters)
    in_run = {key.name: key.default for key in keys(table, parameters)}
    fit = run.settings.fit
    in_fit = [key.partition("[")[0] + "." for key in (*fit.fitted_keys, *fit.found)]
    listed = []
    for key in keys(table, table()):
        if key.kind != "fitted" and any(f.startswith(f"{component}.{key.name}.") for f in in_fit):
            note = f"{in_run[key.name]} in `{run.name}`"
            if key.note and in_run[key.name] != key.default:
                note += f". The default is {key.kind}: {key.note}"
            key = replace(key, kind="fitted", note=note)
        listed.append(key)
    return listed


@cache
def _runs() -> list[Run]:
    names = dict.fromkeys([*HOME_RUNS, *bundled_runs()])
    return [*map(load_run, names), load_run("reference", _OPTIONS)]


def _variable_sections(interfaces: Sequence[Interface]) -> Iterator[str]:
    """The first interface is the usual one. The others add what only some settings have."""
    rows: dict[tuple[str, str], list[str]] = {}
    for interface in interfaces:
        roles: list[tuple[str, Any]] = []
        for phase in interface.phases:
            act = f"{phase.number} `{phase.name}`"
            roles += [(f"{act} takes", phase.takes), (f"{act} gives", phase.gives)]
        for role, variables in [*roles, ("state", interface.state)]:
            for name, each in variables.items():
                traits = [*_traits(each), *["with some settings"] * (interface != interfaces[0])]
                facts = [", ".join(each.dims), each.unit, each.meaning, ", ".join(traits)]
                rows.setdefault((role, name), [role, f"`{name}`", *facts])
    header = ["Phase", "Name", "Dimensions", "Unit", "Meaning", "Notes"]
    yield from ("## Variables", _table(header, sorted(rows.values(), key=_acting_order)))
    dimensions: dict[str, list[str]] = {}
    for interface in interfaces:
        for name, axis in interface.dimensions.items():
            labels = [f"{x:g}" if isinstance(x, float) else str(x) for x in axis.labels]
            if len(labels) > 4 and not isinstance(axis.labels[0], str):
                labels[2:-1] = ["…"]
            dimensions.setdefault(name, [f"`{name}`", ", ".join(labels), axis.unit, axis.meaning])
    if dimensions:
        yield from (
            "## Dimensions",
            _table(["Name", "Labels", "Unit", "Meaning"], dimensions.values()),
        )


def _acting_order(row: Sequence[str]) -> tuple[str, bool]:
    return row[0].split()[0], row[0].endswith("gives")


def _traits(variable: Variable) -> list[str]:
    traits = {"may be negative": variable.signed}
    if isinstance(variable, Input):
        traits |= {"optional": variable.optional, "lagged": variable.lagged}
    if isinstance(variable, Output):
        traits |= {
            f"{variable.over_step} over the step": variable.over_step != "point",
            "occasional": variable.occasional,
            'kept only with `record = "all"`': not variable.recorded,
        }
    return [trait for trait, holds in traits.items() if holds]


def _program_sections() -> Iterator[str]:
    declared = keys(DeclaredParameters)
    program = [
        replace(key, meaning=f"{key.meaning} Its keys are those of `records[]` below.")
        if key.name.endswith(".records")
        else key
        for key in keys(ProgramSettings)
        if ".records[]" not in key.name
    ]
    for heading, page, listed in (
        ("The `program` table of a component", "legacy-programs", program),
        ("`coupler.legacy:Declared`", "legacy-programs", declared),
        (
            "`coupler.bmi:BmiComponent`, beside the keys of `Declared`",
            "bmi",
            [key for key in keys(BmiParameters) if key not in declared],
        ),
        ("The configuration file of `CoupledBmi`", "bmi", keys(BmiConfig)),
    ):
        yield from (f"## {heading}", f"See [the manual](../{page}.md).", _key_table(listed))


def public_modules() -> Iterator[ModuleType]:
    """The modules that have an `__all__`."""
    root = Path(__file__).parents[1]
    for file in sorted(root.glob("*/py.typed")):
        for source in sorted(file.parent.rglob("*.py")):
            if re.search(r"\b__all__ =", source.read_text(encoding="utf-8")):
                parts = source.relative_to(root).with_suffix("").parts
                yield import_module(".".join(parts).removesuffix(".__init__"))


def _api_row(name: str, offered: Any) -> list[str]:
    offered = inspect.unwrap(offered)  # A kernel.
    if not (inspect.isfunction(offered) or inspect.isclass(offered)):
        return [f"`{name}`", ""]
    if inspect.isfunction(offered):
        name += f"({', '.join(inspect.signature(offered).parameters)})"
    return [f"`{name}`", (inspect.getdoc(offered) or "").partition("\n")[0]]


def _api_sections() -> Iterator[str]:
    for module in public_modules():
        rows = [_api_row(name, getattr(module, name)) for name in module.__all__]
        yield from (f"## `{module.__name__}`", _table(["Name", "Meaning"], rows))


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    written = {
        "run-file": [
            "# The keys of a run file",
            "[Run files](../run-files.md) explains `format`, `extends`, `model` and `enabled`.",
            *_by_table(keys(RunSettings, RunSettings())),
        ],
        "api": [
            "# The Python API",
            "These names keep working in later releases, and `help()` tells more of each. "
            "Any other name may change.",
            *_api_sections(),
        ],
        "programs": ["# The keys of outside programs and BMI models", *_program_sections()],
    }
    doubtful = [
        "# What is assumed or fitted",
        "These are the parameters that are neither published nor observed, with their defaults. "
        "Where a run has fitted another value, that stands under Source. "
        "Some belong to laws that are off by default. A run's [report](../reports.md) lists "
        "them with that run's values, and a data table names its source in its first lines.",
    ]
    index = []
    for home, prefix in HOME_RUNS.items():
        run = load_run(home)
        for name, spec in run.components.items():
            page, listed = prefix + name, model_keys(run, name)
            components = [
                s for other in _runs() for s in other.components.values() if s.model == spec.model
            ]
            written[page] = [
                f"# `{spec.model}`",
                f"This is `[{name}]` in the run `{home}`. See also [how to read this](README.md).",
                *_by_table(listed, name),
                *_variable_sections([each.interface for each in components]),
            ]
            open_keys = [
                replace(key, name=f"{name}.{key.name}", bounds="", symbol="")
                for kind in ("fitted", "assumed")
                for key in listed
                if key.kind == kind
            ]
            if open_keys:
                doubtful += [f"## [{page}]({page}.md)", _key_table(open_keys)]
            kinds = [key.kind for key in listed]
            counts = [str(kinds.count(k)) for k in ("published", "observed", "fitted", "assumed")]
            index.append([f"[{page}]({page}.md)", f"`{spec.model}`", *counts])
    written["assumed-and-fitted"] = doubtful
    written["README"] = [
        "# Keys and variables",
        "- [The keys of a run file](run-file.md)\n"
        "- [The keys of outside programs and BMI models](programs.md)\n"
        "- [What is assumed or fitted](assumed-and-fitted.md)\n"
        "- [The Python API](api.md)",
        "Each model's page has its parameters and variables. The counts are of keys.",
        _table(["Model", "Class", "Published", "Observed", "Fitted", "Assumed"], index),
        "A key without a source is a choice of how to run. The bounds of a list hold for each "
        "item. `NAME` is a name of your choice, and `[]` an item of a list. A run file may state "
        "other values than the defaults: `coupler new NAME --from RUN --all` lists them.",
    ]
    notice = "<!-- Written by `make reference` from the declarations. Do not edit. -->"
    return {f"{name}.md": "\n\n".join([notice, *parts]) + "\n" for name, parts in written.items()}


def main() -> None:
    """Replace the pages."""
    texts = pages()
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in texts.items():
        (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
