"""The keys of a run: which can act, which people change most, and which match some words."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from coupler.doubts import Doubt, Surroundings
from coupler.parameters import (
    SETTING,
    Described,
    Parameters,
    all_doubts,
    describe_all,
    inner_tables,
)
from coupler.runfile.run import Run

_MOST_NAMED_INSTEAD = 4
_FIRST_KEYS = 3
_ENDINGS = re.compile(r"(?<=\w{4})(ing|es|s|e|ed)$")


class Keys:
    """The keys of a run, and the doubts that its tables have of them."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.described = {each.key: each for each in describe_all(run.settings)}
        for name, spec in run.components.items():
            meaning = f"false takes {name} out of the run"
            switch = Described(f"{name}.enabled", True, True, "", meaning, "", SETTING, {})
            self.described[switch.key] = switch
            self.described |= {each.key: each for each in describe_all(spec.parameters, f"{name}.")}

    @cached_property
    def doubts(self) -> list[Doubt]:
        """Those of each model. A program that stands in for one may use its keys as it likes."""
        run, specs = self.run, self.run.components
        surroundings = Surroundings(
            run.settings.calendar,
            {variable: call.component for variable, call in run.schedule.sources.items()},
            {variable: name for name, spec in specs.items() for variable in spec.interface.inputs},
            {name: spec.parameters for name, spec in specs.items()},
            is_branch=bool(run.settings.checkpoints.start_from),
        )
        return [
            doubt
            for name, spec in specs.items()
            if spec.program is None
            for doubt in all_doubts(name, spec.parameters, surroundings)
        ]

    def why_idle(self, key: str) -> str:
        """Why a key has no effect and what acts in its place, or "" if it can act."""
        if (doubt := self._idle_doubt(key)) is None:
            return ""
        acting = [
            name
            for name in doubt.instead.split()
            if self._has(name) and self._idle_doubt(name) is None
        ]
        instead = f" What acts: {', '.join(acting[:_MOST_NAMED_INSTEAD])}." if acting else ""
        return f"no effect, since {doubt.text}.{instead}".replace("`", "")

    def main(self) -> list[Described]:
        """The main keys that are in use and can act. A model that names none gives its first."""
        names = [prefix + key for prefix, table in self._tables for key in table.main_keys.split()]
        for component in self.run.components:
            own = [key for key in self.described if key.startswith(f"{component}.")]
            if set(own).isdisjoint(names):
                names += own[1 : 1 + _FIRST_KEYS]  # After `enabled`.
        listed = [self.described[name] for name in names if not self.why_idle(name)]
        return [each for each in listed if each.value not in (None, "", "none")]

    def matching(self, words: Sequence[str]) -> list[Described]:
        """Those that match all the words."""
        found = list(self.described.values())
        for word in " ".join(words).lower().split():
            found = self._with_word(word, found) or self._with_word(_ENDINGS.sub("", word), found)
        return found

    def source_of(self, key: Described) -> str:
        """Where the run's value comes from, and else what the default is."""
        kind, note = key.source.kind, key.source.note
        declared = "" if kind == "setting" else f"{kind}: {note}"
        is_fitted = self.run.settings.fit.found.get(key.key, ...) == key.value
        if not is_fitted and (key.value == key.default or not declared):
            return declared
        default = f"The default, {str(key.default)[:40]}, is {declared}" * bool(declared)
        return f"{'fitted' if is_fitted else 'set'} in this run. {default}".strip()

    def kind_of(self, key: Described) -> str:
        """The first words of that, such as "published"."""
        return re.split("[:.]", self.source_of(key))[0]

    def described_as(self, key: str) -> Described | None:
        """The declaration of a key, or of the table by year or by name that holds it."""
        return next((self.described[k] for k in _outwards(key) if k in self.described), None)

    @cached_property
    def _tables(self) -> list[tuple[str, Parameters]]:
        """Each table, with the beginning of its keys."""
        tops = {f"{name}.": spec.parameters for name, spec in self.run.components.items()}
        return [each for top in ({"": self.run.settings} | tops).items() for each in _tables(*top)]

    @cached_property
    def _idle(self) -> dict[str, Doubt]:
        doubts = (doubt for doubt in reversed(self.doubts) if doubt.kind == "idle")
        return {key: doubt for doubt in doubts for key in doubt.keys.split()}

    def _idle_doubt(self, key: str) -> Doubt | None:
        """That of the widest table, whose cause is the first to mend."""
        return next((self._idle[k] for k in _outwards(key)[::-1] if k in self._idle), None)

    def _with_word(self, word: str, keys: list[Described]) -> list[Described]:
        """A word is a paper's symbol, or else begins a word of the key, its meaning or its source.

        One that is in no key is sought in the description of each table too.
        """
        if any(word in _symbols(each) for each in keys):
            return [each for each in keys if word in (*_symbols(each), *each.key.split("."))]
        begins = re.compile(rf"(?<![a-z]){re.escape(word)}", re.IGNORECASE).search
        is_in_a_key = any(begins(each.key) for each in keys)
        about = {at: (table.__doc__ or "").partition("\n")[0] for at, table in self._tables}
        return [
            each
            for each in keys
            if begins(f"{each.key} {each.meaning} {self.kind_of(each)}")
            or (not is_in_a_key and begins(about.get(each.key[: each.key.rfind(".") + 1], "")))
        ]

    def _has(self, key: str) -> bool:
        return key in self.described or any(name.startswith(f"{key}.") for name in self.described)


def _outwards(key: str) -> list[str]:
    """A key and each table around it."""
    return [key.rsplit(".", cuts)[0] for cuts in range(key.count(".") + 1)]


def _tables(prefix: str, table: Parameters) -> Iterator[tuple[str, Parameters]]:
    yield prefix, table
    for name, inner in inner_tables(table):
        yield from _tables(f"{prefix}{name}.", inner)


def _symbols(key: Described) -> set[str]:
    """G22 finds G22(1) too."""
    symbols = key.symbol.lower().split(", ")
    return {*symbols, *(symbol.partition("(")[0] for symbol in symbols)} - {""}
