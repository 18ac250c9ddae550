"""An OSC codec and clients that share no code with the product."""
import itertools
import json
import socket
import struct
import time

PATIENCE = 10
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13",
           "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA=="}


def padded(data):
    return data + b"\0" * (4 - len(data) % 4)


def raw_message(address, tags, payload=b""):
    return padded(address.encode()) + padded(b"," + tags.encode()) + payload


def message(address, *arguments):
    tags = "".join({int: "i", str: "s"}.get(type(value), "f") for value in arguments)
    payload = b"".join(padded(value.encode()) if tag == "s" else struct.pack(">" + tag, value)
                       for tag, value in zip(tags, arguments))
    return raw_message(address, tags, payload)


def bundle(*elements, at=None, tag=1):
    """`at` is in seconds since 1970."""
    if at is not None:
        tag = int((at + 2208988800) * 2**32) % 2**64
    return b"#bundle\0" + struct.pack(">Q", tag) + b"".join(struct.pack(">i", len(each)) + each for each in elements)


def take_string(data):
    end = data.index(b"\0")
    return data[:end].decode(), data[(end | 3) + 1:]


def decode(packet):
    """Also holds every reply to the limits that Pd needs."""
    assert len(packet) < 1000
    address, rest = take_string(packet)
    tags, rest = take_string(rest)
    assert address.startswith("/") and len(tags) <= 256 and set(tags[1:]) <= set("ifs")
    values = [address]
    for tag in tags[1:]:
        value, rest = take_string(rest) if tag == "s" else (struct.unpack(">" + tag, rest[:4])[0], rest[4:])
        values.append(value)
    return tuple(values)


class Client:
    """Replies are tuples of the address and the arguments."""

    numbers = itertools.count(1)

    def send(self, address, *arguments):
        self.send_packet(message(address, *arguments))

    def receive(self, seconds=PATIENCE):
        self.socket.settimeout(max(seconds, 1e-3))
        return decode(self.receive_packet())

    def until(self, address, seconds=PATIENCE):
        """Every reply up to and with the first at this address."""
        deadline = time.monotonic() + seconds
        replies = [self.receive(seconds)]
        while replies[-1][0] != address:
            replies.append(self.receive(deadline - time.monotonic()))
        return replies

    def sync(self, seconds=PATIENCE):
        """What has been answered by the time that all earlier messages have taken effect."""
        number = next(self.numbers)
        self.send("/sync", number)
        replies = self.until("/synced", seconds)
        while replies[-1] != ("/synced", number):
            replies += self.until("/synced", seconds)
        return replies[:-1]

    def ask(self, address, *arguments):
        self.send(address, *arguments)
        return self.sync()

    def do(self, address, *arguments):
        assert self.ask(address, *arguments) == []

    def get(self, address):
        self.send(address)
        values = self.until(address)[-1][1:]
        return values[0] if len(values) == 1 else values

    def refusal(self, address, *arguments):
        (kind, cause, text), = self.ask(address, *arguments)
        assert (kind, cause) == ("/error", address)
        return text

    def close(self):
        self.socket.close()


class Udp(Client):
    def __init__(self, port, host="127.0.0.1", source=None):
        self.socket = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        if source:
            self.socket.bind((source, 0))
        self.socket.connect((host, port))
        self.port = self.socket.getsockname()[1]

    def send_packet(self, packet):
        self.socket.send(packet)

    def receive_packet(self):
        return self.socket.recv(65536)


class Tcp(Client):
    def __init__(self, port, host="127.0.0.1", slip=False):
        self.socket = socket.create_connection((host, port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.slip = slip
        self.held = b""

    def framed(self, packet):
        if self.slip:
            return b"\xc0" + packet.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc") + b"\xc0"
        return struct.pack(">i", len(packet)) + packet

    def send_packet(self, packet):
        self.socket.settimeout(PATIENCE)
        self.socket.sendall(self.framed(packet))

    def fill(self):
        data = self.socket.recv(65536)
        if not data:
            raise ConnectionResetError
        self.held += data

    def take(self, count):
        while len(self.held) < count:
            self.fill()
        taken, self.held = self.held[:count], self.held[count:]
        return taken

    def receive_packet(self):
        if not self.slip:
            return self.take(struct.unpack(">i", self.take(4))[0])
        while b"\xc0" not in self.held.lstrip(b"\xc0"):
            self.fill()
        packet, self.held = self.held.lstrip(b"\xc0").split(b"\xc0", 1)
        return packet.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")


class WebSocket(Tcp):
    """A JSON notice is received as if it were the message /COMMAND DATA."""

    def __init__(self, port):
        super().__init__(port)
        lines = ["GET / HTTP/1.1", "Host: localhost", *(f"{key}: {value}" for key, value in UPGRADE.items()), "", ""]
        self.socket.sendall("\r\n".join(lines).encode())
        while b"\r\n\r\n" not in self.held:
            self.fill()
        head, self.held = self.held.split(b"\r\n\r\n", 1)
        assert b" 101 " in head

    def framed(self, packet, opcode=2):
        size = struct.pack(">BH", 254, len(packet)) if len(packet) > 125 else bytes([128 + len(packet)])
        return bytes([128 + opcode]) + size + b"\0\0\0\0" + packet

    def command(self, name, path):
        self.socket.sendall(self.framed(json.dumps({"COMMAND": name, "DATA": path}).encode(), 1))

    def receive_packet(self):
        kind, size = self.take(2)
        payload = self.take(struct.unpack(">H", self.take(2))[0] if size == 126 else size)
        if kind == 129:
            notice = json.loads(payload)
            return message("/" + notice["COMMAND"], notice["DATA"])
        return payload
