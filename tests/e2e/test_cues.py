"""Cues in renders and in the daemon. tests/control/cues_test.cpp takes them through weeks."""
import time

import numpy as np
import pytest
from scipy.io import wavfile

from support import osc
from support.programs import IIRD, run, wait_for
from support.sound import RATE, decibels, read_wav

WIRE = 'nodes.tick = { type = "impulse", level = -200 }\ngraph.routes = ["in -> out"]\n'
DAY_AND_NIGHT = WIRE + """
cues.day = { at = "10:00", do = "/node/out/level 0 10s" }
cues.night = { at = "18:00", do = ["/node/out/level -40 10s"] }
"""
TICK = 'nodes.tick.type = "impulse"\ngraph.routes = ["tick -> out"]\n'


@pytest.fixture
def levels(tmp_path):
    """Of a constant, in dB."""
    def render_at(config, clock, seconds=4):
        (tmp_path / "c.toml").write_text(config)
        wavfile.write(tmp_path / "in.wav", RATE, np.ones(seconds * RATE, np.float32))
        assert run(IIRD, "render", "c.toml", "in.wav", "out.wav", "--clock", clock, cwd=tmp_path).stderr == ""
        return decibels(read_wav(tmp_path / "out.wav"))
    return render_at


def test_a_time_of_day_comes_at_its_sample(levels):
    heard = levels(DAY_AND_NIGHT, "2027-01-04 17:59:58")
    assert not heard[:2 * RATE].any() and heard[2 * RATE + 400] < 0 and heard[3 * RATE] == pytest.approx(-4, abs=0.01)


def test_a_start_in_the_night_is_quiet_at_once_and_one_in_a_glide_goes_on_with_it(levels):
    assert levels(DAY_AND_NIGHT, "2027-01-05 03:00") == pytest.approx(-40, abs=1e-4)
    assert levels(DAY_AND_NIGHT, "2027-01-04 18:00:05")[[0, RATE]] == pytest.approx([-20, -24], abs=0.01)


@pytest.mark.parametrize("earlier, fade, heard", [
    ("/graph/level in out -20", "/graph/level in out 0 600s", 0.55),
    ("/graph/level in out -20 9s", "/graph/disconnect in out 600s", 0.05),
    ("/graph/modulate knob out.level -40", "/graph/modulate knob out.level 0 600s", 0.1),
    ("/graph/level in out -20", "/graph/modulate knob out.level -40", 0.001)])
def test_fades_of_routes_and_depths_are_joined_where_they_would_be(levels, earlier, fade, heard):
    config = WIRE + f"""nodes.knob = {{ type = "control", value = 1 }}
        cues.first = {{ at = "10:00", do = "{earlier}" }}
        cues.second = {{ at = "11:55", do = "{fade}" }}"""
    assert levels(config, "2027-01-05 12:00", 1) == pytest.approx(decibels(heard), abs=0.1)


def test_what_lasts_of_a_trigger_is_caught_up_with(levels, tmp_path):
    wavfile.write(tmp_path / "dc.wav", RATE, np.full(RATE, 0.5, np.float32))
    config = """nodes.a = { type = "file", file = "dc.wav", playing = false, loop = LOOP }
        graph.routes = ["a -> out", "in -> out"]
        cues.open = { at = "10:00", do = ["/node/in/level -40", "/node/a/trigger"] }
        """
    for loop, ended, heard in [("true", "/ping", 0.51), ("false", "/node/in/level -20", 0.1),
                               ("false", "/node/a/trigger", 0.51)]:
        cue = f'cues.next = {{ on = "ended a", do = "{ended}" }}'
        assert levels(config.replace("LOOP", loop) + cue, "2027-01-05 12:00")[RATE // 2] == pytest.approx(decibels(heard),
                                                                                                          abs=0.01)


@pytest.mark.parametrize("fade", ["0", "5s"])
def test_the_time_of_day_wins_over_the_start(levels, fade):
    config = DAY_AND_NIGHT + f'cues.go = {{ on = "start", do = ["/node/out/level -6 {fade}", "/node/in/level -1 0"] }}'
    assert levels(config, "2027-01-05 03:00") == pytest.approx(-41, abs=1e-4)


