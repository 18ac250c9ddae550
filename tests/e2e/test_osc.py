"""The daemon's OSC interface, over real sockets, on the null clock."""
import math
import os
import signal
import struct
import time

import numpy as np
import pytest
import scipy.signal

from support import osc
from support.osc import bundle, message, raw_message
from support.programs import IIRD, LOWPASS, run, wait_for
from support.sound import config_of, decibels

FREQ = "/node/lp/freq"


def test_set_is_silent_and_read_answers(daemon):
    daemon.osc.do(FREQ, 440.0, 100)
    assert daemon.osc.ask(FREQ) == [(FREQ, 440)]
    assert daemon.osc.ask("/ping") == [("/pong",)]


def test_a_container_answers_with_its_leaves(daemon):
    *leaves, done = daemon.osc.ask("/node/lp")
    assert done == ("/done", "/node/lp") and ("/node/lp/order", 4) in leaves and ("/node/lp/type", "lowpass") in leaves
    status = {reply[0]: reply[1] for reply in daemon.osc.ask("/status")}
    for leaf in "state reason api device rate block latency load xruns clips dropped uptime version".split():
        assert f"/status/{leaf}" in status
    assert [status[f"/status/{leaf}"] for leaf in ("state", "api", "rate")] == ["running", "null", 48000]


@pytest.mark.parametrize("key, tags, payload, expected", [
    ("order", "f", struct.pack(">f", 6), 6), ("order", "d", struct.pack(">d", 6), 6),
    ("freq", "h", struct.pack(">q", 600), 600), ("freq", "i", struct.pack(">i", 600), 600),
    ("mute", "T", b"", 1), ("family", "S", b"CHEBY2\0\0", "inverse-chebyshev"),
    ("band", "[ff]", struct.pack(">ff", 100, 200), (100, 200)),
])
def test_every_senders_types_are_understood(daemon, key, tags, payload, expected):
    daemon.osc.do("/node/lp/type", "bandpass")
    daemon.osc.send_packet(raw_message(f"/node/lp/{key}", tags, payload))
    assert daemon.osc.sync() == [] and daemon.osc.get(f"/node/lp/{key}") == expected


def test_a_message_without_type_tags_is_a_read(daemon):
    daemon.osc.send_packet(osc.padded(FREQ.encode()))
    assert daemon.osc.receive() == (FREQ, 1000)


def test_extreme_cutoffs_are_clamped_or_refused(start):
    daemon = start(config_of({"n": dict(type="noise", level=-20), "lp": dict(type="lowpass", order=8)}, ["n -> lp -> out"]))
    for value, landed in [(0, 0.1), (-1, 0.1), (1e-30, 0.1), (24000, 23995.2), (480000, 23995.2)]:
        assert [reply[:2] for reply in daemon.osc.ask(FREQ, value)] == [("/warning", FREQ)]
        assert daemon.osc.get(FREQ) == pytest.approx(landed)
    for value in (math.nan, math.inf):
        assert "finite" in daemon.osc.refusal(FREQ, value)
    daemon.osc.do(FREQ, 1000)
    daemon.osc.send("/subscribe", "meters:out")
    wait_for(lambda: -42 < daemon.osc.until("/meter/out")[-1][3] < -36)


