"""A client for the iird daemon. It needs Python 3.9 and nothing else; example.py shows its use."""
from __future__ import annotations

import itertools
import numbers
import socket
import struct
import warnings
from typing import Iterable, Iterator, NamedTuple, Optional, Union

Value = Union[int, float, str]
Argument = Union[Value, Iterable["Argument"]]

_SECONDS_BEFORE_1970 = 2208988800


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


class _Connection:
    def __init__(self, host: str, port: int, timeout: float):
        self.socket = socket.create_connection((host, port), timeout)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._timeout = timeout
        self._unread = b""
        self._numbers = itertools.count(1)

    def ask(self, packet: bytes) -> list[Message]:
        """All that comes until the daemon has dealt with the packet."""
        number = next(self._numbers)
        self.socket.sendall(_sized(packet) + _sized(_encode(Message("/sync", (number,)))))
        replies = []
        while (reply := self.receive(self._timeout)) != ("/synced", (number,)):
            if reply.address == "/error" and reply.arguments[0] in ("/auth", "/sync"):
                raise Refused(reply.arguments[1])  # no /synced will follow
            replies.append(reply)
        for address, arguments in replies:
            if address == "/error":
                raise Refused(": ".join(map(str, arguments)))
            if address == "/warning":
                warnings.warn(": ".join(map(str, arguments)), stacklevel=4)
        return [each for each in replies if each.address not in ("/done", "/warning")]

    def receive(self, timeout: Optional[float]) -> Message:
        self.socket.settimeout(timeout)
        while len(self._unread) < (end := 4 + int.from_bytes(self._unread[:4], "big")):
            data = self.socket.recv(65536)
            if not data:
                raise ConnectionResetError("the daemon closed the connection")
            self._unread += data
        packet, self._unread = self._unread[4:end], self._unread[end:]
        return _decode(packet)


def _bundle(messages: Iterable[Message], at: Optional[float] = None) -> bytes:
    tag = 1 if at is None else int((at + _SECONDS_BEFORE_1970) * 2**32) % 2**64
    return b"#bundle\0" + struct.pack(">Q", tag) + b"".join(_sized(_encode(each)) for each in messages)


def _optional(milliseconds: Optional[Value]) -> list[Argument]:
    return [] if milliseconds is None else [milliseconds]


