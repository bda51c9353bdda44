"""The runs that an ensemble compares: those named, times the values of each sweep."""

import hashlib
import json
import math
import os
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from pathlib import Path
from typing import Any, TypeAlias

from coupler.errors import InputError, suggest
from coupler.output.console import Console
from coupler.references import BUNDLED, data_path
from coupler.runfile.layers import OptionKey, whole_lists
from coupler.runfile.run import Run, load_run, run_from_table
from coupler.runfile.settings import RunSettings
from coupler.tables import read_table
from coupler.version import VERSION

RunSource: TypeAlias = str | os.PathLike[str] | Run

MAX_POLICIES = 1000
# These keys change how a run is shown or carried out, never what a replicate gives.
# The one exception is `checkpoints.start_from`.
_WITHOUT_EFFECT = ("description", "tables", "headline", "report", "fit", "checkpoints", "processes")


@dataclass(frozen=True)
class Policy:
    """One run of an ensemble, as plain data. Equal fingerprints give equal replicates."""

    label: str
    table: dict[str, Any]
    fingerprint: str

    @cached_property
    def settings(self) -> RunSettings:
        """The keys that belong to no component. Reading them imports no model."""
        return RunSettings.model_validate(RunSettings.keys_in(self.table))

    @property
    def years(self) -> range:
        """The number of each run year."""
        return self.settings.calendar.year_labels

    @property
    def period(self) -> range:
        """The years that its statistics cover."""
        return self.years[self.settings.ensemble.skip_years :] or self.years

    def draws(self, warn: Callable[[str], None]) -> list[dict[str, Any]]:
        """The overrides that each row of `ensemble.draws` stands for, or one that is empty.

        A key that this run has changed since its fit is part of the policy, and is not drawn.
        """
        if not self.settings.ensemble.draws:
            return [{}]
        table = read_table(data_path(self.settings.ensemble.draws), ["draw"])
        values, found = assumptions(self.table), self.settings.fit.found
        spelt = {key.lower(): key for key in (*values, *found)}
        columns = {}
        for column in table.columns:
            name, bracket, index = column.partition("[")
            if name.partition(".")[0] not in map(str.lower, self.table):
                continue  # The number of the draw, or a key of a component that is switched off.
            if (key := spelt.get(name)) is None:
                cause = f"{self.label} has no such key. {suggest(name, values)}"
                raise InputError(f"{table.path}, column '{column}': {cause}")
            if key in found and values.get(key) != found[key]:
                warn(f"{self.label}: {key} is not at its fitted value, so it is not drawn.")
            else:
                columns[key + bracket + index] = table.numbers(column, low=-math.inf).tolist()
        if not columns:
            raise InputError(f"{table.path}: no column is a key that {self.label} could draw.")
        rows = zip(*columns.values(), strict=True)
        try:
            return [whole_lists(self.table, dict(zip(columns, row, strict=True))) for row in rows]
        except (LookupError, TypeError, ValueError):
            raise InputError(f"{table.path}: a column names an item that its list lacks.") from None


def assumptions(table: Mapping[str, Any]) -> dict[str, Any]:
    """Every value of a run that its results or statistics may depend on, by dotted key."""
    return dict(_flat(_effective(table)))


def policy_of(label: str, run: Run) -> Policy:
    """The policy of a run, fingerprinted with the data and code files that it names."""
    table = run.as_table()
    return Policy(label, table, _fingerprint(table))


def is_upgrade(stored: Policy, policy: Policy) -> bool:
    """Whether a policy is a stored one with today's keys, and the files that it names unchanged."""
    try:
        today = run_from_table(stored.label, stored.table).as_table()
    except InputError:
        return False
    # Release 0.1.0 left the checkpoint that a run branches from out of the fingerprint.
    as_stored = (stored.table, {**stored.table, "checkpoints": {}})
    unchanged = stored.fingerprint in map(_fingerprint, as_stored)
    return unchanged and _fingerprint(today) == policy.fingerprint


def _effective(table: Mapping[str, Any]) -> dict[str, Any]:
    effective = {key: value for key, value in table.items() if key not in _WITHOUT_EFFECT}
    if parent := table.get("checkpoints", {}).get("start_from"):
        effective["checkpoints"] = {"start_from": parent}
    return effective


