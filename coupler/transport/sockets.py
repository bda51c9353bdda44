"""The two ends of a connection, and the CURVE keys by which they know each other over TCP."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from coupler.errors import InputError, RunError, suggest
from coupler.references import data_path
from coupler.runfile.settings import ProcessSettings
from coupler.text import read_text
from coupler.transport import wire
from coupler.transport.wire import Message, ProtocolError

TICK_SECONDS = 0.05
_MAX_HELLO_BYTES = 4096
_PING = wire.encode({"type": "ping"})
_MORE = int(zmq.SNDMORE)  # pyzmq's enums are slow to pass.
_TICK_MS = 200
_WRONG_KEYS = "the handshake failed. Is --hub-key this hub's key, and is this the address of a hub?"
_REFUSALS: dict[int, str] = {
    zmq.EVENT_HANDSHAKE_FAILED_AUTH: "our key is not among the run's `allowed_keys`.",
    zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL: _WRONG_KEYS,
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL: _WRONG_KEYS,
}
_KEY_CHARACTERS = 40


class HubSocket:
    """Carries messages to and from components by name, and turns everyone else away.

    Args:
        address: The endpoint for processes on this machine, from `private_endpoint`.
        tickets: The routing id of each process that the hub has started.
        settings: Who joins by hand, and whether over TCP.
        warn: Told of those who are turned away.
    """

    def __init__(
        self,
        address: str,
        tickets: Mapping[str, bytes],
        settings: ProcessSettings,
        warn: Callable[[str], None],
    ) -> None:
        self._tickets, self._by_hand, self._warn = tickets, settings.by_hand, warn
        self._peers: dict[str, bytes] = {}
        self._names: dict[bytes, str] = {}
        self._unsent: list[tuple[bytes, bytes]] = []
        with ExitStack() as opened:
            self._context: zmq.Context[zmq.Socket[bytes]] = opened.enter_context(zmq.Context())
            self._socket = opened.enter_context(self._context.socket(zmq.ROUTER))
            prepare(self._socket)
            self._socket.router_mandatory = True
            self._socket.sndtimeo = 0
            self._socket.rcvtimeo = round(1000 * TICK_SECONDS)
            self._socket.bind(address)
            self.local_address = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)
            self.public_address = self._listen(settings, opened) if settings.listen else ""
            self._opened = opened.pop_all()

    def _listen(self, settings: ProcessSettings, opened: ExitStack) -> str:
        """Options count from the next `bind` on, so the local endpoint stays unencrypted."""
        from zmq.auth.thread import ThreadAuthenticator

        secret = secret_key(data_path(settings.secret_key))
        allowed = {public_key(data_path(file)) for file in settings.allowed_keys}
        authenticator = ThreadAuthenticator(self._context)
        authenticator.start()
        opened.callback(authenticator.stop)
        authenticator.configure_curve_callback("coupler", _Doorkeeper(allowed, self._warn))
        socket = self._socket
        socket.curve_secretkey, socket.curve_server = secret, True
        socket.zap_domain = b"coupler"
        with suppress(zmq.ZMQError):  # A draft option. The handler above runs in any case.
            socket.zap_enforce_domain = True
        socket.ipv6 = "[" in settings.listen
        watch_for_silence(socket)
        try:
            socket.bind(settings.listen)
        except zmq.ZMQError as error:
            cause = zmq.strerror(error.errno or 0)
            raise InputError(f"processes.listen: {settings.listen}: {cause}.") from None
        return socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def has_joined(self, name: str) -> bool:
        """Whether a component has said hello."""
        return name in self._peers

    def is_connected(self, name: str) -> bool:
        """Whether a joined component is still there. Only a send reveals that."""
        try:
            return self._send(self._peers[name], _PING)
        except zmq.Again:  # Its queue is full of pings, so it is there but does not read.
            return True

    def send(self, name: str, message: Message) -> None:
        """Send to a joined component. If it is gone, the wait for its answer finds that out."""
        self._unsent.append((self._peers[name], wire.encode(message)))
        self._send_unsent()

    def receive(self) -> tuple[str, Message] | None:
        """A component's name and message, or None after a tick or a stranger's message.

        What a joined component sends that cannot be read comes back as its `error`.
        """
        if self._unsent:
            self._send_unsent()
        try:
            sender = self._socket.recv(copy=False)
        except zmq.Again:
            return None
        if not sender.more:  # The rest of a message whose reading Ctrl-C cut short.
            return None
        peer = sender.bytes
        frame = last = self._socket.recv(copy=False)
        while last.more:
            last = self._socket.recv(copy=False)
        name = self._names.get(peer)
        try:
            if last is not frame:
                raise ProtocolError("a message has more than one frame.")
            return (name, wire.decode(frame.buffer)) if name else self._admit(peer, frame.buffer)
        except ProtocolError as error:
            if name:
                return name, {"type": "error", "message": str(error)}
            self._refuse(peer, str(error))
            return None

    def turn_away(self, name: str, reason: str) -> None:
        """Let go of a component, so that it can try again."""
        peer = self._peers.pop(name)
        del self._names[peer]
        self._refuse(peer, reason)

    def close(self) -> None:
        """Close the socket."""
        self._opened.close()

    def _admit(self, peer: bytes, frame: memoryview) -> tuple[str, Message]:
        if len(frame) > _MAX_HELLO_BYTES:
            raise ProtocolError(f"a first message may have at most {_MAX_HELLO_BYTES} bytes.")
        hello = wire.decode(frame)
        if hello["type"] != "hello":
            raise ProtocolError("the first message must be `hello`.")
        if (protocol := wire.field(hello, "protocol", int)) != wire.PROTOCOL:
            raise ProtocolError(f"this hub speaks protocol {wire.PROTOCOL}, not {protocol}.")
        name = wire.field(hello, "component", str)
        if name not in self._by_hand and self._tickets.get(name) != peer:
            raise ProtocolError(
                f"the run does not wait for {name!r:.70}. {suggest(name, self._by_hand)}"
            )
        if name in self._peers:
            raise ProtocolError(f"{name} has joined already.")
        self._peers[name], self._names[peer] = peer, name
        return name, hello

    def _refuse(self, peer: bytes, reason: str) -> None:
        self._warn(f"a connection was turned away: {reason}")
        with suppress(zmq.Again):
            self._send(peer, wire.encode({"type": "refused", "reason": reason}))

    def _send_unsent(self) -> None:
        """After a long step a component's queue may be full of pings. Its request then waits."""
        waiting, self._unsent = self._unsent, []
        for peer, frame in waiting:
            if not any(peer == held_up for held_up, _ in self._unsent):
                with suppress(zmq.Again):
                    self._send(peer, frame)
                    continue
            self._unsent.append((peer, frame))

    def _send(self, peer: bytes, frame: bytes) -> bool:
        """Whether the peer is there. Raises `zmq.Again` if its queue is full."""
        try:
            self._socket.send(peer, _MORE)
            self._socket.send(frame)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            return False
        return True