@pytest.mark.parametrize("words, cause", [
    ((FREQ, "high"), "needs a number"),
    (("/node/lp/frq", 1), "'freq'"),
    (("/node/pl/freq", 1), "'lp'"),
    (("/lp/freq", 1), "'/node/lp/freq'"),
    (("/node/lp/family", "eliptic"), "'elliptic'"),
    (("/node/lp/set", "freq", 300, "order", "x"), "needs a number"),
    (("/node/lp/set", "freq", 300, "family", "linkwitz-riley", "order", 3), "even order"),
    (("/node/lp/set", "pass", 1000, "stop", 1010), "elliptic needs"),
    (("/node/out/freq", 300), "in and out"),
    (("/node/x*/freq", 300), "no node matches"),
    (("/graph/connect", "lp", "lp"), "cycle"),
    (("/graph/connect", "lp", "nowhere"), "unknown node"),
    (("/graph/connect", "in:1-2", "lp:1-3"), "2 channels cannot go into 3"),
    (("/graph/connect", "lp", "out:3"), "out has 2 channels"),
    (("/graph/disconnect", "in", "out"), "no route"),
    (("/graph/add", "lp", "mix"), "already"),
    (("/graph/add", "x/y", "mix"), "not a node name"),
    (("/graph/add", "f", "file", "file", "absent.wav"), "not found"),
    (("/graph/add", "f", "file", "file", "../secret.wav"), "outside the media folder"),
    (("/graph/add", "f", "file", "file", "/etc/passwd"), "outside the media folder"),
    (("/graph/remove", "out"), "cannot be removed"),
    (("/preset/save", "../x"), "not a preset name"),
    (("/preset/load", "absent"), "unknown preset"),
    (("/gaph/add", "x", "mix"), "'/graph/add'"),
])
def test_a_bad_message_gets_its_cause_and_changes_nothing(daemon, words, cause):
    before = daemon.osc.ask("/node") + daemon.osc.ask("/graph/routes")
    assert cause in daemon.osc.refusal(*words)
    assert daemon.osc.ask("/node") + daemon.osc.ask("/graph/routes") == before


def test_a_link_cannot_lead_out_of_the_media_folder(start, tmp_path):
    (tmp_path / "media").mkdir()
    run("sox", "-n", tmp_path / "secret.wav", "synth", 0.1, "sine", 440)
    (tmp_path / "media/link.wav").symlink_to("../secret.wav")
    assert "outside" in start('folders.media = "media"').osc.refusal("/graph/add", "f", "file", "file", "link.wav")


def test_a_file_longer_than_its_buffer_plays_on(start, tmp_path):
    run("sox", "-n", "-r", 44100, tmp_path / "late.flac", "synth", 9, "sine", 440, "gain", -12, "pad", 1.5)
    client = start().osc
    client.do("/graph/add", "f", "file", "file", "late.flac")
    client.send("/subscribe", "meters:f")
    assert client.until("/meter/f")[-1][2] < -100
    wait_for(lambda: abs(client.until("/meter/f")[-1][3] + 15.01) < 0.1)


def test_the_width_set_last_is_held(daemon):
    daemon.osc.do("/node/lp/set", "type", "bandpass", "q", 4)
    daemon.osc.do(FREQ, 2000)
    assert daemon.osc.get("/node/lp/bandwidth") == 500
    daemon.osc.do("/node/lp/bandwidth", 100)
    daemon.osc.do(FREQ, 500)
    assert daemon.osc.get("/node/lp/q") == 5


def test_a_specification_is_derived_again_until_it_is_left(daemon):
    def order_of(stop):
        return scipy.signal.ellipord(1000, stop, 1, 60, fs=48000)[0]

    client = daemon.osc
    client.do("/node/lp/set", "pass", 1000, "stop", 2000)
    assert client.get("/node/lp/order") == 11
    client.do("/node/lp/family", "elliptic")
    assert client.get("/node/lp/order") == order_of(2000)
    client.do("/node/lp/stop/1", 1200)
    assert (client.get("/node/lp/order"), client.get("/node/lp/stop/1")) == (order_of(1200), 1200)
    client.do("/node/lp/order", 3)
    client.do("/node/lp/attenuation", 90)
    assert client.get("/node/lp/order") == 3


def test_response_and_coefficients_are_paged_and_agree(daemon):
    daemon.osc.do("/node/lp/set", "type", "bandpass", "family", "chebyshev", "order", 32)
    sections = np.float64([page[3:] for page in daemon.osc.ask("/node/lp/coefficients", "exact")[:-1]])
    pages = daemon.osc.ask("/node/lp/response", 500, 620, 1610)[:-1]
    hertz, magnitude, phase, delay = np.concatenate([page[3:] for page in pages]).reshape(-1, 4).T
    response = scipy.signal.sosfreqz(sections, np.geomspace(620, 1610, 500), fs=48000)[1]
    assert len(sections) == 32 and [page[1:3] for page in pages] == [(first, 500) for first in range(0, 500, 40)]
    assert magnitude == pytest.approx(decibels(np.abs(response)), abs=1e-4)
    assert np.exp(1j * np.radians(phase)) == pytest.approx(response / np.abs(response), abs=1e-4)
    slope = -np.gradient(np.unwrap(np.angle(response)), hertz) / (2 * np.pi) * 1000
    assert delay[100:400] == pytest.approx(slope[100:400], rel=0.01)


