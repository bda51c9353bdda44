"""Split a file into words. Python alone would take longer over the data than a run takes."""

import numpy as np
from numpy.typing import NDArray

from popdyn.arrays import Array
from popdyn.kernel import kernel

START, STOP, LINE, KEY = range(4)
_SPACE, _NEWLINE, _COMMENT, _OPEN, _CLOSE, _POINT, _MINUS, _ZERO = b" \n;().-0"
_POWERS_OF_TEN = np.array([float(10**power) for power in range(16)])


@kernel
def scan(text: NDArray[np.uint8]) -> tuple[NDArray[np.int64], Array]:
    """The words [word, 4] of a text that ends with a newline, and the number that each is.

    A word has its `START`, `STOP` and `LINE`, and a `KEY`: a 64-bit hash that ignores case. A
    formula in brackets is one word. Where a word is not a short plain number, its number is NaN.
    """
    words = np.empty((len(text) // 2 + 1, 4), np.int64)
    numbers = np.empty(len(words))
    count, at, line = 0, 0, 1
    while at < len(text):
        if text[at] <= _SPACE:
            line += text[at] == _NEWLINE
            at += 1
        elif text[at] == _COMMENT:
            while text[at] != _NEWLINE:
                at += 1
        else:
            start, first_line, key, depth = at, line, 0, 0
            while text[at] > _SPACE and text[at] != _COMMENT and text[start] != _OPEN:
                capital = (text[at] >= ord("A")) & (text[at] <= ord("Z"))
                key = (key ^ (text[at] + 32 * capital)) * 1099511628211
                at += 1
            in_comment = False
            while (at == start or depth > 0) and at < len(text):
                in_comment = text[at] == _COMMENT or (in_comment and text[at] != _NEWLINE)
                depth += 0 if in_comment else (text[at] == _OPEN) - (text[at] == _CLOSE)
                line += text[at] == _NEWLINE
                at += 1
            words[count, START], words[count, STOP] = start, at
            words[count, LINE], words[count, KEY] = first_line, key
            numbers[count] = _decimal(text, start, at)
            count += 1
    return words[:count], numbers[:count]


@kernel
def _decimal(text: NDArray[np.uint8], start: int, stop: int) -> float:
    """Up to 15 digits and their power of ten are exact, so the quotient is rounded rightly."""
    whole, digits, point = 0, 0, stop - 1
    for at in range(start + (text[start] == _MINUS), stop):
        if _ZERO <= text[at] <= _ZERO + 9 and digits < 15:
            whole, digits = 10 * whole + (text[at] - _ZERO), digits + 1
        elif text[at] == _POINT and point == stop - 1:
            point = at
        else:
            return np.nan
    size = float(whole) if point == stop - 1 else whole / _POWERS_OF_TEN[stop - 1 - point]
    return np.nan if digits == 0 else -size if text[start] == _MINUS else size


@kernel
def positions_in(known: NDArray[np.int64], keys: NDArray[np.int64]) -> NDArray[np.intp]:
    """Where each key is among the `known`, or -1. Rows tend to follow the order of the labels."""
    positions, last = np.full(len(keys), -1), 0
    for row in range(len(keys)):
        for _ in range(len(known)):
            if known[last] == keys[row]:
                positions[row] = last
                break
            last = last + 1 if last + 1 < len(known) else 0
    return positions
