"""Files that are dropped on the page."""
import http.client
import io
import json
import socket
import urllib.parse

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support import osc
from support.programs import LOWPASS, wait_for
from support.sound import RATE

PEAK = b"Filter 1: ON PK Fc 100 Hz Gain -3 dB Q 2\n"
COEFFICIENTS = b"""devices: { samplerate: 96000, capture: { channels: 1 }, playback: { channels: 1 } }
filters: { raw: { type: Biquad, parameters: { type: Free, a1: 0.1, a2: 0.1, b0: 1, b1: 0, b2: 0 } } }
pipeline: [ { type: Filter, channels: [0], names: [raw] } ]"""


def post(daemon, body, headers={}, **options):
    connection = http.client.HTTPConnection("localhost", daemon.port, timeout=60)
    connection.request("POST", "/page/import?" + urllib.parse.urlencode(options, quote_via=urllib.parse.quote), body,
                       headers)
    response = connection.getresponse()
    text = response.read().decode()
    return response.status, json.loads(text) if response.status == 200 else text


def announce(daemon, length):
    """A sender that has not sent its body yet."""
    sender = socket.create_connection(("localhost", daemon.port), osc.PATIENCE)
    sender.sendall(f"POST /page/import HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n".encode())
    return sender


def wav_of(samples):
    wavfile.write(file := io.BytesIO(), RATE, np.float32(samples))
    return file.getvalue()


def test_an_upload_is_only_read(daemon):
    before = daemon.ctl("list").stdout
    status, answer = post(daemon, PEAK, name="eq.txt")
    (words,) = answer["nodes"].values()
    assert status == 200 and dict(zip(words[::2], words[1::2])) == dict(type="peak", freq="100", gain="-3", q="2",
                                                                        norm="cookbook")
    assert daemon.ctl("list").stdout == before


@pytest.mark.parametrize("name", ["../escaped.wav", "{folder}/escaped.wav", "a\nb\0.wav"])
def test_an_impulse_response_is_flattened_and_leaves_no_file(start, tmp_path, name):
    (tmp_path / "temporary").mkdir()
    daemon = start(env={"TMPDIR": str(tmp_path / "temporary")})
    before = set(tmp_path.rglob("*"))
    b, a = signal.iirpeak(1000, 3, RATE)
    response = signal.lfilter(a + b, a, signal.unit_impulse(8192))
    status, answer = post(daemon, wav_of(response / 4), name=name.format(folder=tmp_path), bands=3)
    assert status == 200 \
        and np.ptp(np.array(answer["fit"]["given"])[:, 1]) > 5 > 0.5 > np.ptp(np.array(answer["fit"]["result"])[:, 1])
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("body, options, cause", [
    (b"", {}, "no filter file"), (bytes(range(256)), {}, "x.txt"), (b"RIFF" + bytes(99), {}, "x.txt: "),
    (b"Include: {folder}/other.txt\n", {}, "cannot include"), (PEAK + b"#" * (256 << 10), {}, "256 KiB"),
    (COEFFICIENTS, {}, "only at 96000 Hz"), (wav_of(np.zeros(100)), {}, "x.txt: it is silent"),
    (b"20 0\n200 3\n2000 0\n", {"bands": 99}, "bands"), (b"20 0\n200 3\n2000 0\n", {"from": "1,5"}, "comma"),
    (b"20 80\n200 83\n2000 80\n", {"correct": 0}, "measurement")], ids=range(10))
def test_a_refusal_names_the_cause(daemon, tmp_path, body, options, cause):
    (tmp_path / "other.txt").write_bytes(PEAK)
    status, text = post(daemon, body.replace(b"{folder}", bytes(tmp_path)), name="x.txt", **options)
    assert status == 422 and cause in text and "iird-" not in text


def test_the_rules_of_access_hold(start):
    daemon = start('osc.token = "secret"\n' + LOWPASS)
    token = {"Authorization": "Bearer secret"}
    assert [post(daemon, PEAK, headers)[0] for headers in (
        {}, {**token, "Origin": "http://elsewhere.example"}, {**token, "Host": "elsewhere.example"}, token)] == [401, 403,
                                                                                                                 403, 200]
    assert post(start("web.page = false\n" + LOWPASS), PEAK)[0] == 405


def test_one_upload_at_a_time_and_no_larger_than_the_limit(daemon):
    assert b" 413 " in announce(daemon, (4 << 20) + 1).recv(100)
    assert post(daemon, iter([b"#" * (1 << 20)] * 5))[0] == 413
    slow = announce(daemon, 4 << 20)
    wait_for(lambda: post(daemon, PEAK)[0] == 503)
    daemon.osc.do("/node/lp/freq", 500)
    slow.close()
    wait_for(lambda: post(daemon, PEAK)[0] == 200)


def test_samples_are_those_of_the_daemons_rate(start):
    status, answer = post(start(LOWPASS, "--rate", 96000), b"Delay: 96 samples\n")
    (words,) = answer["nodes"].values()
    assert words[words.index("delay", 2) + 1] == "1" and "96000 Hz" in answer["warnings"][0]
