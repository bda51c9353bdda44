"""Lay a run file over those that it extends, and the command line's values over both."""

import copy
import os
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from coupler.bundled import bundled_folder, bundled_runs
from coupler.errors import InputError, suggest
from coupler.parameters import has_unit
from coupler.references import Stated
from coupler.text import read_text

FORMAT = 1
MAX_EXTENDS_DEPTH = 20
MAX_TABLE_DEPTH = 20

Key = tuple[str, ...]
_MISTAKES = (
    (r"\u00a0", "The line has a no-break space, as from a word processor. Type it anew."),
    (r"=\s*-?\d+,\d", "Write a decimal point, not a comma."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r'"[^"]*\\', "Write a path with /, not with a backslash."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in small letters."),
    (r"=\s*([A-Za-z]|[-\d.]+ +[A-Za-z])", "Put text, and a number with its unit, in quotes."),
)
_INDEX = re.compile(r"\[(\d{1,9})\]")

# Only a run that was stored with every value has all of these, and extends none.
_IN_STORED_RUN = {
    "start",
    "step",
    "years",
    "seed",
    "replicate",
    "record",
    "checkpoints",
    "processes",
}


class OptionKey(str):
    """A key that is given by something else than `--set`, such as `--years` or `--sweep`."""

    option: str

    @classmethod
    def of(cls, option: str, key: str) -> Self:
        """Mark `key` as given by `option`."""
        marked = cls(key)
        marked.option = option
        return marked


class OwnValue(NamedTuple):
    """Where the user has set a key: not in a bundled file, nor in a stored run.

    Attributes:
        layer: Its place among the layers, from the lowest.
        is_inherited: Whether another file extends the one that set it.
        replaces_default: Whether a file set it, and no layer below did.
    """

    origin: str
    layer: int
    is_inherited: bool
    replaces_default: bool
    has_unit: bool


@dataclass
class Layers:
    """The merged values of a run, and the files or options that set each."""

    top: str
    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, list[str]] = field(default_factory=dict)
    own_values: dict[str, OwnValue] = field(default_factory=dict)

    def add(
        self, table: Mapping[str, Any], origin: str, folder: Path, *, is_file: bool = True
    ) -> None:
        """Lay `table` on top. Tables merge key by key; a list replaces a list."""
        stated = _stated(table, folder, origin, 0)
        is_stored = not self.values and table.keys() >= _IN_STORED_RUN
        if not is_stored and not Path(origin).is_relative_to(bundled_folder()):
            last = max(self.own_values.values(), key=lambda own: own.layer, default=None)
            layer = last.layer + (last.origin != origin) if last else 0
            for key, value, before in _leaves(stated, self.values):
                # A file that repeats what it inherits sets nothing, but an option always does.
                if value != before or not is_file:
                    below = is_file and origin != self.top, is_file and before is None
                    self.own_values[key] = OwnValue(origin, layer, *below, has_unit(value))
        self._merge(self.values, stated, (), origin)

    def override(self, overrides: Mapping[str, Any]) -> None:
        """Lay values by dotted key on top, as the command line gives them."""
        for key, value in overrides.items():
            option = key.option if isinstance(key, OptionKey) else "--set"
            self.add(nest(key, value), option, Path.cwd(), is_file=False)

    def rename(self, present_key: Callable[[str], str]) -> bool:
        """Give the user's keys their present names, so that the last layer wins under any name.

        Returns whether any had a former name.
        """
        renamed = {present_key(key) for key in self.own_values if present_key(key) != key}
        keys = [key for key in self.own_values if present_key(key) in renamed]
        keys.sort(key=lambda key: self.own_values[key].layer)
        moved = []
        for key in keys:
            table, _, name = key.rpartition(".")
            moved.append((key, look_up(self.values, table).pop(name), self.own_values.pop(key)))
        for key, value, own in moved:
            self.own_values[present_key(key)] = own
            self._merge(self.values, nest(present_key(key), value), (), own.origin)
        return bool(moved)

    def error(self, key: Sequence[str | int], cause: str) -> InputError:
        """An error that names the key and whatever set it."""
        names = tuple(str(part) for part in key)
        setters = (self.origins.get(names[:size]) for size in range(len(names), 0, -1))
        origin = _blamed(next((setter for setter in setters if setter), [self.top]))
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        dotted = dotted.removeprefix(".")
        place = origin if origin == f"--{dotted}" else f"{origin}: {dotted}"
        return InputError(f"{place}: {cause}")

    def _merge(self, below: dict[str, Any], above: dict[str, Any], at: Key, origin: str) -> None:
        for name, value in above.items():
            if isinstance(value, dict) and value.keys() != {"value", "unit"}:
                if not isinstance(below.get(name), dict):
                    below[name], self.origins[*at, name] = {}, []
                self.origins.setdefault((*at, name), []).append(origin)
                self._merge(below[name], value, (*at, name), origin)
            else:
                below[name], self.origins[*at, name] = value, [origin]


