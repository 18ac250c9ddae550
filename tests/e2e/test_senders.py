"""What other programs really send."""
import time

import pytest

from support import osc
from support.osc import bundle, message, raw_message
from support.programs import IIRCTL, IIRD, LOWPASS, TONE, run, wait_for
from support.sound import config_of

FREQ = "/node/lp/freq"


@pytest.mark.parametrize("tag", "INT")
def test_an_impulse_or_a_nil_is_a_press(start, tag):
    daemon = start('aliases."/go" = "/node/lp/freq 300"\nnodes.click.type = "impulse"' + LOWPASS)
    for address, freq in [("/node/click/trigger", 1000), ("/go", 300), ("/reload", 1000), ("/undo", 300)]:
        daemon.osc.send_packet(raw_message(address, tag))
        assert daemon.osc.sync() == [] and daemon.osc.get(FREQ) == freq


def test_a_clock_that_is_an_hour_ahead_is_pointed_out(daemon):
    for _ in range(3):
        daemon.osc.send_packet(bundle(message(FREQ, 300), at=time.time() + 3600))
    kind, _, text = daemon.osc.sync()[0]
    assert kind == "/warning" and "3600 s ahead" in text and daemon.osc.get("/status/scheduled") == 3


def test_an_unmapped_fader_does_not_void_a_controllers_bundle(start):
    client = start('aliases."/1/fader1" = { to = "/node/lp/freq", range = [100, 400] }' + LOWPASS).osc
    client.send_packet(bundle(message("/1/fader2", 0.5), message("/1/fader1", 0.5)))
    assert [reply[:2] for reply in client.sync()] == [("/warning", "/1/fader2")] and client.get(FREQ) == 200
    client.send_packet(bundle(message("/1/fader2", 0.5), message(FREQ, 300)))
    assert [reply[:2] for reply in client.sync()] == [("/error", "/1/fader2")] and client.get(FREQ) == 200


def test_an_xy_pad_and_a_fader_with_its_own_range(start):
    client = start("""
        aliases."/xy" = [{ to = "/node/lp/freq", range = ["100 Hz", "10k"] }, { to = "/node/lp/level", range = [-20, 0] }]
        aliases."/cc" = { to = "/node/lp/order", range = [1, 9], input = [0, 128] }""" + LOWPASS).osc
    client.do("/xy", 0.0, 0.75)
    client.do("/cc", 32)
    assert [client.get(f"/node/lp/{key}") for key in ("freq", "level", "order")] == [100, -5, 3]


def test_max_and_pd_on_one_machine_each_get_their_own(start):
    daemon = start(TONE)
    udpsend, udpreceive, pd = (osc.Udp(daemon.port) for _ in range(3))
    udpsend.ask("/reply", udpreceive.port)
    udpsend.ask("/subscribe", "meters:lp")
    pd.send("/subscribe", "meters:tone", 0)
    for listener, own, other in [(pd, "/meter/tone", "/meter/lp"), (udpreceive, "/meter/lp", "/meter/tone")]:
        assert other not in [reply[0] for _ in range(4) for reply in listener.until(own)]
    older = osc.Udp(daemon.port)  # a patch that names no port
    older.send("/subscribe", "meters:out")
    assert older.until("/meter/out")


def test_a_bare_number_after_to_is_a_port(tmp_path):
    (tmp_path / "c.toml").write_text(LOWPASS)
    script = f"""ip link set lo up; {IIRD} c.toml --api null --port 7560 2>log &
        until grep -q listening log; do kill -0 $! || exit; done
        {IIRCTL} --to 7560 get lp freq; {IIRCTL} --port 7560 get lp order; kill $!"""
    assert run("unshare", "-rn", "sh", "-c", script, cwd=tmp_path).stdout.split() == ["1000", "4"]


def test_an_old_token_that_is_repeated_does_not_lock_its_host_out(start):
    daemon = start('osc.token = "new"' + LOWPASS)
    stale = osc.Udp(daemon.port)
    for _ in range(100):
        stale.send("/auth", "old")
    wait_for(lambda: "token" in daemon.log)
    daemon.osc.do("/auth", "new")
    assert daemon.osc.get(FREQ) == 1000


def test_a_controllers_echo_changes_nothing(start):
    client = start(config_of({"v": {"type": "lowpass", "pass": 1000, "stop": 2000}})).osc
    before = client.ask("/node/v")
    for reply in before:
        if reply[0].rsplit("/", 1)[1] in ("order", "freq", "pass", "stop"):
            client.do(*reply)
    assert client.ask("/node/v") == before and client.get("/node/v/spec") == 1


def test_two_slashes_match_any_depth(daemon):
    daemon.osc.do("//level", -3)
    assert daemon.osc.ask("/node//level")[:-1] == [(f"/node/{name}/level", -3) for name in ("in", "lp", "out")]
