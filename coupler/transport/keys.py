"""CURVE keys, with which the hub and a component on another machine know each other."""

import os
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from coupler.errors import InputError
from coupler.text import read_text

_KEY_CHARACTERS = 40


class ClientKeys(NamedTuple):
    """What a component needs to connect over TCP."""

    secret: bytes
    hub: bytes


def make_keys(stem: Path) -> tuple[Path, Path]:
    """Write a new pair as the ZeroMQ certificates `stem.key` and `stem.key_secret`."""
    public_file, secret_file = Path(f"{stem}.key"), Path(f"{stem}.key_secret")
    for path in (public_file, secret_file):
        if path.exists():
            raise InputError(f"{path} exists already. Choose another name.")
    public, secret = (key.decode() for key in zmq.curve_keypair())
    # Not `zmq.auth.create_certificates`, which leaves the secret readable by all.
    certificate = f'metadata\ncurve\n    public-key = "{public}"\n'
    _create(secret_file, f'{certificate}    secret-key = "{secret}"\n', 0o600)
    _create(public_file, certificate, 0o644)
    return public_file, secret_file


def _create(path: Path, text: str, mode: int) -> None:
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "w") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}.") from None


def public_key(path: Path) -> bytes:
    """The public key in a certificate."""
    return _key(path, "public-key", ".key")


def secret_key(path: Path) -> bytes:
    """The secret key in a certificate."""
    return _key(path, "secret-key", ".key_secret")


def _key(path: Path, entry: str, ending: str) -> bytes:
    for line in read_text(path).splitlines():
        name, _, value = line.partition("=")
        key = value.strip().strip("\"'").encode()
        if name.strip() == entry and len(key) == _KEY_CHARACTERS and set(key) <= set(z85.Z85CHARS):
            return key
    raise InputError(f"{path}: holds no valid {entry}. Name a {ending} file from `coupler keys`.")
