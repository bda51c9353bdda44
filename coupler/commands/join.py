"""`coupler join`."""

from pathlib import Path
from typing import Annotated

import typer


def join(
    hub: Annotated[
        str, typer.Argument(metavar="HUB", help="The run's output folder, or its tcp:// address.")
    ],
    component: Annotated[
        str, typer.Argument(metavar="COMPONENT", help="Its name in the run file.")
    ],
    key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Over TCP: your .key_secret file.")
    ] = None,
    hub_key: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Over TCP: the hub's .key file.")
    ] = None,
    maps: Annotated[
        list[str] | None,
        typer.Option(
            "--map", metavar="THERE=HERE", help="Where a folder of the hub's is on this machine."
        ),
    ] = None,
    wait: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="How long to wait for the hub.")
    ] = 600,
) -> None:
    """Start a component by hand, for a run that names it in processes.by_hand."""
    from coupler.transport.worker import join_run

    join_run(hub, component, key, hub_key, maps or [], wait)
