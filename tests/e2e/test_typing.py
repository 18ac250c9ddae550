"""Values, words and mistakes, as people type them."""
import numpy as np
import pytest
from scipy import signal

from support.programs import IIRD, LOWPASS, design, run
from support.sound import config_of, decibels, noise, peak_db

FREQ = "/node/lp/freq"


@pytest.mark.parametrize("key, text, value", [("freq", "2k", 2000), ("freq", "2.2 kHz", 2200), ("freq", "A4", 440),
                                              ("level", "-6dB", -6), ("glide", "2s", 2000), ("glide", "10min", 600000)])
def test_one_reader_serves_configs_osc_and_the_command_line(start, key, text, value):
    daemon = start(config_of({"a": {"type": "lowpass", key: text}, **dict.fromkeys("bcd", dict(type="lowpass"))}))
    daemon.osc.do(f"/node/b/{key}", text)
    daemon.ctl("set", "c", *f"{key}={text}".split())
    daemon.ctl("send", f"/node/d/{key}", *text.split())
    assert [daemon.osc.get(f"/node/{node}/{key}") for node in "abcd"] == [value] * 4


def test_units_in_a_score_sound_as_the_bare_numbers_do(render):
    config = config_of({"lp": dict(type="lowpass"), "d": dict(type="delay")})
    typed = "10ms /node/lp/freq 2.2 kHz 0.05s\n0.1 s /node/d/delay 3.43m\n0.2 /node/lp/set level -6 dB time 1ms\n"
    bare = "0.01 /node/lp/freq 2200 50\n0.1 /node/d/delay 10\n0.2 /node/lp/set level -6 time 1\n"
    assert np.array_equal(render(config, noise(20000), typed), render(config, noise(20000), bare))
    assert peak_db(render(config, noise(20000), "0 /node/lp/level -inf 0\n")) < -200


def test_units_in_a_design():
    assert design("44.1kHz", type="bandpass", band="1k,2k") == design(44100, type="bandpass", band=[1000, 2000])


@pytest.mark.parametrize("key, text, cause", [("level", "1,5", "comma"), ("freq", "1,500", "comma"),
                                              ("freq", "-6dB", "of hertz"), ("level", "2k", "decibels"),
                                              ("glide", "3m", "of ms"), ("order", "4Hz", "number")])
def test_an_ambiguous_value_or_a_wrong_unit_is_refused(daemon, key, text, cause):
    before = daemon.osc.ask("/node/lp")
    assert cause in daemon.osc.refusal(f"/node/lp/{key}", text)
    assert cause in daemon.ctl("set", "lp", f"{key}={text}", status=1).stderr
    assert daemon.osc.ask("/node/lp") == before


@pytest.mark.parametrize("kind", [dict(type="peak", gain=12), dict(type="peak", gain=-12), dict(type="notch")], ids=str)
def test_a_wide_treble_band_leaves_the_bass_alone(kind):
    for freq, q in [(12000, 0.5), (16000, 0.7), (8000, 0.3), (20000, 0.1), (6000, 0.2)]:
        response = signal.sosfreqz(design(freq=freq, q=q, **kind)["sos"], [100], fs=48000)[1]
        assert abs(decibels(abs(response[0]))) < 0.1, (freq, q)


@pytest.mark.parametrize("words, right", [
    (("/node/lp/type", "lp"), "lowpass"), (("/node/lp/type", "vco"), None), (("/node/lp/family", "lr4"), "linkwitz"),
    (("/load", "a"), None), (("/graph/clear",), None), (("/node/lp/tempo", 1), None), (("/node/lp/colour", 1), None),
    (("/node/lp/rate", 1), None), (("/node/lp/ordr", 1), "order"), (("/node/lp/type", "hihgpass"), "highpass")])
def test_a_suggestion_is_the_right_word_or_none(daemon, words, right):
    suggestion = daemon.osc.refusal(*words).partition("did you mean")[2]
    assert right in suggestion if right else suggestion == ""


def test_help_is_help(daemon):
    assert "preset" in daemon.ctl("help").stdout and "render" in run(IIRD, "help").stdout


def test_a_fault_in_a_sos_gets_its_line_and_row(tmp_path):
    (tmp_path / "c.toml").write_text('[nodes.f]\ntype = "sos"\nsos = [\n' + "[1, 0, 0, 1, 0, 0],\n" * 2
                                     + "[1, 0, 0, 1, 0],\n[1, 0, 0, 1, 0, 0, 0]]\n")
    error = run(IIRD, "check", "c.toml", cwd=tmp_path, status=1).stderr
    assert "c.toml:6" in error and "row 3" in error


def test_a_bad_line_of_a_played_score_gets_its_number(daemon, tmp_path):
    (tmp_path / "s.txt").write_text(f"# a comment\n0 {FREQ} 300\n0.01 /node/lp/frq 400\n")
    assert "s.txt:3" in daemon.ctl("play", tmp_path / "s.txt", status=1).stderr


@pytest.mark.parametrize("words, kind, cause", [
    (("/node/lp/q", 10), "/warning", "no effect"), (("/node/lp/set", "q", 10), "/warning", "no effect"),
    (("/status/rate", 44100), "/error", "can only be read"), (("/subscribe", "meters:nonode"), "/warning", "nonode"),
    (("/after", 60000, "/node/lp/frq", 1), "/warning", "did you mean 'freq'")])
def test_what_would_do_nothing_is_pointed_out_at_once(daemon, words, kind, cause):
    assert any(reply[0] == kind and cause in reply[2] for reply in daemon.osc.ask(*words))


@pytest.mark.parametrize("target", ["/node/lp/frq 3", "/node/lp/freq 3dB", "/after 10 /relod"])
def test_a_button_that_cannot_work_is_pointed_out(tmp_path, target):
    (tmp_path / "c.toml").write_text(f'aliases."/go" = "{target}"' + LOWPASS)
    assert "/go will do nothing" in run(IIRD, "check", tmp_path / "c.toml").stderr


def test_an_alias_to_a_misspelt_command_is_pointed_out(start):
    daemon = start('aliases."/go" = "/preset/laod a"' + LOWPASS)
    assert "/preset/load" in daemon.log and "/preset/load" in run(IIRD, "check", daemon.config, status=None).stderr
    assert "nonode" in daemon.ctl("meters", "nonode", "--duration", 0.1, status=None).stderr