def test_patterns(start):
    client = start(config_of({name: dict(type="peak") for name in ("spk1", "spk2", "sub")})).osc
    client.do("/node/spk*/freq", 800)
    client.do("/node/s{u,pk}[!1]/gain", 3)
    assert [reply[1] for reply in client.ask("/node/s*/{freq,gain}")[:-1]] == [800, 0, 800, 3, 1000, 3]
    assert "no node matches" in client.refusal("/node/" + "*s" * 60 + "x/freq", 1)


def test_a_bundle_is_all_or_nothing(daemon):
    daemon.osc.send_packet(bundle(message(FREQ, 300), message("/graph/add", "x", "mix"), message("/node/lp/order", "x")))
    assert [reply[:2] for reply in daemon.osc.sync()] == [("/error", "/node/lp/order")]
    assert daemon.osc.get(FREQ) == 1000 and "unknown node" in daemon.osc.refusal("/node/x/type")


def test_time_tags(daemon):
    for value, when, answers in [(200, dict(tag=0), []), (300, dict(tag=1), []),
                                 (400, dict(at=time.time() - 5), ["/warning"])]:
        daemon.osc.send_packet(bundle(message(FREQ, value), **when))
        assert [reply[0] for reply in daemon.osc.sync()] == answers and daemon.osc.get(FREQ) == value
    daemon.osc.send_packet(bundle(message(FREQ, 500), at=time.time() + 25))
    assert daemon.osc.sync() == [] and daemon.osc.get(FREQ) == 400
    daemon.osc.send_packet(bundle(message(FREQ, 600), message("/ping"), at=time.time() + 0.1))
    daemon.osc.until("/pong")
    assert daemon.osc.get(FREQ) == 600


def test_the_schedule_is_bounded(daemon):
    client = osc.Tcp(daemon.port)
    for _ in range(66):
        client.send_packet(bundle(*[message(FREQ, 500)] * 1000, at=time.time() + 3600))
    client.send("/cancel")
    # Under the address sanitizer, saving so full a schedule takes many seconds.
    (kind, _, text), = [reply for reply in client.sync(90) if reply[0] != "/warning"]
    assert kind == "/error" and "schedule is full" in text
    client.send("/after", 1, "/ping")
    assert client.receive() == ("/pong",)


def test_a_burst_ends_on_its_last_value(daemon):
    client = osc.Tcp(daemon.port)
    client.socket.sendall(b"".join(client.framed(message(FREQ, value + 200)) for value in range(1, 10001)))
    assert client.sync() == [] and client.get(FREQ) == 10200


@pytest.mark.parametrize("count, overflows", [(150, False), (30000, True)])
def test_each_datagram_of_a_burst_is_either_applied_in_order_or_counted(daemon, count, overflows):
    daemon.osc.sync()
    os.kill(daemon.worker, signal.SIGSTOP)  # so the socket's buffer decides what is lost, and not a race
    for value in range(1, count + 1):
        daemon.osc.send("/node/lp/glide", value)
    os.kill(daemon.worker, signal.SIGCONT)
    queues = ["ss", "-Hnul", f"sport = {daemon.port}"]
    wait_for(lambda: all(line.split()[1] == "0" for line in run(*queues).stdout.splitlines()))
    applied, dropped = daemon.osc.get("/node/lp/glide"), daemon.osc.get("/status/dropped")
    assert applied + dropped == count and (dropped > 0) == overflows


def nested(depth):
    return bundle(nested(depth - 1)) if depth else message(FREQ, 300)


@pytest.mark.parametrize("packet", [
    b"", b"\0\0\0\0", b"hello", message(FREQ, 300)[:-2], message(FREQ, 300)[:-4], raw_message(FREQ, "b", b"\0\0\1\0"),
    raw_message(FREQ, "b"), raw_message(FREQ, "?", b"\0" * 4), bundle(message(FREQ, 300), b"junk"), b"#bundle\0",
    bundle(message(FREQ, 300)) + b"\x7f\xff\xff\xff", nested(9), message("/" + "a" * 600)], ids=range(13))
