"""Knobs that pick up, toggle or turn without end, with presets, undo and restarts. test_midi.py has them on a real port."""
import pytest

from support.programs import IIRD, run

GRAPH = """
nodes.a = { type = "mix", level = -20 }
nodes.b = { type = "lowpass", family = "butterworth", freq = 400 }
nodes.drift.type = "lfo"
graph.routes = ["in -> a -> b -> out"]
[aliases]
"""
PICKUP = GRAPH + '"/knob" = { to = "/node/a/level", range = [-40, 0], mode = "pickup" }\n'


def after(daemon, address, values, key="/node/a/level"):
    """The value after each."""
    return [(daemon.osc.do(address, float(value)), daemon.osc.get(key))[1] for value in values]


def test_a_knob_takes_over_only_once_it_has_met_the_value(start):
    daemon = start(PICKUP)
    assert after(daemon, "/knob", [0, 0.25, 0.75, 0.25, 1]) == [-20, -20, -10, -30, 0]
    assert after(start(PICKUP), "/knob", [0.5, 0.75]) == [-20, -10]


@pytest.mark.parametrize("change", [("/preset/load", "calm"), ("/node/a/level", -20), ("/undo",), ("/cue/calm",), None])
def test_it_lets_go_when_something_else_moves_the_value(start, change):
    daemon = start(PICKUP + '[cues.calm]\ndo = ["/node/a/level -20"]')
    daemon.osc.do("/preset/save", "calm")
    assert after(daemon, "/knob", [0, 1]) == [-20, 0]
    if change:
        daemon.osc.do(*change)
    else:
        daemon.osc.do("/node/a/level", -20)
        daemon.crash()
    assert after(daemon, "/knob", [0.875, 0.75, 0.25]) == [-20, -20, -30]


def test_a_value_outside_the_range_is_met_at_its_end(start):
    daemon = start(PICKUP.replace("-20", "-70"))
    assert after(daemon, "/knob", [0, 0.875, 0, 0.25]) == [-70, -70, -40, -30]


def test_toggles_that_go_together_end_up_alike(start):
    daemon = start(GRAPH + '"/pad" = { to = ["/node/a/mute", "/node/b/mute"], mode = "toggle", together = true }')
    daemon.osc.do("/node/b/mute", 1)
    assert after(daemon, "/pad", [1, 1], "/node/b/mute") == [1, 0] and daemon.osc.get("/node/a/mute") == 0


def test_a_knob_keeps_hold_of_whole_values_a_route_and_a_depth(start):
    daemon = start(GRAPH + """
        "/order" = { to = "/node/b/order", range = [2, 6], mode = "pickup" }
        "/send" = { to = "/graph/level a b", range = [-40, 0], mode = "pickup" }
        "/depth" = { to = "/graph/modulate drift b.freq", range = [0, 127], mode = "relative" }""")
    daemon.osc.do("/node/b/order", 4)
    assert after(daemon, "/order", [0.2, 0.3, 0.55, 0.7, 0.95, 0.1], "/node/b/order") == [4, 4, 4, 5, 6, 2]
    questions = {"/send": ("/graph/level", "a", "b"), "/depth": ("/graph/modulations",)}
    for address, value, wanted in [("/send", 0.5, 0), ("/send", 1, 0), ("/send", 0.75, -10), ("/depth", 3, 3),
                                   ("/depth", -1, 2)]:
        daemon.osc.do(address, value)
        assert daemon.osc.ask(*questions[address])[0][-1] == pytest.approx(wanted)


def test_an_endless_knob_stops_at_the_ends_and_goes_on_from_any_value(start):
    daemon = start(GRAPH + '"/wheel" = { to = "/node/a/level", range = [-127, 0], mode = "relative" }')
    assert after(daemon, "/wheel", [1, -3, 0, 200, -1]) == [-19, -22, -22, 0, -1]
    daemon.osc.do("/node/a/level", 6)
    assert after(daemon, "/wheel", [1, -1]) == [6, 5]


def test_a_toggle_is_not_told_what_it_might_send_back(start):
    daemon = start(GRAPH + '"/pad" = { to = "/node/a/level", range = [-30, -6], mode = "toggle" }')
    assert after(daemon, "/pad", [1, 0, 1, 0]) == [-6, -6, -30, -30]
    daemon.osc.ask("/subscribe", "changes")
    daemon.ctl("send", "/pad")
    daemon.ctl("send", "/graph/remove", "drift")
    told = daemon.osc.until("/changed/remove")
    assert ("/node/a/level", -6) in told and not any(message[0] == "/pad" for message in told)


def test_one_value_for_two_targets(start):
    daemon = start(GRAPH + """
        "/pad" = ["/node/a/level", "/node/b/freq"]
        "/both" = [{ to = "/node/a/level", range = [-40, 0] },
                   { to = "/node/b/freq", range = [100, 900], together = true }]""")
    (kind, _, text), = daemon.osc.ask("/pad", 0.5)
    assert kind == "/warning" and "together = true" in text and daemon.osc.get("/node/b/freq") == 400
    daemon.osc.do("/both", 1.0)
    assert [daemon.osc.get(key) for key in ("/node/a/level", "/node/b/freq", "/both")] == [0, 900, 1]


@pytest.mark.parametrize("alias, words", [
    *((f'"/midi/{address}" = "/node/a/level"', "no MIDI message has the address")
      for address in ["17/cc/1", "0/bend", "1/cc/200", "1/cc/07", "1/cc14/32", "1/cc", "1/control/7", "1/bend/1"]),
    ('"/midi/1/cc/7" = ["/node/a/level", "/node/b/freq"]', "together = true"),
    ('"/midi/{1..16}/cc14/31" = "/node/a/level"', ""), ('"/midi/16/program/127" = "/undo"', ""),
    ('"/x" = { to = "/node/a/level", mode = "latch" }', "pickup, toggle, relative"),
    ('"/x" = { to = "/undo", mode = "toggle" }', "need a target")])
def test_check_tells_of_an_alias_that_cannot_work(tmp_path, alias, words):
    (tmp_path / "c.toml").write_text(GRAPH + alias)
    told = run(IIRD, "check", tmp_path / "c.toml", status=None).stderr
    assert words in told and bool(told) == bool(words)
