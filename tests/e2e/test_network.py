"""Transports, access, feedback and aliases."""
import socket
import time

import pytest

from support import osc
from support.osc import bundle, message
from support.programs import LOWPASS, TONE, free_port, wait_for
from support.sound import config_of

FREQ = "/node/lp/freq"
TOKEN = "open-sesame"


@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
@pytest.mark.parametrize("kind, options", [(osc.Udp, {}), (osc.Tcp, {}), (osc.Tcp, {"slip": True})])
def test_transports(daemon, host, kind, options):
    client = kind(daemon.port, host, **options)
    for value in (-6.0, -109.5):  # their bytes include SLIP's two special ones
        client.do("/node/lp/level", value)
        assert client.get("/node/lp/level") == value


@pytest.mark.parametrize("slip", [False, True])
def test_a_stream_may_arrive_byte_by_byte_while_others_are_served(daemon, slip):
    client = osc.Tcp(daemon.port, slip=slip)
    for byte in client.framed(message(FREQ)):
        assert daemon.osc.ask("/ping") == [("/pong",)]
        client.socket.send(bytes([byte]))
    assert client.receive() == (FREQ, 1000)


@pytest.mark.parametrize("data", [b"\0\x10\0\0", b"\xc0\xdb\0", b"\xff\xff", b"/" + b"a" * 70000])
def test_a_stream_that_cannot_be_followed_is_closed(daemon, data):
    client = osc.Tcp(daemon.port)
    with pytest.raises(ConnectionError):
        client.socket.sendall(data)
        client.receive()
    assert daemon.osc.get("/status/dropped") == 1


def test_peers_that_never_read_or_never_speak_hold_up_nobody(daemon):
    silent = [socket.create_connection(("127.0.0.1", daemon.port)) for _ in range(200)]
    deaf = osc.Tcp(daemon.port)
    deaf.socket.sendall(deaf.framed(message("/node/lp/response", 4096)) * 400)
    assert osc.Tcp(daemon.port).get(FREQ) == daemon.osc.get(FREQ) == 1000
    assert silent[0].recv(1) == b""


def test_only_loopback_is_served_unless_bind_says_otherwise(start):
    with pytest.raises(ConnectionRefusedError):
        osc.Udp(start().port, "127.0.0.2").get(FREQ)
    assert osc.Udp(start(LOWPASS, "--bind", "127.0.0.1", "--bind", "127.0.0.2").port, "127.0.0.2").get(FREQ) == 1000


def test_the_token(start, tmp_path):
    (tmp_path / "token").write_text(TOKEN + "\n")
    daemon = start('osc.token_file = "token"' + LOWPASS, "--log-level", "debug")
    client = daemon.osc
    for words in [(FREQ, 300), (FREQ,), ("/auth", "wrong"), ("/subscribe", "meters")]:
        client.send(*words)
        assert "token" in client.receive()[2]
    client.send("/auth", TOKEN)
    assert client.get(FREQ) == osc.Udp(daemon.port).get(FREQ) == 1000
    client.refusal("/oops", TOKEN)

    for other in (osc.Tcp(daemon.port), osc.Udp(daemon.port, source="127.0.0.2")):
        other.send(FREQ)
        assert other.receive()[0] == "/error"
        other.send_packet(bundle(message("/auth", TOKEN), message(FREQ)))
        assert other.receive() == (FREQ, 1000)
    assert f"{FREQ} 300" in daemon.log and TOKEN not in daemon.log


def test_reply_reaches_a_client_that_listens_elsewhere(daemon):
    listener = osc.Udp(daemon.port)
    osc.Udp(daemon.port).do("/reply", listener.port)
    osc.Udp(daemon.port).send(FREQ)
    assert listener.until(FREQ)[-1] == (FREQ, 1000)


