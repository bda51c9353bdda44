"""A run with every value resolved and its wiring checked."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomli_w

from coupler.clock import Calendar
from coupler.component import Component, Context
from coupler.declarations import Interface
from coupler.errors import InputError, did_you_mean, suggest
from coupler.legacy.declared import Declarations, DeclaredParameters
from coupler.parameters import Parameters, keys_named, present_key
from coupler.references import code_reference, load_code
from coupler.runfile.layers import FORMAT, Layers, OwnValue, find_run_file, read_layers
from coupler.runfile.schedule import Schedule, plan
from coupler.runfile.settings import RunSettings
from coupler.validation import Blame, validate
from coupler.version import VERSION

if TYPE_CHECKING:
    from coupler.legacy.resolving import Substitute

# A component's name becomes part of file names.
_COMPONENT_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,63}")
# TOML puts a line that is added at the end of a file into the last table.
_LOOSE_KEYS = ("extends", "description", "years", "seed", "replicate", "record")


@dataclass(frozen=True)
class ComponentSpec:
    """One component of a run, checked but not yet started.

    With a `program`, the model supplies the declarations and the program does the work.
    """

    name: str
    model: str
    parameters: Parameters = field(repr=False)
    interface: Interface = field(repr=False)
    program: "Substitute | None" = None

    @property
    def only_declares(self) -> bool:
        """Whether it has neither model nor program, and must join by the wire protocol."""
        return isinstance(self.parameters, DeclaredParameters) and self.program is None

    def start(self, context: Context) -> Component[Any]:
        """Build the component in this process."""
        if self.program is not None:
            return self.program.start(context)
        if self.only_declares:
            raise InputError("it joins by hand, which it can only in a run with processes.")
        component: Component[Any] = load_code(self.model)(self.parameters, context)
        return component

    def trial_steps(self, calendar: Calendar) -> int:
        """How many steps it takes to see at work what was declared only in the run file."""
        if self.program is None:
            return int(isinstance(self.parameters, Declarations))
        return self.program.trial_steps(calendar)

    def as_table(self) -> dict[str, Any]:
        """Every value, as plain data from which `resolve_component` makes this again."""
        table = {"model": self.model, **self.parameters.model_dump(mode="json", exclude_none=True)}
        if self.program is not None:
            table["program"] = self.program.settings.model_dump(mode="json", exclude_defaults=True)
        return table


def _shares_with_others(table: Any) -> bool:
    """Whether a table names a model that overrides `Component.shares`."""
    with suppress(InputError, ValueError, AttributeError, LookupError, TypeError):  # Refused later.
        kind = load_code(code_reference(table["model"]))
        return bool(kind.shares.__module__ != Component.__module__)
    return False


def resolve_component(
    name: str, table: Mapping[str, Any], blame: Blame, shared: dict[str, Any]
) -> ComponentSpec:
    """Check a component's table, and add to what is `shared`. `blame` takes keys of that table."""
    values = dict(table)
    stated = values.pop("model")
    program = values.pop("program", None)
    try:
        model = code_reference(stated if isinstance(stated, str) and stated else repr(stated))
        kind = load_code(model)
    except (ValueError, InputError) as error:
        raise blame(["model"], str(error)) from None
    if not (isinstance(kind, type) and issubclass(kind, Component)):
        raise blame(["model"], f"{model} is not a subclass of coupler.Component.")
    parameters = validate(kind.parameter_class.for_run(values, shared), values, blame)
    shared |= kind.shares(parameters)
    if program is None:
        return ComponentSpec(name, model, parameters, kind.declare(parameters))

    from coupler.legacy.resolving import resolve_program  # Few runs need wait for it.

    substitute = resolve_program(
        name, program, kind, parameters, lambda key, cause: blame(["program", *key], cause)
    )
    return ComponentSpec(name, model, parameters, substitute.interface, substitute)


