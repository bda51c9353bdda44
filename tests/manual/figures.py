"""Compare the figures that a page shows with those that its commands print."""

import re
from decimal import Decimal

MARKED = re.compile(r"<!-- as printed -->\s+(?:```text\n(.*?)```|((?:\|[^\n]*\n)+))", re.DOTALL)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?")


def numbers(line):
    return [Decimal(text.replace(",", "")) for text in NUMBER.findall(line.replace("−", "-"))]


def shown_rows(page):
    """The lines of each marked block, and the rows of each marked table without their labels."""
    marked = MARKED.findall(page)
    assert len(marked) == page.count("<!-- as printed -->\n"), "a mark has nothing under it"
    for block, table in marked:
        yield from block.splitlines()
        yield from (row.split("|", 2)[2] for row in table.splitlines()[2:])


def is_among(shown, printed):
    """Whether the numbers are there in their order, each to the digits that it shows."""
    remaining = iter(printed)
    for figure in shown:
        rounding = Decimal("0.5").scaleb(figure.as_tuple().exponent)
        if not any(abs(each - figure) <= rounding for each in remaining):
            return False
    return True


def rows_not_printed(page, transcript):
    printed = [numbers(line) for line in transcript.splitlines()]
    return [
        row for row in shown_rows(page) if not any(is_among(numbers(row), line) for line in printed)
    ]
