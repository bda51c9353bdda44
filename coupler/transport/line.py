"""A component's connection to the hub."""

import time
from contextlib import suppress

import zmq

from coupler.errors import InputError, RunError
from coupler.transport import wire
from coupler.transport.keys import ClientKeys

_TICK_MS = 200
_WRONG_KEYS = "the handshake failed. Is --hub-key this hub's key, and is this the address of a hub?"
_REFUSALS: dict[int, str] = {
    zmq.EVENT_HANDSHAKE_FAILED_AUTH: "our key is not among the run's `allowed_keys`.",
    zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL: _WRONG_KEYS,
    zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL: _WRONG_KEYS,
}


def prepare(socket: "zmq.Socket[bytes]") -> None:
    """Set what both ends of a connection need."""
    socket.linger = 200
    socket.maxmsgsize = wire.MAX_MESSAGE_BYTES


def watch_for_silence(socket: "zmq.Socket[bytes]") -> None:
    """Drop a TCP connection whose other end has been silent for a minute."""
    socket.heartbeat_ivl = 5_000
    socket.heartbeat_timeout = 60_000


class Line:
    """A DEALER socket that notices when the hub is gone.

    Args:
        address: The hub's ZeroMQ endpoint.
        ticket: The routing id by which the hub knows a process that it started itself.
        keys: Needed over TCP.
    """

    def __init__(self, address: str, ticket: bytes = b"", keys: ClientKeys | None = None) -> None:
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