@dataclass(frozen=True, init=False, repr=False)
class Run:
    """All that is needed to start a run. Making one starts nothing."""

    name: str
    settings: RunSettings
    components: Mapping[str, ComponentSpec]
    schedule: Schedule
    own_values: Mapping[str, OwnValue] = field(compare=False, repr=False)

    def __init__(
        self,
        name: str,
        settings: RunSettings,
        components: Mapping[str, ComponentSpec] | None = None,
        schedule: Schedule | None = None,
        *,
        seats: Mapping[str, ComponentSpec] | None = None,
        own_values: Mapping[str, OwnValue] | None = None,
    ) -> None:
        components = components if seats is None else seats
        vars(self).update(name=name, settings=settings, components=components, schedule=schedule)
        vars(self).update(own_values=own_values or {})

    @property
    def seats(self) -> Mapping[str, ComponentSpec]:
        """The earlier name of `components`."""
        return self.components

    @property
    def shared(self) -> dict[str, Any]:
        """What the components state for the whole run."""
        stated = (
            load_code(spec.model).shares(spec.parameters) for spec in self.components.values()
        )
        return {key: value for each in stated for key, value in each.items()}

    def __repr__(self) -> str:
        years, components = self.settings.calendar.year_labels, ", ".join(self.components)
        return f"<Run {self.name} of {years[0]}-{years[-1]}, with {components}>"

    def context(self, component: str, folder: Path | None = None) -> Context:
        """What one component is told about this run."""
        return Context(
            name=component,
            calendar=self.settings.calendar,
            seed=self.settings.seed,
            replicate=self.settings.replicate,
            connected=frozenset(self.components[component].interface.inputs)
            & self.schedule.outputs.keys(),
            folder=folder,
        )

    def as_table(self) -> dict[str, Any]:
        """Every value as plain data, from which `run_from_table` makes this run again."""
        settings = self.settings.model_dump(mode="json", exclude_none=True)
        return {**settings, **{name: spec.as_table() for name, spec in self.components.items()}}

    def as_toml(self) -> str:
        """The text of `run.toml`."""
        heading = f"# Every value of this run, as resolved by multspec {VERSION}.\n"
        text = heading + tomli_w.dumps({"format": FORMAT, **self.as_table()})
        if odd := re.search(".*[\ud800-\udfff].*", text):
            raise InputError(
                f"{self.name}: {_valid_text(odd[0].strip())}: this name is not UTF-8, so run.toml "
                "cannot hold it. Rename the file or folder."
            )
        return text

    def present_key(self, key: str) -> str:
        """Today's name of a dotted key, which may be that of an earlier release."""
        name, _, rest = key.partition(".")
        if name not in self.components or not rest:
            return key
        return f"{name}.{present_key(self.components[name].parameters, rest)}"

    def changed(self, overrides: Mapping[str, Any]) -> "Run":
        """This run with other values for some dotted keys."""
        layers = Layers(top=self.name, own_values=dict(self.own_values))
        layers.add(self.as_table(), self.name, Path.cwd())
        return _resolve(self.name, layers, overrides)


def load_run(run: str | os.PathLike[str] | Run, overrides: Mapping[str, Any] | None = None) -> Run:
    """Read and check a bundled run or a run file.

    `overrides` are values by dotted key, such as `{"years": 5, "minke.hunt.rate": 0}`.
    """
    if isinstance(run, Run):
        return run.changed(overrides) if overrides else run
    path = find_run_file(run)
    name = path.resolve().parent.name if path.name == "run.toml" else path.stem
    return _resolve(_valid_text(name), read_layers(path), overrides)


def _valid_text(name: str) -> str:
    """A file's name may hold bytes of an old encoding, which no text file can."""
    return name.encode(errors="replace").decode()


def run_from_table(
    name: str, table: Mapping[str, Any], overrides: Mapping[str, Any] | None = None
) -> Run:
    """Check a run that is given as plain data, as `Run.as_table` returns it."""
    layers = Layers(top=name)
    layers.add(table, name, Path.cwd())
    return _resolve(name, layers, overrides)


