"""Legal requests that are a lot of work. The fixture fails a test whose worker the watchdog had to end."""
import os

import pytest

from support import osc
from support.osc import bundle, message
from support.programs import IIRD, wait_for
from support.sound import config_of

CAPPED = ["prlimit", f"--data={2 << 30}", "--rtprio=0", IIRD]
STEEP = {"type": "bandpass", "family": "elliptic", "method": "step", "pass": [1000, 2000], "stop": [950, 2100],
         "ripple": 0.1, "attenuation": 90}


@pytest.fixture
def large(start):
    def start_with(count, settings, routes=(), flags=("--rate", 8000), program=CAPPED):
        nodes = {f"n{index}": settings for index in range(count)}
        daemon = start(config_of(nodes, list(routes)), "--inputs", 1, "--outputs", 1, *flags, program=program)
        return daemon, osc.Tcp(daemon.port)
    return start_with


def test_muting_500_steep_filters(large):
    _, client = large(500, STEEP, flags=())
    client.do("/node/*/mute", 1)
    assert client.get("/node/n499/mute") == 1


def test_2000_removes_in_a_bundle(large):
    _, client = large(8000, dict(type="mix"), [f"in -> n{index} -> out" for index in range(8000)])
    client.send_packet(bundle(*(message("/graph/remove", f"n{index}") for index in range(2000))))
    assert client.sync() == [] and len(client.ask("/graph/routes")) == 2 * 6000 + 1


def test_a_large_preset_reaches_200_subscribers(large):
    daemon, client = large(2000, dict(type="peak"))
    client.do("/preset/save", "flat")
    client.ask("/node/n*/gain", 3)
    subscribers = [osc.Tcp(daemon.port) for _ in range(100)] + [osc.Udp(daemon.port) for _ in range(100)]
    for each in subscribers:
        assert each.ask("/subscribe", "changes")[0][0] == "/subscribed"
    client.do("/preset/load", "flat")
    assert subscribers[99].until("/node/n999/gain")[-1] == ("/node/n999/gain", 0)


def test_8000_nodes_one_message_at_a_time(large):
    _, client = large(0, {})
    for index in range(8000):
        client.send("/graph/add", f"n{index}", "peak")
        client.send("/graph/connect", f"n{index}", "out")
    assert client.sync() == [] and len(client.ask("/graph/routes")) == 8001


def test_a_long_reply_is_streamed_whole_and_in_order(large):
    _, client = large(256, dict(type="lowpass"))
    client.send("/node/n*/response", 4096)
    client.send("/ping")
    addresses = []
    while addresses[-1:] != [b"/pong"]:
        addresses.append(client.receive_packet().split(b"\0", 1)[0])
    assert len(addresses) == 256 * 103 + 2 and addresses[-2] == b"/done"


def test_an_overload_is_reported_and_can_be_mended_on_one_core(large):
    one_core = ["taskset", "--cpu-list", min(os.sched_getaffinity(0)), *CAPPED]
    daemon, client = large(200, dict(type="bandpass", order=24, channels=128),
                           [f"in -> n{index}" for index in range(200)] + [f"n{index}:1 -> out" for index in range(200)],
                           flags=(), program=one_core)
    wait_for(lambda: client.get("/status/overload") == 1)
    wait_for(lambda: "heavy" in daemon.log or "overload" in daemon.log)
    client.send_packet(bundle(*(message("/graph/remove", f"n{index}", 0) for index in range(200))))
    assert client.sync() == []
    wait_for(lambda: client.get("/status/overload") == 0)
