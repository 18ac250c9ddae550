"""After a crash or a power cut, the daemon comes to what it would be doing had nothing happened.

tests/control/random_days_test.cpp holds it to that over whole days.
"""
import base64
import itertools
import time
import zlib

import numpy as np
import pytest
from scipy.io import wavfile

from support.programs import LOWPASS, TONE, wait_for
from support.sound import RATE

FREQ = "/node/lp/freq"
marks = itertools.count(1)


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state.toml"


def await_save(daemon, state):
    """Of all that has happened so far."""
    level = -next(marks) - 0.125
    daemon.osc.do("/node/in/level", level)
    wait_for(lambda: state.exists() and f"level = {level}" in state.read_text())


def crash(daemon, state):
    daemon.crash()


def cut_power(daemon, state):
    await_save(daemon, state)
    daemon.kill()
    daemon.start()


def stop_and_start(daemon, state):
    daemon.stop()
    daemon.start()


def an_hour_ago():
    return time.strftime("%H:%M:%S", time.localtime(time.time() - 3600))


def write_silence(path, seconds):
    wavfile.write(path.with_name("draft"), RATE, np.zeros(round(seconds * RATE), np.int16))
    path.with_name("draft").rename(path)


@pytest.mark.parametrize("restart", [crash, cut_power, stop_and_start])
def test_a_cue_does_not_fire_again_over_the_days_work(start, state, tmp_path, restart):
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/day.toml").write_text(LOWPASS.replace("1000", "3000"))
    daemon = start(LOWPASS + f"""
[cues]
open = {{ at = "{an_hour_ago()}", do = ["/preset/load day", "/node/out/level -9", "/node/lp/level -4"] }}
go = {{ on = "start", do = "/node/lp/order 6" }}""", "--state", state)
    assert daemon.osc.get(FREQ) == 3000
    for message in [(FREQ, 700), ("/node/lp/level", -1), ("/node/lp/order", 3), ("/graph/add", "x", "mix")]:
        daemon.osc.do(*message)
    for _ in range(2):
        restart(daemon, state)
        assert [daemon.osc.get(f"/node/{key}") for key in ("lp/freq", "lp/level", "lp/order", "x/type", "out/level/now")] \
            == [700, -1, 3, "mix", -9]


@pytest.mark.parametrize("restart", [crash, cut_power, stop_and_start])
def test_a_long_glide_goes_on_from_where_it_would_be(start, state, restart):
    daemon = start(TONE.replace("-12", "-60"), "--state", state)
    before = time.monotonic()
    daemon.osc.do("/node/tone/level", 0, 60000)
    after = time.monotonic()
    wait_for(lambda: daemon.osc.get("/node/tone/level/now") > -59.5)
    restart(daemon, state)
    # A dB each second. The null clock may fall behind on a busy machine, and never runs ahead.
    level = daemon.osc.get("/node/tone/level/now")
    assert -59.5 < level < -59.9 + time.monotonic() - before and level > -63 + time.monotonic() - after
    wait_for(lambda: daemon.osc.get("/node/tone/level/now") > level + 0.1)
    assert daemon.osc.get("/node/tone/level") == 0


@pytest.mark.parametrize("restart", [crash, cut_power, stop_and_start])
def test_what_a_cue_was_to_end_ends(start, state, restart):
    daemon = start(LOWPASS + """
[cues]
test.do = ["/graph/add s sine", "/graph/connect s out", "/after 3s /graph/remove s"]""", "--state", state)
    daemon.osc.do("/cue/test")
    restart(daemon, state)
    wait_for(lambda: daemon.osc.ask("/node/s/type")[0][0] == "/error")


@pytest.mark.parametrize("restart", [crash, cut_power, stop_and_start])
def test_a_file_that_has_ended_stays_silent_and_a_long_one_goes_on(start, state, tmp_path, restart):
    write_silence(tmp_path / "bell.wav", 0.8)
    write_silence(tmp_path / "talk.wav", 100)
    daemon = start("""nodes.bell = { type = "file", file = "bell.wav", playing = false }
        nodes.talk = { type = "file", file = "talk.wav", playing = false }
        graph.routes = ["bell -> out", "talk -> out"]""", "--state", state)
    daemon.osc.do("/node/*/trigger")
    wait_for(lambda: daemon.osc.get("/node/talk/position/now") > 1000 and daemon.osc.get("/node/bell/playing/now") == 0)
    restart(daemon, state)
    assert daemon.osc.get("/node/bell/playing/now") == 0 and daemon.osc.get("/node/talk/position/now") > 1000
    daemon.osc.do("/node/bell/trigger")
    assert daemon.osc.get("/node/bell/playing/now") == 1


def test_an_undo_does_not_make_a_cues_value_the_persons(start, state):
    daemon = start(LOWPASS + '[cues]\ngo = { on = "start", do = "/node/out/level -20" }', "--state", state)
    daemon.osc.do("/node/out/level", -10)
    daemon.osc.do("/undo")
    await_save(daemon, state)
    assert daemon.osc.get("/node/out/level") == -20
    assert "level = -20" not in state.read_text() + daemon.ctl("dump").stdout


def test_a_state_of_an_earlier_release_holds_its_cues_too(start, state, tmp_path):
    """Those have no line of progress."""
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do("/preset/save", "day")
    daemon.osc.do(FREQ, 700)
    daemon.stop()
    state.write_text(without_progress(state.read_text()))
    with daemon.config.open("a") as config:
        config.write(f'[cues]\nopen = {{ at = "{an_hour_ago()}", do = ["/preset/load day", "/node/out/level -9"] }}')
    daemon.start()
    assert [daemon.osc.get(address) for address in (FREQ, "/node/out/level")] == [700, -9]


def without_progress(text, line=""):
    body = text[:text.index("# progress")] + line
    return f"{body}# checksum {zlib.crc32(body.encode()):08x}\n"


def test_progress_that_cannot_be_read_does_not_cost_the_graph(start, state):
    daemon = start(LOWPASS, "--state", state)
    daemon.osc.do(FREQ, 700)
    daemon.stop()
    state.write_text(without_progress(state.read_text(), "# progress bm9uc2Vuc2U=\n"))
    daemon.start()
    assert daemon.osc.get(FREQ) == 700 and "its graph is whole" in daemon.log


def test_a_scheduled_token_is_not_saved(start, state):
    daemon = start('osc.token = "a-secret-word"\n' + LOWPASS, "--state", state)
    daemon.osc.ask("/auth", "a-secret-word")
    daemon.osc.do("/after", 100000, "/node/lp/freq", 50)
    for words in [("/auth", "a-secret-word"), ("/login", "a-secret-word"), ("/auth a-secret-word",)]:
        daemon.osc.ask("/after", 100000, *words)
    daemon.stop()
    progress = base64.b64decode(state.read_text().split("# progress ")[1].split()[0])
    assert b"/node/lp/freq" in progress and b"secret" not in progress