def test_changes_go_to_subscribers_but_not_to_their_sender(daemon):
    watcher, sender = osc.Udp(daemon.port), daemon.osc
    for client in (watcher, sender):
        assert client.ask("/subscribe", "changes") == [("/subscribed", "changes", 60, client.get("/status/instance"))]
    sender.do(FREQ, 300)
    assert watcher.receive() == (FREQ, 300)
    sender.do("/graph/remove", "lp")
    assert watcher.until("/changed/disconnect")[0] == ("/changed/remove", "lp")
    watcher.ask("/graph/add", "x", "mix")
    assert sender.receive() == ("/changed/add", "x", "mix")


def test_meters_status_and_spectrum(start):
    client = start(TONE).osc
    for topic in ("meters", "status", "spectrum:out"):
        client.send("/subscribe", topic)
    wait_for(lambda: client.until("/meter/out")[-1][1:] == pytest.approx((1, -12, -15.01, -12, -15.01), abs=0.05))
    assert client.until("/status/state")[-1][1] == "running"
    _, lowest, highest, *levels = [client.until("/spectrum/out") for _ in range(4)][-1][-1]
    assert lowest * (highest / lowest)**((levels.index(max(levels)) + 0.5) / len(levels)) == pytest.approx(1000, rel=0.05)
    assert max(levels) == pytest.approx(-12, abs=1.5)


def test_subscriptions_are_bounded(daemon):
    client = osc.Tcp(daemon.port)
    for index in range(256):
        client.send("/subscribe", f"meters:x{index}")
    assert {reply[0] for reply in client.sync()} == {"/subscribed", "/warning"}  # no node matches yet
    assert "256 subscriptions" in client.refusal("/subscribe", "changes")
    client.do("/unsubscribe", "meters:x0")
    assert client.ask("/subscribe", "changes")[0][0] == "/subscribed"


def test_replies_over_udp_are_rate_limited(start):
    daemon = start(config_of({f"n{index}": dict(type="mix") for index in range(1000)}, []))
    daemon.osc.sync()
    since = last = time.monotonic()
    daemon.osc.send("/node")
    replies = [daemon.osc.receive() for _ in range(100)]  # after the first burst, it may pause to finish the answer
    with pytest.raises(TimeoutError):
        while True:
            replies.append(daemon.osc.receive(0.5))
            last = time.monotonic()
    assert 100 < len(replies) <= 10000 + 5000 * (last - since)
    assert len(replies) < len(osc.Tcp(daemon.port).ask("/node"))


ALIASES = """
[aliases]
"/1/fader1" = { to = "/node/lp/freq", range = [100, 10000] }
"/1/fader2" = { to = "/node/lp/level", range = [-60, 0], scale = "linear" }
"/1/fader3" = "/node/lp/family"
"/1/push1" = "/node/lp/order 7"
"""


def test_a_stock_controller_plays_through_aliases_and_follows_others(start):
    port = free_port()
    tablet = osc.Udp(port)
    daemon = start(f'{LOWPASS}{ALIASES}[[osc.feedback]]\nto = "127.0.0.1:{tablet.port}"', port=port)
    daemon.osc.do(FREQ, 10000)
    assert tablet.until("/1/fader1")[-1] == ("/1/fader1", 1.0)
    for address, position in [("/1/fader1", 0.5), ("/1/fader2", 0.5), ("/1/fader3", 0.6), ("/1/push1", 1.0)]:
        daemon.osc.do(address, position)
    assert [daemon.osc.get(f"/node/lp/{key}") for key in ("freq", "level", "family", "order")] == [1000, -30, "elliptic", 7]
    daemon.osc.do("/node/lp/order", 2)
    daemon.osc.do("/1/push1", 0.0)
    assert daemon.osc.get("/node/lp/order") == 2


def test_a_fader_on_one_edge(start):
    client = start(LOWPASS.replace("lowpass", "bandpass")
                   + '[aliases]\n"/hi" = { to = "/node/lp/band/2", range = [1000, 4000] }').osc
    client.do("/hi", 0.5)
    assert (client.get("/node/lp/band/2"), client.get("/hi")) == (2000, 0.5)
