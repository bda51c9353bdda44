"""What MkDocs needs to make a site of pages that are written to be read as plain files."""

import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

DOCS = Path(__file__).parent
EQUATION = re.compile(r"^\$\$(.+?)\$\$$", re.MULTILINE | re.DOTALL)
LINK_TO_EXAMPLE = re.compile(r"\]\(((?:\.\./)*)\.\./(examples/[^)]+)\)")


def on_config(config: MkDocsConfig) -> None:
    """Make the menu from the headings of `index.md` and the first column of its tables."""
    config.nav = [{"Contents": "index.md"}]
    for section in (DOCS / "index.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        rows = re.findall(r"^\| \[(.+?)\]\((.+?)\) \|", section, re.MULTILINE)
        config.nav.append({section.partition("\n")[0]: [{title: page} for title, page in rows]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the examples that pages link to, as text that a browser shows."""
    texts = [page.content_string for page in files.documentation_pages()]
    for path in {path for text in texts for _, path in LINK_TO_EXAMPLE.findall(text)}:
        source = DOCS.parent / path
        files.append(File.generated(config, f"{path}.txt", abs_src_path=str(source)))


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point to those copies, and turn equations into MathML, which needs no script."""
    markdown = LINK_TO_EXAMPLE.sub(r"](\1\2.txt)", markdown)
    return EQUATION.sub(lambda found: _typeset(found[1]), markdown)


def _typeset(latex: str) -> str:
    mathml = convert(latex.strip(), display="block")
    mathml = re.sub(r"<mi>(exp|ln)</mi>", r"<mo>\1</mo>", mathml)  # An operator gets its spacing.
    return f'<div class="equation">{mathml}</div>'
