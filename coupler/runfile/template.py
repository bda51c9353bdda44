"""A run's keys as text: in a new run file that extends it, and as `coupler keys` lists them."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic_core import to_jsonable_python

from coupler.parameters import Described
from coupler.runfile.keys import Keys
from coupler.runfile.layers import FORMAT
from coupler.runfile.run import Run
from coupler.system import quoted

_WIDTH = 100


def run_template(run: Run, parent: str, *, every_key: bool = False) -> str:
    """A run file that equals `run`, which it names as `parent`, until a key is uncommented."""
    keys = Keys(run)
    lines = [
        "# The values below are inherited. To change one, remove its # and edit it.",
        f"# To find any key: coupler keys {quoted(parent)} WORD",
        f"format = {FORMAT}",
        f"extends = {_toml(parent)}",
        f"description = {_toml(f'A variant of {run.name}')}",
    ]
    if every_key:
        values = run.as_table()
        del values["description"]
        lines += _table_lines(values, (), keys)
    else:
        for each in keys.main():
            lines += ["", *_note(each, keys), f"# {_assignment(each)}"]
    return "\n".join(lines) + "\n"


def key_listing(keys: Keys, listed: Sequence[Described]) -> Iterator[str]:
    """The lines in which `coupler keys` shows these keys."""
    for each in listed:
        unit = "" if each.unit in ("", "1") else f"  ({each.unit})"
        yield textwrap.shorten(_assignment(each), 2 * _WIDTH, placeholder=" ...") + unit
        symbol = each.symbol and f"Symbol: {each.symbol}"
        source = keys.source_of(each)
        facts = each.meaning, symbol, source and f"Source: {source}", _idle_note(each, keys)
        for fact in filter(None, facts):
            yield textwrap.fill(fact, _WIDTH, initial_indent="    ", subsequent_indent="      ")


def _assignment(described: Described) -> str:
    value = to_jsonable_python(described.value, exclude_none=True)
    key = ".".join(map(_key, described.key.split(".")))
    return f"{key} is not set" if value is None else f"{key} = {_toml(value)}"


def _table_lines(table: Mapping[str, Any], at: tuple[str, ...], keys: Keys) -> Iterator[str]:
    inner = {
        key: value
        for key, value in table.items()
        if isinstance(value, dict) and ".".join((*at, key)) not in keys.described
    }
    if at and len(inner) < len(table):
        yield from ("", f"[{'.'.join(map(_key, at))}]")
    for key, value in table.items():
        if key not in inner:
            if (described := keys.described.get(".".join((*at, key)))) and described.meaning:
                yield ""
                yield from _note(described, keys)
            yield f"# {_key(key)} = {_toml(value)}"
    for key, value in inner.items():
        yield from _table_lines(value, (*at, key), keys)


def _note(described: Described, keys: Keys) -> list[str]:
    unit = "" if described.unit == "1" else described.unit
    kind = keys.kind_of(described)
    facts = ", ".join(fact for fact in (unit, described.symbol, kind) if fact)
    meaning = described.meaning.removesuffix(".") + (f" ({facts})" if facts else "")
    notes = (meaning, _idle_note(described, keys))
    return [f"## {line}" for note in notes for line in textwrap.wrap(note, _WIDTH - 3)]


def _idle_note(described: Described, keys: Keys) -> str:
    return f"In this run it has {cause}" if (cause := keys.why_idle(described.key)) else ""


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _toml(value: Any) -> str:
    """A value on one line, so that one # hides it. tomli_w would spread lists over many."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_key(key)} = {_toml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
