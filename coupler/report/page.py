"""One HTML file that needs nothing else: no script, no font, no link to another file."""

import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from coupler.errors import InputError
from coupler.output.atomic import write_atomically
from coupler.report.blocks import Block, Plot, Section, Table
from coupler.report.style import figure_bytes
from coupler.version import VERSION

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_TAG = re.compile(r"<[^>]*>")


def write_page(
    path: str | os.PathLike[str], title: str, sections: Sequence[Section], subtitle: str = ""
) -> Path:
    """Write a page of those sections that hold anything, and return its path."""
    file = Path(path)
    if file.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{file}: a page's file name must end in .html.")
    text = page_text(title, [section for section in sections if section.blocks], subtitle)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, text.encode(errors="replace"))
    return file


def page_text(title: str, sections: Sequence[Section], subtitle: str = "") -> str:
    """The HTML of a page."""
    contents, body = [], []
    for number, section in enumerate(sections, 1):
        contents.append(f'<a href="#s{number}">{escape(section.title)}</a>')
        blocks = (_block(block, f"s{number}b{i}") for i, block in enumerate(section.blocks))
        heading = f'<section id="s{number}"><h2>{escape(section.title)}</h2>'
        body += [heading, *blocks, "</section>"]
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>",
        f"<style>\n{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>",
        f"</head><body><header><h1>{escape(title)}</h1>",
        f"<p>{escape(subtitle)}</p>" if subtitle else "",
        f"<nav>{' '.join(contents)}</nav>" if len(sections) > 2 else "",
        "</header><main>",
        *body,
        f"</main><footer>Written by multspec {VERSION}.</footer></body></html>\n",
    ]
    return "\n".join(lines)


def _block(block: Block, place: str) -> str:
    if isinstance(block, Plot):
        caption = f"<figcaption>{escape(block.caption)}</figcaption>"
        drawing = f'<div class="wide" tabindex="0">{_inline_svg(block, place)}</div>'
        return f"<figure>{drawing}{caption}</figure>"
    return _table(block) if isinstance(block, Table) else f"<p>{escape(block)}</p>"


def _inline_svg(plot: Plot, place: str) -> str:
    """All figures share the page's ids, so each gets a prefix. The text is left as it is."""
    svg = figure_bytes(plot.figure, "svg").decode()
    opening = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', svg)
    assert opening is not None

    def compact(tag: re.Match[str]) -> str:
        own = re.sub(r'( id="|href="#|url\(#)', rf"\1{place}-", tag[0])
        own = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), own)
        return " ".join(own.split())

    label = escape(plot.alt or plot.caption)
    drawing = re.sub(r">\s*\n\s*<", "><", _TAG.sub(compact, svg[opening.end() :]))
    return f'<svg {opening[1]} role="img" aria-label="{label}">{drawing}'


def _table(table: Table) -> str:
    rows = table.texts()
    sides = [' class="number"' if numeric else "" for numeric in table.numeric_columns()]

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(sides, cells, strict=True)
        tagged = (f"<{tag}{side}>{_cell(cell)}</{tag}>" for side, cell in pairs)
        return f"<tr>{''.join(tagged)}</tr>"

    caption = escape(table.caption)
    inside = f"<caption>{caption}</caption>" if caption and not table.folded else ""
    body = "\n".join(line("td", row) for row in rows)
    html = (
        f'<div class="wide"><table>{inside}<thead>{line("th", table.header)}</thead>\n'
        f"<tbody>{body}</tbody></table></div>"
    )
    return f"<details><summary>{caption}</summary>{html}</details>" if table.folded else html


def _cell(text: str) -> str:
    """A dotted key or a path may break after a separator, so that a table fits on paper."""
    first, *more = re.sub(r"(?<=[a-z]{3}[./:_])(?=[a-z])", "<wbr>", escape(text)).split("\n")
    return first + "".join(f"<small>{line}</small>" for line in more)
