"""The clients for SuperCollider, Python and Max, against the real daemon."""
import json
import shutil
import sys
import time

import pytest

import iird
from support.hosts import run_sclang
from support.programs import ROOT, TONE, run, wait_for

DEMO = (ROOT / "config/demo.toml").read_text()
CLIENTS = ROOT / "clients"


def is_specified(daemon):
    return [daemon.osc.get(f"/node/filter/{key}") for key in ("family", "order", "pass")] == ["elliptic", 7, (300, 3400)]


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


def test_supercollider_reads_fresh_values_and_flattens_arrays_in_bundles(start, tmp_path):
    daemon = start(DEMO)
    printed = run_sclang(tmp_path, f"""
        ~iird = Iird("127.0.0.1", {daemon.port});
        ~iird.bundle(nil, ['/node/filter/band', [100, 900]]);
        ~iird.get('/node/filter/band', {{ |low, high| "band % %".format(low, high).postln }});
        [300, 400].do {{ |freq|
            ~iird.set(\\filter, \\freq, freq);
            ~iird.get('/node/filter/freq', {{ |read| "% reads %".format(freq, read).postln; ~done = freq == 400 }}) }};
        fork {{ while {{ ~done != true }} {{ 0.01.wait }}; 0.exit }};""")
    assert all(line in printed for line in ("band 100.0 900.0", "300 reads 300.0", "400 reads 400.0"))


def test_pip_installs_the_python_client(daemon, tmp_path):
    shutil.copytree(CLIENTS / "python", tmp_path / "source")
    run(sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--target", "site", "./source",
        cwd=tmp_path)
    assert (tmp_path / f"site/iird-{daemon.osc.get('/status/version')}.dist-info").exists()
    code = f"import iird; print(iird.Iird(port={daemon.port}).get('lp', 'order'))"
    assert run(sys.executable, "-S", "-c", code, env={"PYTHONPATH": tmp_path / "site"}).stdout == "4\n"


def test_python_edits_routes_and_presets_while_it_watches(start):
    daemon = start(TONE)
    with iird.Iird(port=daemon.port) as client:
        feedback = client.watch("changes", "meters", timeout=10)
        next(feedback)
        assert client.get("lp", "Freq") == 8000
        client.save_preset("whole")
        client.disconnect("lp", "out")
        client.connect("tone", "out:1", time="0.1s")
        for value in range(100, 200):
            daemon.osc.do("/node/lp/freq", value)
            assert client.send("/ping") == [("/pong", ())]
        assert (client.presets(), client.routes()) == (["whole"], [("tone", "lp"), ("tone", "out:1")])
        client.load_preset("whole")
        client.delete_preset("whole")
        assert (client.presets(), client.routes()) == ([], [("lp", "out"), ("tone", "lp")])
        assert ("/node/lp/freq", (8000,)) in feedback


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


def test_python_sets_a_routes_level_and_reads_a_path(daemon):
    with iird.Iird(port=daemon.port) as client:
        client.level("lp", "out", "-6 dB")
        assert client.routes() == [("in", "lp"), ("lp", "out")]
        assert client.path_response("in:2", "out:2", 50)[0][:2] == pytest.approx((20, -6))