def _fingerprint(table: Mapping[str, Any]) -> str:
    effective = _effective(table)
    ensemble = effective.pop("ensemble")
    if ensemble.get("draws"):
        effective["ensemble"] = [ensemble["draws"], table["fit"]["found"]]
    described = [VERSION, ensemble["keep"], effective]
    digest = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    for path in sorted(set(_named_files(effective))):
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def expand(
    sources: Sequence[RunSource], overrides: Mapping[str, Any], sweep: Mapping[str, Iterable[Any]]
) -> dict[str, Run]:
    """Each run with each combination of swept values, by label. The first is the baseline.

    All take the first run's seed and first replicate, so that they meet the same random years.
    """
    for key, stated in sweep.items():
        if isinstance(stated, str) or not isinstance(stated, Iterable):
            raise InputError(f"sweep: {key}: expected a list of values, not {stated!r}.")
    swept = {key: list(values) for key, values in sweep.items()}
    _check_sweep(swept, overrides, len(sources))
    runs: dict[str, Run] = {}
    seen: Counter[str] = Counter()
    shared: dict[str, Any] = {}
    for source, values in product(sources, product(*swept.values())):
        chosen = dict(zip(swept, values, strict=True))
        as_swept = {OptionKey.of("--sweep", key): value for key, value in chosen.items()}
        others = {key: value for key, value in {**overrides, **shared}.items() if key not in chosen}
        run = load_run(source, others | as_swept)
        shared = shared or {"seed": run.settings.seed, "replicate": run.settings.replicate}
        name = [run.name] if len(sources) > 1 or not chosen else []
        label = " ".join([*name, *(f"{key}={_shown(value)}" for key, value in chosen.items())])
        seen[label] += 1
        runs[label if seen[label] == 1 else f"{label} ({seen[label]})"] = run
    return runs


def parse_sweeps(options: Iterable[str]) -> dict[str, list[Any]]:
    """Read `--sweep KEY=A,B,C` options. The values are TOML, or else plain text."""
    sweeps: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        if not (key and equals):
            raise InputError(f"--sweep {option}: expected KEY=VALUE,VALUE, such as years=10,20.")
        if key in sweeps:
            raise InputError(f"--sweep {key}: given twice. Put all its values in one option.")
        _check_commas(key, text)
        try:
            sweeps[key] = tomllib.loads(f"values = [{text}]")["values"]
        except (ValueError, RecursionError):
            sweeps[key] = [value.strip() for value in text.split(",")]
    return sweeps


def _check_commas(key: str, text: str) -> None:
    """A comma parts values, so one that was meant within a number, as in 1,500, cuts it in two."""
    pieces = [piece.strip() for piece in text.split(",")]
    place = f"--sweep {key}={','.join(pieces)}"
    advice = "Commas part the values, so write 1500 without one, and a half as 0.5."
    is_padded = re.fullmatch(r"0\d+", pieces[0])  # As the months 04,05,06.
    is_doubtful = any(re.fullmatch(r"[1-9]\d{0,2}\.\d00", piece) for piece in pieces)
    for pair in map(",".join, pairwise(pieces)):
        if re.match(r"[-+\[\d]*\d,0\d", pair) and not is_padded:
            raise InputError(f"{place}: '{pair}' is one number cut in two. {advice}")
        if group := re.match(r"[-+]?([1-9]\d{0,2}),(\d{3})(?!\d)", pair):
            # Within a longer sweep, as 50,100,200, values of like size are likely.
            is_doubtful |= pair == text or int(group[2]) > 10 * int(group[1])
    if all(piece.isdecimal() for piece in pieces):
        # The two halves of several numbers, as in 0,5,1,2, go up and down in turn.
        rises = [float(other) > float(one) for one, other in pairwise(pieces)]
        is_doubtful |= rises[:3] == [True, False, True]
    if is_doubtful:
        Console().warn(f"{place}: read as {len(pieces)} values, {' | '.join(pieces)}. {advice}")


def _check_sweep(swept: Mapping[str, list[Any]], overrides: Mapping[str, Any], runs: int) -> None:
    if not runs:
        raise InputError("an ensemble needs at least one run.")
    for key, values in swept.items():
        if not values:
            raise InputError(f"--sweep {key}: no values are given.")
        value, count = Counter(map(_shown, values)).most_common(1)[0]
        if count > 1:
            Console().warn(f"--sweep {key}: {count} of its {len(values)} values are {value}.")
        if key == "replicate":
            raise InputError("--sweep replicate: an ensemble does that itself. Use --replicates.")
        if key in overrides:
            raise InputError(f"--sweep {key}: this key is also set to one value.")
    if (count := runs * math.prod(len(values) for values in swept.values())) > MAX_POLICIES:
        raise InputError(f"--sweep: that makes {count:,} runs. The limit is {MAX_POLICIES:,}.")


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _named_files(value: Any) -> Iterator[Path]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _named_files(item)
    elif isinstance(value, str) and (value.startswith(BUNDLED) or Path(value).is_absolute()):
        for path in (data_path(value), Path(value.rpartition(":")[0])):
            if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on overlong text)
                yield path
