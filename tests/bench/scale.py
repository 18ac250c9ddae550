"""What edits cost as a graph grows, and how long requests at the limits keep others waiting. In 2 GB of memory."""
import contextlib
import multiprocessing
import os
import signal
import time
import urllib.request

from support import osc
from support.osc import bundle, message
from support.programs import IIRD, Daemon, wait_for
from support.sound import config_of

NODES = 8190
CAPPED = ["prlimit", f"--as={2 << 30}", "--rtprio=0", IIRD]


@contextlib.contextmanager
def running(folder, config):
    for path in folder.glob("state*"):
        path.unlink()
    daemon = Daemon(folder, config, "--rate", 8000, "--state", folder / "state.toml", program=CAPPED)
    try:
        yield daemon
        assert "the worker has ended" not in daemon.log, daemon.log
    finally:
        daemon.stop()


def finish(client):
    """Reads up to the answer to /sync without decoding, which would be most of the time."""
    client.send("/sync", 0)
    client.socket.settimeout(120)
    tail = b""
    while not tail.endswith(message("/synced", 0)):
        data = client.socket.recv(1 << 20)
        assert data, "the connection was closed"
        assert b"/error\0" not in data, data[data.index(b"/error\0"):][:300]
        tail = (tail + data)[-100:]


def build_seconds(folder, count, wait=None, is_modulated=False):
    """A chain, one message at a time. `wait` is the message whose answer is awaited after each node."""
    with running(folder, config_of({"drift": dict(type="lfo")}, [])) as daemon:
        client = osc.Tcp(daemon.port)
        client.send("/graph/modulate", "drift", "out.level", int(is_modulated))
        client.sync()
        start = time.perf_counter()
        for index in range(count):
            client.send("/graph/add", f"n{index}", "peak")
            client.send("/graph/connect", f"n{index - 1}" if index else "in", f"n{index}")
            if wait:
                client.send(wait)
                client.receive()
        finish(client)
        return time.perf_counter() - start


def graphs():
    names = [f"n{index}" for index in range(NODES)]
    rows = [[0.123456789012, 0.23456789012, 0.123456789012, 1, -0.3456789012, 0.0456789012]] * 32
    steep = {"type": "bandpass", "family": "elliptic", "method": "step", "pass": [100, 200], "stop": [95, 210],
             "ripple": 0.1, "attenuation": 90}
    mesh = [f"{name} -> {later}" for index, name in enumerate(names) for later in names[index + 1:index + 5]]
    return {
        "8,190 nodes of 32 sections": config_of(dict.fromkeys(names, dict(type="sos", sos=rows)),
                                                [f"in:1 -> {name} -> out:1" for name in names]),
        "32,752 routes, 65,520 channels": config_of(dict.fromkeys(names, dict(type="peak", channels=8)),
                                                    ["in:1 -> n0", *mesh, "n8189 -> out:1"]),
        "500 steep step-invariant filters": config_of(dict.fromkeys(names[:500], steep),
                                                      [f"in:1 -> {name} -> out:1" for name in names[:500]]),
    }


def requests(daemon):
    def packet(data):
        return lambda client: client.send_packet(data)

    def page(path):
        return lambda _: urllib.request.urlopen(f"http://localhost:{daemon.port}{path}").read()

    lines = [["/preset/save", "all"], ["/node/*/mute", 1], ["/node/n*/level", -3, 500], ["/"], ["/graph/routes"],
             ["/node/n*/response", 128], ["/node/n1?/response", 4096], ["/node/n*/coefficients", "exact"],
             ["/node/n*/summary"], ["/subscribe", "meters"], ["/unsubscribe", "meters"],
             ["/node/n*/set", "type", "bandpass", "family", "bessel", "method", "bilinear", "order", 4], ["/undo"],
             ["/reload"], ["/undo"], ["/redo"]]
    yield from ((" ".join(map(str, line))[:40], packet(message(*line))) for line in lines)
    yield "OSCQuery's root", page("/")
    yield "one remove", packet(message("/graph/remove", "n499"))
    yield "400 removes in a bundle", packet(bundle(*(message("/graph/remove", f"n{index}") for index in range(400))))
    yield "/preset/load all", packet(message("/preset/load", "all"))
    yield "SIGHUP", lambda _: os.kill(daemon.process.pid, signal.SIGHUP)


def ping(port, longest, count):
    client = osc.Udp(port)
    while True:
        start = time.perf_counter()
        client.send("/ping")
        client.receive(120)
        longest.value = max(longest.value, time.perf_counter() - start)
        count.value += 1
        time.sleep(0.005)


def waits_of_ping(folder, config):
    """For each request, the longest wait until half a second after it is done. Another client follows the changes."""
    with running(folder, config) as daemon:
        client, follower = osc.Tcp(daemon.port), osc.Udp(daemon.port)
        finish(client)
        longest, count = multiprocessing.Value("d"), multiprocessing.Value("i")
        pinger = multiprocessing.Process(target=ping, args=(daemon.port, longest, count), daemon=True)
        pinger.start()
        for name, request in requests(daemon):
            follower.send("/subscribe", "changes")
            longest.value = 0
            request(client)
            finish(client)
            until = count.value + 100
            wait_for(lambda: count.value > until, 120)
            yield name, longest.value
        pinger.kill()