class Iird:
    """A client of one daemon, over TCP. Each call returns once it has taken effect, or raises Refused or OSError.
    A value may be text with a unit, as in freq="2.2kHz"; a `time` is in ms unless it says otherwise."""

    def __init__(self, host: str = "localhost", port: int = 7440, token: Optional[str] = None, timeout: float = 5):
        self._place = host, port, timeout
        self._token = token
        self._connection = self._connect()
        # Feedback has a connection of its own, since a notice of a change looks just like the answer to a read.
        self._watcher: Optional[_Connection] = None

    def _connect(self) -> _Connection:
        connection = _Connection(*self._place)
        try:
            if self._token is not None:
                connection.ask(_encode(Message("/auth", (self._token,))))
        except BaseException:
            connection.socket.close()
            raise
        return connection

    def __enter__(self) -> Iird:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for connection in filter(None, (self._connection, self._watcher)):
            connection.socket.close()

    def send(self, address: str, *arguments: Argument) -> list[Message]:
        """Sends any message, and returns the replies."""
        is_for_watcher = address == "/unsubscribe" and self._watcher
        return (is_for_watcher or self._connection).ask(_bundle([Message(address, arguments)]))

    def bundle(self, messages: Iterable[Message], at: Optional[float] = None) -> list[Message]:
        """Applies messages in one sample, all or nothing: now, or at a time.time(), which it does not wait for."""
        return self._connection.ask(_bundle(messages, at))

    def set(self, node: str, **parameters: Argument) -> None:
        """Sets parameters at once. `time` is the glide in ms; write `pass_` for `pass`."""
        self.send(f"/node/{node}/set", _pairs(parameters))

    def add(self, node: str, type: str, **parameters: Argument) -> None:
        self.send("/graph/add", node, type, _pairs(parameters))

    def remove(self, node: str, time: Optional[Value] = None) -> None:
        self.send("/graph/remove", node, _optional(time))

    def connect(self, start: str, end: str, time: Optional[Value] = None) -> None:
        """Fades a route in, as from "in:1" to "lp"."""
        self.send("/graph/connect", start, end, _optional(time))

    def disconnect(self, start: str, end: str, time: Optional[Value] = None) -> None:
        self.send("/graph/disconnect", start, end, _optional(time))

    def level(self, start: str, end: str, decibels: Value, time: Optional[Value] = None) -> None:
        """Sets the level of a route."""
        self.send("/graph/level", start, end, decibels, _optional(time))

    def routes(self) -> list[tuple[str, str]]:
        return [(str(each.arguments[0]), str(each.arguments[1])) for each in self.send("/graph/routes")]

    def modulate(self, modulator: str, target: str, depth: Value, time: Optional[Value] = None) -> None:
        """As from "drift" to "lp.freq". A depth of 0 removes it."""
        self.send("/graph/modulate", modulator, target, depth, _optional(time))

    def modulations(self) -> dict[tuple[str, str], float]:
        return {(str(start), str(end)): float(str(depth)) for _, (start, end, depth) in self.send("/graph/modulations")}

    def now(self, node: str, key: str) -> Argument:
        """The value with its glide and modulation."""
        return self.get(f"/node/{node}/{key}/now")

    def set_each(self, pattern: str, key: str, values: Iterable[Value], time: Optional[Value] = None) -> None:
        """One value for each node that matches, in natural order."""
        self.send(f"/node/{pattern}/{key}/each", list(values), _optional(time))

    def cue(self, name: str) -> None:
        self.send(f"/cue/{name}")

    def presets(self) -> list[str]:
        return [str(each.arguments[0]) for each in self.send("/preset/list")]

    def save_preset(self, name: str) -> None:
        self.send("/preset/save", name)

    def load_preset(self, name: str, time: Optional[Value] = None) -> None:
        self.send("/preset/load", name, _optional(time))

    def merge_preset(self, name: str, time: Optional[Value] = None) -> None:
        self.send("/preset/merge", name, _optional(time))

    def mix_presets(self, first: str, second: str, share: float, time: Optional[Value] = None) -> None:
        self.send("/preset/mix", first, second, share, _optional(time))

    def delete_preset(self, name: str) -> None:
        self.send("/preset/delete", name)

    def dump(self) -> str:
        """The running daemon as a config, without its token."""
        return "".join(str(each.arguments[2]) for each in self.send("/dump"))

    def undo(self) -> None:
        self.send("/undo")

    def redo(self) -> None:
        self.send("/redo")

    def get(self, address: str, key: Optional[str] = None) -> Argument:
        """The value of one leaf, by its address or by a node and a key. A list of edges is a tuple."""
        if key is not None:
            address = f"/node/{address}/{key}"
        replies = self.send(address)
        values = [each.arguments for each in replies if each.address == address]
        if len(replies) == 1 and replies[0].address.count("/") == address.count("/"):
            values = [replies[0].arguments]  # a synonym, or another case, is answered under the usual name
        if not values:
            raise Refused(f"{address} is not a leaf; use send()")
        return values[-1][0] if len(values[-1]) == 1 else values[-1]

    def response(self, node: str, points: int = 128) -> list[Point]:
        return self._curve(f"/node/{node}/response", points)

    def path_response(self, start: str, end: str, points: int = 128) -> list[Point]:
        """Of all that lies between two channels, as from "in:1" to "out:2"."""
        return self._curve("/response", start, end, points)

    def _curve(self, address: str, *arguments: Argument) -> list[Point]:
        pages = [each.arguments[2:] for each in self.send(address, *arguments) if each.address == address]
        figures = [figure for page in pages for figure in page if isinstance(figure, float)]
        return [Point(*figures[at:at + 4]) for at in range(0, len(figures), 4)]

    def watch(self, *topics: str, timeout: Optional[float] = None) -> Iterator[Message]:
        """Subscribes, and from then on yields the messages of every topic watched so far.
        Those of `changes` include this client's own."""
        watcher = self._watcher = self._watcher or self._connect()
        early = watcher.ask(_bundle(Message("/subscribe", (topic,)) for topic in topics))
        later = (watcher.receive(timeout) for _ in itertools.count())
        return (each for each in itertools.chain(early, later) if each.address != "/subscribed")