class _Doorkeeper:
    """What pyzmq's authenticator asks about each client key."""

    def __init__(self, allowed: set[bytes], warn: Callable[[str], None]) -> None:
        self._allowed, self._warn = allowed, warn

    def callback(self, domain: str, key: bytes) -> bool:
        if key not in self._allowed:
            self._warn("a connection was turned away: its key is not among `allowed_keys`.")
        return key in self._allowed


def prepare(socket: "zmq.Socket[bytes]") -> None:
    """Set what both ends of a connection need."""
    socket.linger = 200
    socket.maxmsgsize = wire.MAX_MESSAGE_BYTES


def watch_for_silence(socket: "zmq.Socket[bytes]") -> None:
    """Drop a TCP connection whose other end has been silent for a minute."""
    socket.heartbeat_ivl = 5_000
    socket.heartbeat_timeout = 60_000


class WorkerSocket:
    """A DEALER socket that notices when the hub is gone.

    Args:
        address: The hub's ZeroMQ endpoint.
        ticket: The routing id by which the hub knows a process that it started itself.
        keys: Needed over TCP.
    """

    def __init__(self, address: str, ticket: bytes = b"", keys: "ClientKeys | None" = None) -> None:
        self._address = address
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._socket = socket = self._context.socket(zmq.DEALER)
        prepare(socket)
        socket.rcvtimeo = socket.sndtimeo = _TICK_MS
        if ticket:
            socket.routing_id = ticket
            socket.reconnect_ivl = 5  # It may be started a moment before the hub listens.
        if keys is not None:
            socket.curve_secretkey, socket.curve_serverkey = keys
            socket.curve_publickey = zmq.curve_public(keys.secret)
            socket.ipv6 = "[" in address
            watch_for_silence(socket)
        self._events = socket.get_monitor_socket(zmq.EVENT_DISCONNECTED | sum(_REFUSALS))
        try:
            socket.connect(address)
        except zmq.ZMQError as error:
            self.close()
            raise InputError(
                f"{address}: not an address: {zmq.strerror(error.errno or 0)}."
            ) from None

    def send(self, frame: bytes) -> None:
        """Send an encoded message. If the hub has refused the handshake, `receive` says so."""
        with suppress(zmq.Again):
            self._socket.send(frame)

    def receive(self, patience: float = float("inf")) -> wire.Message:
        """The hub's next message but pings, within `patience` seconds."""
        give_up = time.monotonic() + patience
        while True:
            try:
                message = wire.decode(self._socket.recv())
            except zmq.Again:
                self._check_connection()
                if time.monotonic() > give_up:
                    raise RunError(
                        f"no hub answered at {self._address} in {patience:g} s."
                    ) from None
                continue
            if message["type"] != "ping":
                return message

    def close(self) -> None:
        """Close, after a short wait for what is still unsent."""
        self._socket.disable_monitor()
        self._context.destroy(linger=200)

    def _check_connection(self) -> None:
        if self._events.poll(0) and not self._socket.poll(0):
            from zmq.utils.monitor import recv_monitor_message  # It imports asyncio.

            event = recv_monitor_message(self._events)["event"]
            if event in _REFUSALS:
                raise InputError(f"{self._address}: {_REFUSALS[event]}")
            raise RunError(f"the hub at {self._address} is gone.")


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
    raise InputError(
        f"{path}: holds no valid {entry}. Name a {ending} file from `coupler keys --pair`."
    )
