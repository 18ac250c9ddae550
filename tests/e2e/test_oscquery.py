"""OSCQuery and the rules of HTTP. tests/web has the page and an independent client."""
import http.client
import json
import socket

import pytest

from support import osc
from support.osc import UPGRADE, WebSocket
from support.programs import LOWPASS, TONE
from support.sound import config_of

FREQ = "/node/lp/freq"


def fetch(daemon, target, method="GET", **headers):
    connection = http.client.HTTPConnection("localhost", daemon.port, timeout=osc.PATIENCE)
    connection.request(method, target, headers=headers)
    response = connection.getresponse()
    body = response.read()
    assert int(response.headers["Content-Length"]) == len(body)
    is_json = response.headers["Content-Type"] == "application/json"
    return response.status, json.loads(body) if is_json else body.decode()


def leaves_of(tree):
    assert ("CONTENTS" in tree) != ("TYPE" in tree)
    return [leaf for child in tree["CONTENTS"].values() for leaf in leaves_of(child)] if "CONTENTS" in tree else [tree]


def test_every_leaf_is_one_scalar_that_osc_agrees_with(daemon):
    daemon.osc.do("/node/lp/set", "type", "bandpass", "pass", 300, 3400, "stop", 100, 9000)
    leaves = [leaf for leaf in leaves_of(fetch(daemon, "/")[1]) if leaf["ACCESS"] == 3]
    assert {"/node/lp/pass/2", "/node/out/level", FREQ} <= {leaf["FULL_PATH"] for leaf in leaves}
    for leaf in leaves:
        value = daemon.osc.get(leaf["FULL_PATH"])
        assert leaf["VALUE"] == [pytest.approx(value)] and leaf["TYPE"] == {int: "i", float: "f", str: "s"}[type(value)]


def test_attributes_and_host_info(daemon):
    assert fetch(daemon, FREQ + "?VALUE") == (200, {"VALUE": [1000]})
    assert fetch(daemon, "/node/%6Cp/freq/?UNIT") == (200, {"UNIT": ["time.Hz"]})
    assert [fetch(daemon, target)[0] for target in ("/node?VALUE", "/node/x", FREQ + "?COLOUR")] == [204, 404, 400]
    for target in ("/?HOST_INFO", "/?HOST_INFO=1", "/anywhere?HOST_INFO"):
        info = fetch(daemon, target)[1]
        assert (info["NAME"], info["OSC_PORT"], info["EXTENSIONS"]["LISTEN"]) == ("iird", daemon.port, True)
        assert "OSC_IP" not in info


def test_a_large_graph_is_read_one_node_at_a_time(start):
    daemon = start(config_of({f"n{index}": dict(type="peak") for index in range(300)}, []))
    assert fetch(daemon, "/")[1]["CONTENTS"]["node"]["CONTENTS"]["n299"]["CONTENTS"] == {}
    assert "gain" in fetch(daemon, "/node/n299")[1]["CONTENTS"]


def test_listen_ignore_and_notices(daemon):
    client = WebSocket(daemon.port)
    for path in (FREQ, "/node/lp/band/2"):
        client.command("LISTEN", path)
    client.do("/node/lp/level", -3)
    daemon.osc.do(FREQ, 300)
    assert client.receive() == (FREQ, 300)
    client.command("IGNORE", FREQ)
    client.sync()
    daemon.osc.do("/node/lp/set", "type", "bandpass", "band", 100, 200)
    assert client.receive() == ("/node/lp/band/2", 200)
    daemon.osc.do("/graph/remove", "lp")
    assert client.until("/PATH_CHANGED") == [("/PATH_REMOVED", "/node/lp"), ("/PATH_CHANGED", "/node")]
    daemon.osc.do("/graph/add", "x", "mix")
    assert client.receive() == ("/PATH_ADDED", "/node/x")
    client.command("SHOUT", "/")
    assert "LISTEN" in client.until("/error")[-1][2]


@pytest.mark.parametrize("headers, status", [
    ({"Origin": "http://evil.example"}, 403), ({"Origin": "null"}, 403), ({"Origin": "http://localhost:1"}, 403),
    ({"Origin": "http://evil.example", **UPGRADE}, 403), ({"Host": "evil.example"}, 403),
    ({"Host": "evil.example", "Origin": "http://evil.example", **UPGRADE}, 403),
    ({"Host": "Gallery.example:80", "Origin": "http://gallery.example:80"}, 200), ({"Host": "[::1]:7440"}, 200),
    ({"Cookie": "x" * 9000}, 431), ({"Content-Length": "5"}, 413), ({"method": "POST"}, 405)])
def test_what_is_refused(start, headers, status):
    assert fetch(start('web.hosts = ["gallery.example"]'), "/", **headers)[0] == status


def test_the_token(start):
    daemon = start('osc.token = "secret"' + LOWPASS)
    assert [fetch(daemon, target)[0] for target in ("/", "/?HOST_INFO", FREQ, "/?HTML")] == [401, 401, 401, 200]
    assert [fetch(daemon, FREQ, Authorization=f"Bearer {token}")[0] for token in ("wrong", "secret")] == [401, 200]
    client = WebSocket(daemon.port)
    client.command("LISTEN", FREQ)
    client.send(FREQ, 300)
    assert all("token" in client.receive()[2] for _ in range(2))
    client.send("/auth", "secret")
    assert client.get(FREQ) == 1000


def test_the_page_can_be_switched_off(start):
    browser = {"Accept": "text/html,application/xhtml+xml"}
    assert "<title>" in fetch(start(), "/", **browser)[1]
    daemon = start("web.page = false")
    assert [fetch(daemon, target)[0] for target in ("/?HTML", "/page/main.js")] == [404, 404]
    assert "CONTENTS" in fetch(daemon, "/", **browser)[1]


def test_stalled_browsers_cost_others_nothing_and_are_let_go(start):
    daemon = start(TONE)
    trickler = socket.create_connection(("127.0.0.1", daemon.port), 3 * osc.PATIENCE)
    trickler.sendall(b"GET / HT")
    deaf = WebSocket(daemon.port)
    deaf.send("/subscribe", "spectrum:out")
    deaf.socket.sendall(deaf.framed(osc.message("/node/lp/response", 4096)) * 300)
    for value in range(100, 200):
        daemon.osc.do(FREQ, value)
        assert fetch(daemon, FREQ + "?VALUE")[1] == {"VALUE": [value]}
    assert trickler.recv(1) == b""


def test_what_ossia_asks_for(start):
    daemon = start('nodes.click.type = "impulse"' + LOWPASS)
    assert fetch(daemon, FREQ)[1]["UNIT"] == ["time.Hz"]
    assert fetch(daemon, "/node/click")[1]["CONTENTS"]["trigger"]["ACCESS"] == 2
    connection = http.client.HTTPConnection("localhost", daemon.port, timeout=osc.PATIENCE)
    connection.request("GET", FREQ + "?TAGS")
    assert connection.getresponse().status == 204


def test_an_outside_page_is_served_only_if_its_origin_is_listed(start):
    daemon = start('web.origins = ["http://localhost:8080"]' + LOWPASS)
    status, text = fetch(daemon, FREQ, Origin="http://localhost:8081")
    assert status == 403 and "web.origins" in text
    connection = http.client.HTTPConnection("localhost", daemon.port, timeout=osc.PATIENCE)
    connection.request("GET", FREQ, headers={"Origin": "http://localhost:8080"})
    response = connection.getresponse()
    assert (response.status, response.headers["Access-Control-Allow-Origin"]) == (200, "http://localhost:8080")
