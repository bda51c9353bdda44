"""What is shown differently in a Jupyter notebook: progress, and the results of a run."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from html import escape
from typing import Any

_SECONDS_BEFORE_BAR, _SECONDS_BETWEEN_UPDATES = 0.5, 0.25
_has_bar: ContextVar[bool] = ContextVar("has_bar", default=False)


def kernel_shell() -> Any:
    """The IPython shell of the kernel that this runs in, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


@contextmanager
def notebook_progress(title: str, done: int, steps: int) -> Iterator[Callable[[object], None]]:
    """A function to call with each step that is done.

    The bar needs no widget library. It is not drawn for a quick call, or for one within another.
    """
    if (shell := kernel_shell()) is None or _has_bar.get():
        yield lambda step: None
        return
    is_drawn, due = False, time.monotonic() + _SECONDS_BEFORE_BAR
    identity = {"display_id": f"progress-{time.time_ns()}"}

    def draw(text: str, bar: str) -> None:
        shown = {"text/plain": text, "text/html": bar + escape(text)}
        shell.display_pub.publish(shown, transient=identity, update=is_drawn)

    def advance(step: object) -> None:
        nonlocal done, due, is_drawn
        done += 1
        if time.monotonic() >= due:
            draw(f"{title} {step}", f'<progress value="{done}" max="{steps}"></progress> ')
            is_drawn, due = True, time.monotonic() + _SECONDS_BETWEEN_UPDATES

    _has_bar.set(True)
    try:
        yield advance
    finally:
        _has_bar.set(False)
        if is_drawn:
            draw("", "")


def show_briefly(dataset: Any) -> None:
    """Let a notebook list the variables of results. xarray's own view of them takes 300 kB."""
    if (shell := kernel_shell()) is not None:
        formatter = shell.display_formatter.formatters["text/html"]
        if type(dataset) not in formatter:
            formatter.for_type(type(dataset), _dataset_html)


def _dataset_html(dataset: Any) -> Any:
    if "multspec_version" not in dataset.attrs:
        return dataset._repr_html_()
    rows = []
    for name, variable in dataset.data_vars.items():
        notes = (variable.attrs.get(note, "") for note in ("units", "long_name"))
        cells = (escape(str(cell)) for cell in (name, ", ".join(variable.dims), *notes))
        rows.append(f"<tr><td>{'<td>'.join(cells)}")
    sizes = ", ".join(f"{name}: {size}" for name, size in dataset.sizes.items())
    return (
        f"<p><b>{escape(dataset.attrs.get('title', ''))}</b>: an xarray.Dataset ({escape(sizes)})"
        f"</p><details><summary>{len(rows)} variables</summary><table>"
        f"<tr><th>Name<th>Dimensions<th>Unit<th>Meaning{''.join(rows)}</table></details>"
    )
