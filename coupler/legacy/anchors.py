"""Find words in a printed report: the anchor of a record, or the mark of success or failure."""

import re
from collections.abc import Sequence

_LINES_SHOWN_AROUND = 2


def find(words: str, lines: Sequence[str], start: int = 0) -> list[tuple[int, re.Match[str]]]:
    """Each line from `start` that has these whole words, however they are spaced."""
    pattern = r"\s+".join(map(re.escape, words.split()))
    # "AGE 1" is not in "AGE 10", but a number may follow "SSB" with no space between.
    before = r"(?<!\w)" if words.strip()[0].isalnum() else ""
    last = words.strip()[-1]
    after = r"(?![^\W\d])" if last.isalpha() else r"(?!\.?\d)" if last.isdigit() else ""
    search = re.compile(before + pattern + after).search
    return [(n, found) for n in range(start, len(lines)) if (found := search(lines[n]))]


def is_denied(found: re.Match[str]) -> bool:
    """Whether "not" or "no" stands before the words."""
    return bool(re.search(r"\b(not?|non)[\s-]+$", found.string[: found.start()], re.IGNORECASE))


def nearest(words: str, lines: Sequence[str], start: int = 0) -> str:
    """The lines about the one that is most like `words`, or else the last ones, for a message."""
    wanted = " ".join(words.lower().split())
    pieces = {wanted[n : n + 3] for n in range(max(len(wanted) - 2, 1))}
    filled = [n for n, line in enumerate(lines) if line.strip()]
    if not filled:
        return "The file is empty."
    squeezed = {n: " ".join(lines[n].lower().split()) for n in filled if n >= start}
    shared = {n: sum(piece in line for piece in pieces) for n, line in squeezed.items()}
    best = max(shared, key=shared.__getitem__, default=None)
    if best is None or 2 * shared[best] < len(pieces):
        return f"Nothing is like it. The file ends:{shown(lines, filled[-5:])}"
    place = filled.index(best)
    around = filled[max(place - _LINES_SHOWN_AROUND, 0) : place + _LINES_SHOWN_AROUND + 1]
    return f"Line {best + 1} is most like it:{shown(lines, around)}"


def shown(lines: Sequence[str], numbers: Sequence[int]) -> str:
    """Some lines with their numbers, each on a line of its own."""
    return "".join(f"\n{n + 1:6} | {lines[n].rstrip()[:110]}" for n in numbers)