def test_a_malformed_packet_is_counted_and_dropped_whole(daemon, packet):
    daemon.osc.send_packet(packet)
    assert daemon.osc.sync() == [] and daemon.osc.get("/status/dropped") == 1 and daemon.osc.get(FREQ) == 1000


def test_a_reply_that_comes_back_is_never_answered(daemon):
    questions = ["/", "/ping", "/nonsense", "/graph/routes", "/node/lp/response", "/node/lp/coefficients",
                 "/node/lp/roots", "/node/lp/summary", "/node/lp/uses"]
    for reply in [reply for question in questions for reply in daemon.osc.ask(question)] + [("/synced", 0)]:
        assert daemon.osc.ask(*reply) == []
    assert daemon.osc.get(FREQ) == 1000


def test_presets(daemon, tmp_path):
    client = daemon.osc
    client.do("/preset/save", "Café 1")
    client.do("/graph/remove", "lp")
    client.do("/preset/save", 2.0)
    assert client.ask("/preset/list")[:-1] == [("/preset/list", "2"), ("/preset/list", "Café 1")]
    client.do("/preset/load", "Café 1", 500)
    assert client.ask("/graph/routes")[:-1] == [("/graph/routes", "in", "lp"), ("/graph/routes", "lp", "out")]
    run(IIRD, "check", tmp_path / "presets/Café 1.toml")
    client.do("/preset/delete", "2")
    assert [path.name for path in (tmp_path / "presets").iterdir()] == ["Café 1.toml"]


def test_reload_and_sighup(daemon):
    daemon.config.write_text(LOWPASS.replace("1000", "700"))
    daemon.osc.do("/reload")
    assert daemon.osc.get(FREQ) == 700
    daemon.config.write_text("")
    assert "empty" in daemon.osc.refusal("/reload")
    daemon.config.write_text(LOWPASS.replace("1000", "oops"))
    assert ":5:" in daemon.osc.refusal("/reload")
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "not reloaded" in daemon.log)
    assert daemon.osc.get(FREQ) == 700
    daemon.config.write_text(LOWPASS.replace("1000", "900"))
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.osc.get(FREQ) == 900)


def test_a_port_that_is_taken_is_an_error(daemon):
    assert "already in use" in run(IIRD, "--api", "null", "--port", daemon.port, status=1).stderr


def test_users_text_stays_text_in_the_log_and_repeats_are_limited(daemon):
    for _ in range(200):
        daemon.osc.refusal("/node/lp/family", "a\x1b[2J\nforged {}")
    assert "\x1b" not in daemon.log and "\nforged" not in daemon.log and 0 < daemon.log.count("forged") <= 11


def test_a_reload_in_a_refused_bundle_takes_over_nothing(daemon):
    daemon.config.write_text(LOWPASS.replace("1000", "700") + '[aliases]\n"/x" = "/ping"')
    daemon.osc.send_packet(bundle(message("/reload"), message("/node/absent/freq", 1)))
    assert daemon.osc.sync()[0][0] == "/error"
    assert "unknown address" in daemon.osc.refusal("/x") and "reloaded" not in daemon.log


def test_a_heavy_schedule_does_not_keep_others_waiting(start):
    client = start(config_of({f"n{index}": dict(type="mix") for index in range(2000)}, [])).osc
    client.send_packet(bundle(*[message("/after", 0, "/node/*/glide", 5)] * 1400, message("/after", 1, "/node/n0/glide", 7)))
    wait_for(lambda: client.get("/node/n0/glide") == 5)
    client.do("/cancel")
    assert client.get("/node/n0/glide") == 5


def test_time_tags_can_be_ignored(start):
    client = start('osc.time_tags = "ignore"' + LOWPASS).osc
    for hertz, seconds in [(300, 3600), (400, -3600)]:
        client.send_packet(bundle(message("/node/lp/freq", hertz), at=time.time() + seconds))
        assert client.ask("/node/lp/freq") == [("/node/lp/freq", hertz)]