def _leaves(table: dict[str, Any], below: Any, at: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each dotted key of a table, with its value and that which it has `below`, if any."""
    for name, value in table.items():
        before = below.get(name) if isinstance(below, dict) else None
        if isinstance(value, dict) and not has_unit(value):
            yield from _leaves(value, before, f"{at}{name}.")
        else:
            yield at + name, value, before


def _blamed(setters: Sequence[str]) -> str:
    """Several layers may have a share in a table: name the last file, and an option above it."""
    files = [setter for setter in setters if not setter.startswith("--")]
    return f"{files[-1]} with {setters[-1]}" if files and files[-1] != setters[-1] else setters[-1]


def find_run_file(run: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """The file of a bundled name, a path, or an output folder's `run.toml`."""
    bundled = bundled_runs()
    if isinstance(run, str) and run in bundled:
        return bundled[run]
    path = folder / run if folder else Path(run)
    for candidate in (path, path / "run.toml", Path(f"{path}.toml")):
        if candidate.is_file():
            return candidate
    nearby = [file.name for file in path.parent.glob("*.toml")]
    hint = suggest(path.name, [*bundled, *nearby])
    raise InputError(f"'{run}' is neither a bundled run nor a run file. {hint}")


def read_layers(path: Path) -> Layers:
    """Read a run file with all that it extends."""
    layers = Layers(top=str(path))
    _add_file(layers, path, ())
    return layers


def _add_file(layers: Layers, path: Path, extended_by: tuple[Path, ...]) -> None:
    if path.resolve() in (file.resolve() for file in extended_by):
        chain = " -> ".join(str(file) for file in (*extended_by, path))
        raise InputError(f"{extended_by[-1]}: extends: the files extend each other: {chain}")
    if len(extended_by) > MAX_EXTENDS_DEPTH:
        raise InputError(f"{layers.top}: extends: more than {MAX_EXTENDS_DEPTH} files deep.")
    table = read_toml(path)
    version = table.pop("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"{path}: format: this version reads format {FORMAT}, not {version!r}.")
    if (parent := table.pop("extends", None)) is not None:
        if not isinstance(parent, str):
            raise InputError(f"{path}: extends: expected the name of a run or a file, in quotes.")
        try:
            parent_file = find_run_file(parent, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        _add_file(layers, parent_file, (*extended_by, path))
    layers.add({"description": "", **table}, str(path), path.resolve().parent)


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, in any encoding that `read_text` takes."""
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: nested more than {MAX_TABLE_DEPTH} levels deep.") from None
    except ValueError as error:
        raise InputError(
            f"{path}: not valid TOML: {error}{syntax_advice(text, str(error))}"
        ) from None


def _stated(value: Any, folder: Path, origin: str, depth: int) -> Any:
    if depth > MAX_TABLE_DEPTH:
        raise InputError(f"{origin}: nested more than {MAX_TABLE_DEPTH} levels deep.")
    if isinstance(value, Mapping):
        return {str(key): _stated(item, folder, origin, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_stated(item, folder, origin, depth + 1) for item in value]
    if isinstance(value, str | os.PathLike):
        return Stated.within(folder, os.fspath(value))
    # Values from Python may be numpy's, which neither TOML nor msgpack can hold.
    return _stated(value.tolist(), folder, origin, depth) if hasattr(value, "tolist") else value


def nest(dotted: str, value: Any) -> dict[str, Any]:
    """Turn "a.b" and 1 into {"a": {"b": 1}}. As in TOML, a part may stand in quotes."""
    if quoted := re.fullmatch(r"""\s*(["'])(.*?)\1\s*(?:\.(.+))?""", dotted):
        return {quoted[2]: nest(quoted[3], value) if quoted[3] else value}
    first, _, rest = dotted.partition(".")
    return {first.strip(): nest(rest, value) if rest else value}


def look_up(table: Mapping[str, Any], key: str) -> Any:
    """The value of a key such as "sea.temperature[2]", or a `ValueError` that says why none."""
    found: Any = table
    for step in _steps(key):
        if isinstance(step, int):
            if not isinstance(found, list) or step >= len(found):
                raise ValueError(f"'{key}' has no item {step}. Items of a list count from 0.")
        elif not isinstance(found, Mapping) or step not in found:
            hint = suggest(step, found if isinstance(found, Mapping) else ())
            raise ValueError(f"the run has no '{step}' there. {hint}")
        found = found[step]
    return found


def whole_lists(table: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """Overrides for values by key. One for "sea.temperature[2]" replaces that list of `table`."""
    changes: dict[str, Any] = {}
    for key, value in values.items():
        whole = key.partition("[")[0]
        if whole == key:
            changes[key] = value
            continue
        holder = changes.setdefault(whole, copy.deepcopy(look_up(table, whole)))
        *outer, last = _steps(key.removeprefix(whole))
        for step in outer:
            holder = holder[step]
        holder[last] = value
    return changes


def _steps(key: str) -> list[Any]:
    parts = _INDEX.sub(r".[\1]", key).removeprefix(".").split(".")
    return [int(index[1]) if (index := _INDEX.fullmatch(part)) else part for part in parts]


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `--set KEY=VALUE` options. A value is TOML, or else plain text."""
    values = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: expected KEY=VALUE, such as years=5.")
        try:
            values[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            values[key.strip()] = text.strip()
    return values


def with_options(
    overrides: Mapping[str, Any] | None,
    *,
    years: int | None = None,
    seed: int | None = None,
    checkpoints: bool = True,
    from_checkpoint: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """`overrides` for `load_run`, with the keys that the common options stand for."""
    options = {
        OptionKey.of("--years", "years"): years,
        OptionKey.of("--seed", "seed"): seed,
        "checkpoints.enabled": None if checkpoints else False,
        "checkpoints.start_from": from_checkpoint,
    }
    given = {key: value for key, value in options.items() if value is not None}
    return {key: value for key, value in (overrides or {}).items() if key not in given} | given


def syntax_advice(text: str, fault: str) -> str:
    """The line that `tomllib` names, and how to mend it if it has one of the usual mistakes."""
    if not (named := re.search(r"at line (\d+)", fault)):
        return ""
    line = text.split("\n")[int(named[1]) - 1].strip(" \t")
    advice = next((f" {advice}" for form, advice in _MISTAKES if re.search(form, line)), "")
    return f".{advice}\n  | {line[:100]}"