def test_a_fade_in_at_the_start_is_heard_beside_the_time_of_day(levels):
    go = 'cues.go = { on = "start", do = ["/node/in/level -30 0", "/node/in/level 0 3s"] }'
    alone = levels(WIRE + go, "2027-01-05 03:00")
    assert alone[RATE] < -3 and levels(DAY_AND_NIGHT + go, "2027-01-05 03:00") == pytest.approx(alone - 40, abs=1e-3)


def test_a_looping_score_is_joined_where_it_would_be_and_can_be_stopped(levels, tmp_path):
    (tmp_path / "s.score").write_text("0 /node/out/level -10 0\n1 /node/out/level -20 0")
    config = WIRE + """cues.play = { at = "10:00", score = "s.score", loop = "3s" }
        cues.rest = { at = "18:00", do = ["/cue/play/stop", "/node/out/level -40 0"] }"""
    assert levels(config, "2027-01-04 15:00:02")[RATE // 2::RATE] == pytest.approx([-20, -10, -20, -20], abs=1e-4)
    assert levels(config, "2027-01-04 19:00:02") == pytest.approx(-40, abs=1e-4)


@pytest.mark.parametrize("block", [128, 1000])
def test_intervals_and_scores_do_not_drift(render, tmp_path, block):
    (tmp_path / "s.score").write_text("0.1 /node/tick/trigger\n0.25 /node/tick/level 0")
    heard = render(f"audio.block = {block}\n" + TICK + 'cues.x = { every = 333.3, do = "/node/tick/trigger" }', duration=20)
    assert np.flatnonzero(heard[:, 0]).tolist() == [round(beat * 333.3 * 48) for beat in range(61)]
    heard = render(TICK + 'cues.x = { on = "start", score = "s.score", loop = true }', None, "0.9 /cancel", duration=2)
    assert np.flatnonzero(heard[:, 0]).tolist() == [0, 4800, 16800, 28800, 40800]


@pytest.mark.parametrize("event, hysteresis, seconds", [
    ("above 0.5", 0.05, [0.2, 0.8]), ("above -30dB", 0.01, [0.2, 0.6, 0.8]), ("below 0.5", 0.05, [0.4, 0.7])])
def test_a_threshold_with_hysteresis(render, event, hysteresis, seconds):
    steps = 10 ** (np.repeat([-50, -50, -20, -20, -31, -31, -20, -50, -20, -20], 4800) / 20)
    config = f"""nodes = {{ tick.type = "impulse", mic = {{ type = "follower", attack = 0, release = 1 }} }}
        graph.routes = ["tick -> out", "in -> mic"]
        cues.x = {{ on = "mic {event}", hysteresis = {hysteresis}, do = "/node/tick/trigger" }}"""
    heard = render(config, steps)
    assert np.flatnonzero(heard)[1:] / RATE == pytest.approx(seconds, abs=0.012)
    assert np.array_equal(heard, render("audio.block = 777\n" + config, steps))


def zone_in_which_it_is(hour):
    """The machine's clock is left alone."""
    return {"TZ": f"XXX{time.gmtime().tm_hour - hour:+d}"}


def test_after_a_kill_the_time_of_day_decides_and_not_the_state(start, tmp_path):
    daemon = start(DAY_AND_NIGHT, "--state", tmp_path / "state.toml", env=zone_in_which_it_is(20))
    assert daemon.osc.get("/node/out/level/now") == -40 and daemon.osc.get("/status/cue").startswith("day at 20")
    daemon.osc.do("/node/in/level", -3)
    wait_for(lambda: (tmp_path / "state.toml").exists() and "level = -3" in (tmp_path / "state.toml").read_text())
    daemon.kill()
    daemon.env.update(zone_in_which_it_is(12))
    daemon.start()
    assert [daemon.osc.get(f"/node/{name}/level/now") for name in ("in", "out")] == [-3, 0]
    assert daemon.ctl("cue").stdout.splitlines()[1].startswith("night at ")


def test_the_daemon_fires_at_the_time_by_hand_and_after_a_reload(start):
    before, soon = (time.strftime("%H:%M:%S", time.gmtime(time.time() + seconds)) for seconds in (-60, 3))
    daemon = start(WIRE + f"""cues.before = {{ at = "{before}", do = "/node/out/level -1" }}
        cues.soon = {{ at = "{soon}", do = "/node/out/level -9" }}
        cues.beat = {{ every = 20, do = "/node/tick/mute 1" }}
        cues.hand.do = "/node/in/level -5" """, env={"TZ": "UTC0"})
    wait_for(lambda: daemon.osc.get("/node/out/level") == -9 and daemon.osc.get("/node/tick/mute") == 1)
    daemon.osc.do("/cue/hand", 0.0)
    assert daemon.osc.get("/node/in/level") == 0
    daemon.ctl("cue", "hand")
    assert daemon.osc.get("/node/in/level") == -5 and "did you mean 'hand'" in daemon.osc.refusal("/cue/hnd")
    daemon.osc.do("/undo")
    assert "nothing to undo" in daemon.osc.refusal("/undo")
    daemon.config.write_text(daemon.config.read_text() + '\ncues.new = { on = "start", do = "/node/in/level -7" }')
    daemon.osc.do("/reload")
    assert [daemon.osc.get(f"/node/{name}/level") for name in ("in", "out")] == [-7, -9]


def test_a_playlist_goes_on_after_a_reload_and_a_restart(start, tmp_path):
    for name, seconds in [("a", 0.05), ("b", 60)]:
        wavfile.write(tmp_path / f"{name}.wav", RATE, np.zeros(round(seconds * RATE), np.int16))
    daemon = start("""nodes.a = { type = "file", file = "a.wav" }
        nodes.b = { type = "file", file = "b.wav", playing = false, level = -80 }
        graph.routes = ["a -> out", "b -> out"]
        cues.go = { on = "start", do = "/node/b/level -6" }
        cues.next = { on = "ended a", do = "/node/b/trigger" }""", "--state", tmp_path / "state.toml")
    wait_for(lambda: daemon.osc.get("/node/b/playing/now") == 1)
    daemon.osc.do("/reload")
    assert [daemon.osc.get(f"/node/b/{key}") for key in ("playing", "level")] == [1, -6]
    daemon.osc.do("/node/in/level", -3)
    wait_for(lambda: (tmp_path / "state.toml").exists() and "level = -3" in (tmp_path / "state.toml").read_text())
    assert "playing = false" in (tmp_path / "state.toml").read_text() and "-80" in (tmp_path / "state.toml").read_text()


def test_a_cue_at_fault_is_logged_and_the_rest_play(start):
    daemon = start(WIRE + """cues.bad = { on = "start", do = "/node/x/mute 1" }
        cues.good = { on = "start", do = "/node/in/mute 1" }""")
    assert "cue 'bad'" in daemon.log and daemon.osc.get("/node/in/mute") == 1


@pytest.mark.parametrize("cue, cause", [
    ('do = "/node/tock/level 0"', "did you mean 'tick'"), ('do = "/node/out/level loud"', "loud"),
    ('do = "/nod/x"', "unknown address"),
    ('do = "/preset/load absent"', "unknown preset"), ('do = "/after 5 /node/x/mute 1"', "unknown node"),
    ('do = "/cue/x"', "circle"),
    ('do = "/graph/connect out in"', "out"), ('score = "absent.score"', "absent.score"),
    ('score = "s.score"', "s.score:2: "),
    ('do = "/ping", on = "ended tick"', "no file"), ('do = "/ping", on = "in above 0.5"', "follower"),
    ('at = "10:00"', "needs do"),
    ('do = "/ping", on = "sunset"', "NODE above X"), ('do = "/ping", at = "6pm"', "time of day"),
    ('do = "/ping", every = 1', "every"),
    ('do = "/ping", at = "1:00", days = "mno"', "did you mean 'mon'"), ('do = "/ping", days = "mon"', "needs at"),
    ('do = "node/out/level 0"', "address"), ('do = "/ping", loop = true', "needs a score"),
])
def test_check_tries_every_cue(tmp_path, cue, cause):
    (tmp_path / "s.score").write_text("0 /node/out/level 0\n1 /node/out/freq 1")
    (tmp_path / "c.toml").write_text(WIRE + f"cues.x = {{ {cue} }}")
    assert cause in run(IIRD, "check", "c.toml", cwd=tmp_path, status=1).stderr


def test_check_knows_that_one_cue_may_need_another_and_has_no_effect(tmp_path):
    (tmp_path / "c.toml").write_text(WIRE + """cues.use.do = "/node/x/mute 1"
        cues.make.do = ["/graph/add x mix", "/preset/save p"]""")
    assert run(IIRD, "check", "c.toml", cwd=tmp_path).stderr == "" and not (tmp_path / "presets").exists()


@pytest.mark.parametrize("name", ["now", "summary", "roots", "uses", "reduction", "response", "stop", "set", "done"])
def test_a_button_fires_a_cue_of_any_name(render, name):
    heard = render(TICK + f'cues.{name}.do = "/node/tick/trigger"', None, f"0.01 /cue/{name} 1", duration=0.02)
    assert np.flatnonzero(heard[:, 0]).tolist() == [0, 480]


def test_cancelling_a_cue_leaves_the_rest_of_the_schedule(render, start, tmp_path):
    (tmp_path / "s.score").write_text("0.04 /node/tick/trigger")
    config = TICK + """cues.scene = { do = ["/after 20 /node/tick/trigger", "/cue/part"], score = "s.score" }
        cues.part.do = "/after 30 /node/tick/trigger"
        cues.other.do = "/after 50 /node/tick/trigger" """
    score = "0 /cue/scene\n0 /cue/other\n0 /after 60 /node/tick/trigger\n0.01 /cancel scene"
    assert np.flatnonzero(render(config, None, score, duration=0.1)[:, 0]).tolist() == [0, 2400, 2880]
    daemon = start(config)
    daemon.osc.do("/after", 100000, "/ping")
    assert "did you mean 'scene'" in daemon.osc.refusal("/cancel", "scen") and daemon.osc.get("/status/scheduled") == 1
    daemon.osc.do("/cancel", 1)
    assert daemon.osc.get("/status/scheduled") == 0


@pytest.mark.parametrize("fault", ["missing", "empty", "no frames"])
def test_a_playlist_passes_over_a_file_that_cannot_be_played_until_it_is_back(start, tmp_path, fault):
    def write(name, frames=2400):
        wavfile.write(tmp_path / "draft", RATE, np.zeros(frames, np.int16))
        (tmp_path / "draft").rename(tmp_path / f"{name}.wav")
    write("a")
    {"missing": lambda: None, "empty": (tmp_path / "b.wav").touch, "no frames": lambda: write("b", 0)}[fault]()
    daemon = start("""nodes.a = { type = "file", file = "a.wav" }
        nodes.b = { type = "file", file = "b.wav", playing = false }
        graph.routes = ["a -> out", "b -> out"]
        cues.second = { on = "ended a", do = "/node/b/trigger" }
        cues.first = { on = "ended b", do = "/node/a/trigger" }""")
    watcher = osc.Tcp(daemon.port)
    watcher.ask("/subscribe", "changes")
    assert sorted(watcher.until("/ended")[-1][1] for _ in range(4)) == ["a", "a", "b", "b"] and "b.wav" in daemon.log
    write("b", 60 * RATE)
    wait_for(lambda: daemon.osc.get("/node/b/position/now") > 400)
    assert daemon.osc.get("/node/a/playing/now") == 0


def test_a_missing_bell_does_not_keep_the_gallery_shut(start):
    daemon = start("""nodes = { out.level = -60, bell = { type = "file", file = "gone.wav", playing = false } }
        cues.open.do = ["/node/out/level 0", "/node/bell/trigger"]""")
    (kind, _, text), = daemon.osc.ask("/cue/open")
    assert kind == "/warning" and "gone.wav" in text and daemon.osc.get("/node/out/level") == 0


@pytest.mark.parametrize("message", ["/node/out/level -40", "/graph/level in out -40", "/node/in/set level -40"])
def test_what_a_start_cue_sets_is_there_from_the_first_sample(levels, message):
    config = WIRE + f'cues.go = {{ on = "start", do = "{message}" }}'
    assert levels(config, "2027-01-04 12:00") == pytest.approx(-40, abs=1e-4)