def _resolve(name: str, layers: Layers, overrides: Mapping[str, Any] | None) -> Run:
    layers.override(overrides or {})
    settings = validate(RunSettings, RunSettings.keys_in(layers.values), layers.error)
    functions: list[tuple[list[str | int], str]]
    functions = [(["summary", index], function) for index, function in enumerate(settings.summary)]
    functions += [(["tables", name], named) for name, named in settings.tables.items() if named]
    for place, function in functions:
        try:
            load_code(function)
        except InputError as error:
            raise layers.error(place, str(error)) from None
    tables = [key for key in layers.values if key not in RunSettings.model_fields]
    sharing_first = sorted(tables, key=lambda key: not _shares_with_others(layers.values[key]))
    shared: dict[str, Any] = {}
    specs = {key: _component(key, layers, shared) for key in sharing_first}
    components = {key: spec for key in tables if (spec := specs[key]) is not None}
    for key, spec in components.items():
        if spec.only_declares and key not in settings.processes.by_hand:
            cause = "this table is needed, unless the component is in processes.by_hand."
            raise layers.error([key, "program"], cause)
    try:
        schedule = plan({key: spec.interface for key, spec in components.items()})
    except InputError as error:
        lines = (f"{layers.top}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
    run = Run(name, settings, components, schedule)
    if layers.rename(run.present_key):
        return _resolve(name, layers, None)
    settings = settings.model_copy(update={"fit": settings.fit.renamed(run.present_key)})
    return Run(name, settings, components, schedule, own_values=layers.own_values)


def _component(name: str, layers: Layers, shared: dict[str, Any]) -> ComponentSpec | None:
    """The component that a table describes, or None if it says `enabled = false`."""
    table = layers.values[name]
    if not isinstance(table, dict) and any(key[:1] == (name,) != key for key in layers.origins):
        off = f"{name}.enabled = false"
        raise layers.error([name], f"must be a table of keys. To take it out, set {off}.")
    if not _is_component(table):
        raise layers.error([name], f"unknown key. {_nearest_top_key(name, layers.values)}")
    if not _COMPONENT_NAME.fullmatch(name):
        raise layers.error([name], "a component's name has only letters, digits, - and _.")
    table = dict(table)
    enabled = table.pop("enabled", True)
    if not isinstance(enabled, bool):
        raise layers.error([name, "enabled"], f"must be true or false, but is {enabled!r}.")
    if not enabled:
        return None

    def blame(key: Sequence[str | int], cause: str) -> InputError:
        if cause.startswith("unknown key") and key[-1] in _LOOSE_KEYS:
            cause = f"unknown key. The run's `{key[-1]}` belongs above the file's first [table]."
        return layers.error([name, *key], cause)

    return resolve_component(name, table, blame, shared)


def _nearest_top_key(name: str, values: Mapping[str, Any]) -> str:
    """A component's key may have been given without the component's name."""
    models = {key: table["model"] for key, table in values.items() if _is_component(table)}
    homes = []
    for component, model in models.items():
        with suppress(InputError, ValueError, AttributeError):  # Refused in its own turn.
            kind = load_code(code_reference(model)).parameter_class
            homes += [f"{component}.{key}" for key in keys_named(name, kind)]
    if homes:
        return did_you_mean(homes)
    hint = suggest(name, [*RunSettings.model_fields, "extends", "format", *models])
    return f"{hint} A new component needs a `model`." if isinstance(values[name], dict) else hint


def _is_component(table: Any) -> bool:
    return isinstance(table, dict) and "model" in table


def program_warnings(run: Run) -> list[str]:
    """What the run's programs are allowed to do, but may not be meant to."""
    taken = {name for spec in run.components.values() for name in spec.interface.inputs}
    warnings = []
    for name, spec in run.components.items():
        if spec.program is not None:
            context = run.context(name)
            sources = {key: run.schedule.outputs[key] for key in context.connected}
            warnings += [f"{name}: {each}" for each in spec.program.warnings(context, sources)]
        if isinstance(spec.parameters, DeclaredParameters):
            warnings += [
                f"{name}: no component takes '{output}', so it changes nothing. Tell a model's "
                'own table to follow it, as by rule = "quota", or declare it `for_results`.'
                for output in spec.parameters.untaken(taken)
            ]
    return warnings
