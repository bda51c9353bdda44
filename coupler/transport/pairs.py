"""Plain socket pairs between the hub and the workers that it has forked.

They carry the same messages as ZeroMQ does, each after its length. ZeroMQ passes a message through
a thread at either end, which takes longer than most phases do.
"""

import selectors
import socket

from coupler.errors import RunError
from coupler.transport import wire
from coupler.transport.wire import Message

_LENGTH_BYTES = 4
_READ_BYTES = 2**17


class PairEnd:
    """One end of a pair. A worker's end waits, and the hub's raises `BlockingIOError` instead."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        self.unsent = bytearray()
        self._unread = bytearray()

    def send(self, frame: bytes) -> None:
        """Send an encoded message."""
        self.unsent += len(frame).to_bytes(_LENGTH_BYTES)
        self.unsent += frame
        self.send_unsent()

    def send_unsent(self) -> None:
        """Send what there is room for. If the other end is gone, reading finds that out."""
        try:
            while self.unsent:
                del self.unsent[: self.socket.send(self.unsent)]
        except BlockingIOError:
            pass
        except ConnectionError:
            self.unsent.clear()

    def receive(self, patience: float = float("inf")) -> Message:
        """The next message. It needs no `patience`, since the end of a process is seen at once."""
        while len(self._unread) < (end := self._end_of_message()):
            try:
                self._unread += (read := self.socket.recv(_READ_BYTES))
            except ConnectionError:
                read = b""
            if not read:
                raise RunError("the other process is gone.")
        frame, self._unread = memoryview(self._unread)[_LENGTH_BYTES:end], self._unread[end:]
        return wire.decode(frame)

    def close(self) -> None:
        """Close this end."""
        self.socket.close()

    def _end_of_message(self) -> int:
        return _LENGTH_BYTES + int.from_bytes(self._unread[:_LENGTH_BYTES])


class HubPairs:
    """Carries messages to and from forked components by name, as `HubSocket` does."""

    def __init__(self) -> None:
        self._ends: dict[str, PairEnd] = {}
        self._joined: set[str] = set()
        self._selector = selectors.PollSelector()  # Unlike epoll, it shares nothing with a fork.

    def new_end(self, name: str) -> PairEnd:
        """The end for a component that is about to be forked."""
        ours, theirs = socket.socketpair()
        ours.setblocking(False)
        self._ends[name] = PairEnd(ours)
        self._selector.register(ours, selectors.EVENT_READ, name)
        return PairEnd(theirs)

    def has_joined(self, name: str) -> bool:
        """Whether a component has said hello."""
        return name in self._joined

    def send(self, name: str, message: Message) -> None:
        """Send to a component. What finds no room at once is sent during `receive`."""
        end = self._ends[name]
        end.send(wire.encode(message))
        if end.unsent:
            self._selector.modify(end.socket, selectors.EVENT_READ | selectors.EVENT_WRITE, name)

    def receive(self) -> tuple[str, Message] | None:
        """A component's name and message, or None after a tick or a part of a message."""
        for ready, events in self._selector.select(wire.TICK_SECONDS):
            name, end = ready.data, self._ends[ready.data]
            if events & selectors.EVENT_WRITE:
                end.send_unsent()
                if not end.unsent:
                    self._selector.modify(end.socket, selectors.EVENT_READ, name)
            try:
                message = end.receive()
            except BlockingIOError:
                continue
            except wire.ProtocolError as error:
                message = {"type": "error", "message": str(error)}
            except RunError:  # The hub learns from the process how it ended.
                self._selector.unregister(end.socket)
                continue
            self._joined.add(name)
            return name, message
        return None

    def close(self) -> None:
        """Close the hub's ends."""
        for end in self._ends.values():
            end.close()
