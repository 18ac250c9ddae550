"""The Pd abstractions and patches, in Pd."""
import re
import subprocess

import pytest

import iird
from support import osc
from support.hosts import RunningPd, play_pd_patch, run_pd, wires
from support.programs import ROOT, TONE, free_port, wait_for
from support.sound import config_of

DEMO = (ROOT / "config/demo.toml").read_text()


@pytest.fixture
def pd(tmp_path):
    running = []

    def open_patch(name, port):
        running.append(RunningPd(tmp_path, name, port))
        return running[-1]

    yield open_patch
    for each in running:
        each.stop()


def test_sliders_show_the_daemons_values_and_follow_them(start, pd):
    daemon = start(DEMO)
    daemon.osc.do("/node/filter/level", -7)
    patch = pd("iird-help.pd", daemon.port)
    shown = dict(freq=800, bandwidth=400, level=-7, family=1)
    wait_for(lambda: patch.controls(*shown) == pytest.approx(shown, rel=1e-3))
    daemon.osc.do("/node/filter/set", "freq", 300, "family", "bessel")
    wait_for(lambda: patch.controls("freq", "family") == pytest.approx(dict(freq=300, family=4), rel=1e-3))
    patch.send("specify bang")  # a change from within the patch, of which the daemon sends no notice
    wait_for(lambda: patch.controls("family") == dict(family=3))
    assert "error" not in patch.printed


def test_the_curve_is_drawn_during_a_drag(start, pd):
    daemon = start(DEMO, "--log-level", "debug")
    patch = pd("iird-help.pd", daemon.port)
    wait_for(lambda: "/response" in daemon.log)
    patch.send("drag 1000")
    patch.send("drag 2000 2000")
    wait_for(lambda: "/node/filter/freq 2000" in daemon.log)
    during = daemon.log.partition("/node/filter/freq 1")[2].partition("/node/filter/freq 2000")[0]
    assert during.count("/response") > 30


def test_a_missing_daemon_is_pointed_out_and_a_late_one_is_found(start, pd):
    port = free_port()
    patch = pd("sweep.pd", port)
    wait_for(lambda: f"iird-error: no daemon answers at localhost {port}" in patch.printed)
    start(DEMO, port=port)
    wait_for(lambda: "answers now" in patch.printed)
    wait_for(lambda: patch.controls("centre") == pytest.approx(dict(centre=800), rel=1e-3))


def test_the_controls_of_the_pd_help_patch(start, tmp_path):
    daemon = start(DEMO)
    play_pd_patch(tmp_path, "iird-help.pd", daemon.port, ["freq 500", "bandwidth 50", "level -7", "family 4"])
    values = [daemon.osc.get(f"/node/filter/{key}") for key in ("freq", "bandwidth", "level", "family")]
    assert values == [500, 50, -7, "bessel"]
    play_pd_patch(tmp_path, "iird-help.pd", daemon.port, ["specify bang"])
    assert [daemon.osc.get(f"/node/filter/{key}") for key in ("order", "pass")] == [7, (300, 3400)]


@pytest.mark.parametrize("name", ["iird-meter-help.pd", "iird-param-help.pd", "iird-response-help.pd"])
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
    assert "reply: node lp order 4" in printed and "iird-error: /node/lp/frq: unknown parameter" in printed
    assert numbers["meter"] == pytest.approx([-15, -12], abs=0.1)
    with iird.Iird(port=daemon.port) as client:
        expected = [max(point.decibels, -90) for point in client.response("lp", 100)]
    assert numbers["curve"] == pytest.approx(expected, abs=1e-3)


def test_pd_plays_the_resonators(start, pd):
    daemon = start((ROOT / "config/examples/resonators.toml").read_text())
    daemon.osc.ask("/subscribe", "changes")
    pd("resonators.pd", daemon.port).send("key 9")
    assert [daemon.osc.until("/node/key10/level")[-1][1] for _ in range(2)] == [0, -80]


def test_pd_gets_every_reply_and_notice_over_udp(start, tmp_path):
    def config(count, gain):
        return config_of({f"n{index}": dict(type="peak", gain=gain) for index in range(count)}, [])

    def heard(daemon, request, last, act=lambda: None):
        """The addresses that Pd has printed, with its socket as it comes."""
        boxes = ["obj 0 0 loadbang", f"msg 0 0 connect localhost {daemon.port} \\, send " + " ".join(map(str, request)),
                 "obj 0 0 netsend -u -b", "obj 0 0 oscparse", "obj 0 0 print got"]
        (tmp_path / "all.pd").write_text("#N canvas 0 0 99 99 10;\n" + "".join(f"#X {box};\n" for box in boxes) + "".join(
            f"#X connect {ends};\n" for ends in ["0 0 1 0", "1 0 2 0", "2 1 3 0", "3 0 4 0"]))
        with (tmp_path / "printed").open("w") as printed, subprocess.Popen(
                ["pd", "-nogui", "-nosound", "-nomidi", "-noprefs", "-nrt", "-stderr", tmp_path / "all.pd"],
                stderr=printed) as process:
            try:
                wait_for(lambda: "got:" in (tmp_path / "printed").read_text())
                act()
                wait_for(lambda: last in (tmp_path / "printed").read_text())
            finally:
                process.kill()
        return (tmp_path / "printed").read_text().count("got:")

    daemon = start(config(31, 0))
    assert heard(daemon, osc.message("/node"), "done") == len(osc.Tcp(daemon.port).ask("/node")) > 1300
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/loud.toml").write_text(config(300, 3))
    daemon = start(config(300, 0))
    assert heard(daemon, osc.message("/subscribe", "changes"), "n99 gain",
                 lambda: daemon.osc.do("/preset/load", "loud")) == 1 + 300
