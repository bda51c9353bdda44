"""Serve a component that the user starts by hand."""

import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from coupler.errors import InputError, RunError
from coupler.output.folder import HUB_ADDRESS
from coupler.text import read_text
from coupler.transport.keys import ClientKeys, public_key, secret_key
from coupler.transport.line import Line
from coupler.transport.signals import Terminated, terminable
from coupler.transport.wire import Message
from coupler.transport.worker import serve


def join_run(
    hub: str, name: str, key: Path | None, hub_key: Path | None, maps: Sequence[str], wait: float
) -> None:
    """Do what `coupler join` does."""
    folders = dict(map(_folder_pair, maps))
    keys = None
    if hub.startswith("tcp://"):
        if key is None or hub_key is None:
            raise InputError(f"{hub}: TCP needs --key and --hub-key. See `coupler keys --help`.")
        keys = ClientKeys(secret_key(key), public_key(hub_key))
    elif "://" in hub or key or hub_key:
        raise InputError(f"{hub}: give an output folder alone, or tcp://HOST:PORT with the keys.")

    def adapt(first: Message) -> Message:
        if first["type"] == "start":
            print(f"Joined as {name}.", file=sys.stderr)
            first = _moved(first, folders)
            if not Path(first["context"]["folder"]).is_dir():
                first["context"]["folder"] = None
        return first

    print(f"Looking for the hub at {hub}.", file=sys.stderr)
    try:
        with terminable():
            address = hub if keys else _local_address(Path(hub), wait)
            serve(Line(address, keys=keys), name, wait, adapt)
    except Terminated as told:
        sys.exit(128 + told.number)
    print("The run is done.", file=sys.stderr)


def _local_address(folder: Path, wait: float) -> str:
    give_up = time.monotonic() + wait
    while not (folder / HUB_ADDRESS).exists():
        if time.monotonic() > give_up:
            raise RunError(f"{folder}: no run waits here. Does it name any in processes.by_hand?")
        time.sleep(0.05)
    return read_text(folder / HUB_ADDRESS).strip()


def _folder_pair(text: str) -> tuple[str, str]:
    there, _, here = text.partition("=")
    if not there.startswith("/") or not here:
        raise InputError(f"--map {text}: expected THERE=HERE, such as /home/hub/study=study.")
    return there.rstrip("/"), str(Path(here).expanduser().resolve())


def _moved(value: Any, folders: Mapping[str, str]) -> Any:
    """`value` with the hub's paths turned into ours."""
    if isinstance(value, dict):
        return {key: _moved(item, folders) for key, item in value.items()}
    if isinstance(value, list):
        return [_moved(item, folders) for item in value]
    if isinstance(value, str) and value:
        for there, here in folders.items():
            if f"{value}/".startswith(f"{there}/"):
                return here + value.removeprefix(there)
    return value
