"""The text of a new run file: it extends a run, and shows each key as a comment."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from coupler.parameters import Described, describe
from coupler.runfile.layers import FORMAT
from coupler.runfile.run import Run

_WIDTH = 100


def run_template(run: Run, parent: str) -> str:
    """A run file that equals `run`, which it names as `parent`, until a key is uncommented."""
    notes = {described.key: described for described in describe(run.settings)}
    for name, spec in run.components.items():
        notes |= {described.key: described for described in describe(spec.parameters, f"{name}.")}
    values = run.as_table()
    del values["description"]
    lines = [
        "# The values below are inherited. To change one, remove its # and edit it.",
        f"format = {FORMAT}",
        f"extends = {_toml(parent)}",
        f"description = {_toml(f'A variant of {run.name}')}",
        *_table_lines(values, (), notes),
    ]
    return "\n".join(lines) + "\n"


def _table_lines(
    table: Mapping[str, Any], at: tuple[str, ...], notes: Mapping[str, Described]
) -> Iterator[str]:
    inner = {
        key: value
        for key, value in table.items()
        if isinstance(value, dict) and ".".join((*at, key)) not in notes
    }
    if at and len(inner) < len(table):
        yield from ("", f"[{'.'.join(map(_key, at))}]")
    for key, value in table.items():
        if key not in inner:
            if (described := notes.get(".".join((*at, key)))) and described.meaning:
                yield ""
                yield from (f"## {line}" for line in textwrap.wrap(_note(described), _WIDTH - 3))
            yield f"# {_key(key)} = {_toml(value)}"
    for key, value in inner.items():
        yield from _table_lines(value, (*at, key), notes)


def _note(described: Described) -> str:
    unit = "" if described.unit == "1" else described.unit
    kind = "" if described.source.kind == "setting" else described.source.kind
    facts = ", ".join(fact for fact in (unit, described.symbol, kind) if fact)
    return described.meaning.removesuffix(".") + (f" ({facts})" if facts else "")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _toml(value: Any) -> str:
    """A value on one line, so that one # hides it. tomli_w would spread lists over many."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_key(key)} = {_toml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
