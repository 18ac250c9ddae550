"""A client for the iird daemon. It needs Python 3.9 and nothing else; example.py shows its use."""
from __future__ import annotations

import collections
import itertools
import numbers
import socket
import struct
import warnings
from typing import Iterable, Iterator, NamedTuple, Optional, Union

Value = Union[int, float, str]
Argument = Union[Value, Iterable["Argument"]]

_SECONDS_BEFORE_1970 = 2208988800
_MAX_QUEUED_EVENTS = 100000


class Message(NamedTuple):
    address: str
    arguments: tuple[Argument, ...] = ()


class Point(NamedTuple):
    hertz: float
    decibels: float
    degrees: float
    delay_ms: float


class Refused(Exception):
    """The daemon answered with /error, and changed nothing."""


def _string(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("an OSC string cannot hold a NUL character")
    data = text.encode()
    return data + b"\0" * (4 - len(data) % 4)


def _tagged(argument: Argument) -> Iterator[tuple[str, bytes]]:
    if isinstance(argument, str):
        yield "s", _string(argument)
    elif isinstance(argument, Iterable):
        for item in argument:
            yield from _tagged(item)
    elif isinstance(argument, numbers.Integral) and abs(argument) < 2**31:
        yield "i", struct.pack(">i", argument)
    else:
        yield "d", struct.pack(">d", float(argument))


def _sized(packet: bytes) -> bytes:
    return struct.pack(">I", len(packet)) + packet


def _encode(message: Message) -> bytes:
    tagged = list(_tagged(message.arguments))
    tags = "".join(tag for tag, _ in tagged)
    return _string(message.address) + _string("," + tags) + b"".join(data for _, data in tagged)


def _take_string(data: bytes) -> tuple[str, bytes]:
    end = data.index(b"\0")
    return data[:end].decode(errors="replace"), data[(end | 3) + 1:]


def _decode(packet: bytes) -> Message:
    address, rest = _take_string(packet)
    tags, rest = _take_string(rest)
    values = []
    for tag in tags[1:]:
        value, rest = _take_string(rest) if tag == "s" else (struct.unpack_from(">" + tag, rest)[0], rest[4:])
        values.append(value)
    return Message(address, tuple(values))


def _pairs(parameters: dict[str, Argument]) -> list[Argument]:
    return [[key.rstrip("_"), value] for key, value in parameters.items()]


class Iird:
    """One TCP connection to a daemon. Each call returns once it has taken effect, or raises Refused or OSError."""

    def __init__(self, host: str = "localhost", port: int = 7440, token: Optional[str] = None, timeout: float = 5):
        self._timeout = timeout
        self._socket = socket.create_connection((host, port), timeout)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread = b""
        self._numbers = itertools.count(1)
        self._events: collections.deque[Message] = collections.deque(maxlen=_MAX_QUEUED_EVENTS)
        if token is not None:
            self._socket.sendall(_sized(_encode(Message("/auth", (token,)))))
            self.send("/ping")

    def __enter__(self) -> Iird:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def send(self, address: str, *arguments: Argument) -> list[Message]:
        """Sends any message, and returns the replies."""
        return self.bundle([Message(address, arguments)])

    def bundle(self, messages: Iterable[Message], at: Optional[float] = None) -> list[Message]:
        """Applies messages in one sample, all or nothing: now, or at a time.time(), which it does not wait for."""
        tag = 1 if at is None else int((at + _SECONDS_BEFORE_1970) * 2**32) % 2**64
        packet = b"#bundle\0" + struct.pack(">Q", tag) + b"".join(_sized(_encode(each)) for each in messages)
        number = next(self._numbers)
        self._socket.sendall(_sized(packet) + _sized(_encode(Message("/sync", (number,)))))
        replies = []
        while (reply := self._receive(self._timeout)) != ("/synced", (number,)):
            if reply.address == "/error" and reply.arguments[0] in ("/auth", "/sync"):
                raise Refused(reply.arguments[1])  # no /synced will follow
            replies.append(reply)
        for address, arguments in replies:
            if address == "/error":
                raise Refused(": ".join(map(str, arguments)))
            if address == "/warning":
                warnings.warn(": ".join(map(str, arguments)), stacklevel=3)
        replies = [each for each in replies if each.address not in ("/done", "/warning")]
        self._events.extend(replies)
        return replies

    def set(self, node: str, **parameters: Argument) -> None:
        """Sets parameters at once. `time` is the glide in ms; write `pass_` for `pass`."""
        self.send(f"/node/{node}/set", _pairs(parameters))

    def add(self, node: str, type: str, **parameters: Argument) -> None:
        self.send("/graph/add", node, type, _pairs(parameters))

    def get(self, address: str) -> Argument:
        """The value of one leaf; a list of edges is a tuple."""
        values = [each.arguments for each in self.send(address) if each.address == address]
        if not values:
            raise Refused(f"{address} is not a leaf; use send()")
        return values[-1][0] if len(values[-1]) == 1 else values[-1]

    def response(self, node: str, points: int = 128) -> list[Point]:
        address = f"/node/{node}/response"
        pages = [each.arguments[2:] for each in self.send(address, points) if each.address == address]
        figures = [figure for page in pages for figure in page if isinstance(figure, float)]
        return [Point(*figures[at:at + 4]) for at in range(0, len(figures), 4)]

    def watch(self, *topics: str, timeout: Optional[float] = None) -> Iterator[Message]:
        """Subscribes, and yields all that the daemon sends from then on."""
        self._events.clear()
        self.bundle(Message("/subscribe", (topic,)) for topic in topics)
        return (each for each in self._stream(timeout) if each.address != "/subscribed")

    def _stream(self, timeout: Optional[float]) -> Iterator[Message]:
        while True:
            yield self._events.popleft() if self._events else self._receive(timeout)

    def _receive(self, timeout: Optional[float]) -> Message:
        self._socket.settimeout(timeout)
        while len(self._unread) < (end := 4 + int.from_bytes(self._unread[:4], "big")):
            data = self._socket.recv(65536)
            if not data:
                raise ConnectionResetError("the daemon closed the connection")
            self._unread += data
        packet, self._unread = self._unread[4:end], self._unread[end:]
        return _decode(packet)
