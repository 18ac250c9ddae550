"""The reference clients, against the real daemon."""
import json
import re
import sys
import time

import pytest

import iird
from support.hosts import play_pd_patch, run_pd, run_sclang, wires
from support.programs import ROOT, TONE, run, wait_for

DEMO = (ROOT / "config/demo.toml").read_text()
CLIENTS = ROOT / "clients"


def is_specified(daemon):
    return [daemon.osc.get(f"/node/filter/{key}") for key in ("family", "order", "pass")] == ["elliptic", 7, (300, 3400)]


def test_the_controls_of_the_pd_help_patch(start, tmp_path):
    daemon = start(DEMO)
    play_pd_patch(tmp_path, "iird-help.pd", daemon.port, ["freq 500", "bandwidth 50", "level -7", "family 4"])
    values = [daemon.osc.get(f"/node/filter/{key}") for key in ("freq", "bandwidth", "level", "family")]
    assert values == [500, 50, -7, "bessel"]
    play_pd_patch(tmp_path, "iird-help.pd", daemon.port, ["specify bang"])
    assert is_specified(daemon)


@pytest.mark.parametrize("name", ["iird-meter-help.pd", "iird-response-help.pd"])
def test_the_other_pd_help_patches_open(start, tmp_path, name):
    assert "error" not in play_pd_patch(tmp_path, name, start(DEMO).port, [])


def test_pd_reads_values_errors_meters_and_the_response(start, tmp_path):
    daemon = start(TONE)
    printed = run_pd(tmp_path, f"""#N canvas 0 0 500 500 12;
#X obj 0 0 iird localhost {daemon.port};
#X obj 0 0 loadbang;
#X obj 0 0 delay 1;
#X msg 0 0 /node/lp/order \\, /node/lp/frq 1;
#X obj 0 0 print reply;
#X obj 0 0 iird-response lp curve;
#X obj 0 0 table curve 100;
#X obj 0 0 iird-meter tone;
#X obj 0 0 t b b l;
#X obj 0 0 print meter;
#X obj 0 0 array get curve;
#X obj 0 0 print curve;
#X msg 0 0 \\; pd quit;
#X connect 0 0 5 1;
#X connect 7 1 8 0;
#X connect 8 2 9 0;
#X connect 8 1 10 0;
""" + wires((1, 2), (2, 3), (3, 0), (0, 4), (2, 5), (5, 0), (7, 0), (0, 7), (10, 11), (8, 12)))
    numbers = {name: [float(word) for word in re.search(f"^{name}: (.*)", printed, re.M)[1].split()]
               for name in ("meter", "curve")}
    assert "reply: node lp order 4" in printed and re.search("iird-error: .*unknown.? parameter", printed)
    assert numbers["meter"] == pytest.approx([-15, -12], abs=0.1)
    with iird.Iird(port=daemon.port) as client:
        expected = [max(point.decibels, -90) for point in client.response("lp", 100)]
    assert numbers["curve"] == pytest.approx(expected, abs=1e-3)


def test_supercollider(start, tmp_path):
    daemon = start(DEMO)
    (tmp_path / "example.scd").write_text((CLIENTS / "supercollider/example.scd").read_text()
                                          .replace("7440", str(daemon.port)))
    printed = run_sclang(tmp_path, f"""
        "{tmp_path}/example.scd".load;
        ~iird.send("/node/filter/family", "nonsense");
        ~iird.on('/pong', {{ ~pong = true }});
        ~iird.bundle(0.2, ['/node/filter/mute', true], ['/ping']);
        fork {{ while {{ ~peak.isNil or: ~pong.isNil }} {{ 0.01.wait }}; 0.exit }};""")
    assert "order 7" in printed and "family cannot be 'nonsense'" in printed
    assert is_specified(daemon) and daemon.osc.get("/node/filter/mute") == 1


def test_the_python_example(start):
    daemon = start(DEMO)
    assert "order 7" in run(sys.executable, "-S", CLIENTS / "python/example.py", daemon.port).stdout
    assert is_specified(daemon)


def test_the_python_client(start):
    daemon = start('osc.token = "secret"' + TONE)
    for token in ("wrong", None):
        with pytest.raises(iird.Refused, match="token"):
            iird.Iird(port=daemon.port, token=token).get("/node/lp/freq")
    with iird.Iird(port=daemon.port, token="secret") as client, iird.Iird(port=daemon.port, token="secret") as other:
        with pytest.raises(iird.Refused, match="did you mean 'freq'"):
            client.set("lp", frq=3)
        with pytest.warns(UserWarning, match="clamped"):
            client.set("lp", freq=1e9)
        client.add("own", "sos", sos=[[0.5, 0, 0, 1, -0.5, 0]], mute=True)
        assert client.get("/node/own/sos") == (0.5, 0, 0, 1, -0.5, 0)
        client.bundle([iird.Message("/node/lp/order", (6,))], at=time.time() + 0.1)
        wait_for(lambda: client.get("/node/lp/order") == 6)
        changes = other.watch("changes", timeout=10)
        client.set("lp", level=-3)
        assert next(changes) == ("/node/lp/level", (-3,))


def max_patcher(name):
    return json.loads((CLIENTS / "max" / name).read_text())["patcher"]


@pytest.mark.parametrize("name", ["iird.maxpat", "iird.maxhelp"])
def test_max_patches_are_wired_from_stock_objects(name):
    boxes = {each["box"]["id"]: each["box"] for each in max_patcher(name)["boxes"]}
    stock = {"iird", "loadbang", "metro", "udpsend", "udpreceive", "route", "print", "prepend", "unpack"}
    assert {box["text"].split()[0] for box in boxes.values() if box["maxclass"] == "newobj"} <= stock
    wired = set()
    for line in max_patcher(name)["lines"]:
        (source, outlet), (target, inlet) = line["patchline"]["source"], line["patchline"]["destination"]
        assert outlet < boxes[source]["numoutlets"] and inlet < boxes[target]["numinlets"]
        wired |= {source, target}
    assert wired == {key for key, box in boxes.items() if box["maxclass"] != "comment"}


def test_the_daemon_takes_every_message_in_the_max_help_patch(start):
    daemon = start(DEMO)
    boxes = {each["box"]["id"]: each["box"] for each in max_patcher("iird.maxhelp")["boxes"]}
    texts = [boxes["set-family"]["text"].split()[1] + " " + word for word in boxes["family"]["items"][::2]]
    texts += [box["text"].replace("$1", "500") for box in boxes.values() if box.get("text", "").startswith("/")]
    assert len(texts) == 11
    for text in texts:
        assert daemon.ctl("send", *text.split()).stderr == ""
