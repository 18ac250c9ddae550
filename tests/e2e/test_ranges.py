"""Many nodes of a kind, and presets that merge and mix."""
import numpy as np
import pytest

import iird
from support.programs import IIRD, run
from support.sound import click_level, config_of, tone

BANK = """
audio.outputs = 12
[nodes]
"b{1..12}" = { type = "bandpass", freq = { from = "A2", to = "7.04k" }, order = { from = 1, to = 4 } }
"b{12..1}".gain = { from = 11, to = 0 }
"l{01..02}" = { type = "lfo", shape = { each = ["ramp", "steps"] } }
b3.q = 9
[graph]
routes = ["in:1 -> b{1..12} -> out:{12..1}", { from = "in:2", to = "b{1..3}", level = { from = 0, to = -12 } }]
modulations = [{ from = "l{01..02}", to = "b{9..10}.q", depth = { each = [1, -2] } }]
[aliases]
"/fader{1..12}" = { to = "/node/b{1..12}/gain", range = [0, 10] }
"/depth" = { to = "/graph/modulate l01 b1.freq", range = [0, 3] }
"""


@pytest.fixture
def client(start):
    with iird.Iird(port=start(BANK).port) as connected:
        yield connected


def column(client, key):
    return [message.arguments[0] for message in client.send(f"/node/b*/{key}/each")]


def test_a_config_with_ranges(client):
    assert column(client, "freq") == pytest.approx(np.geomspace(110, 7040, 12))
    assert column(client, "gain") == pytest.approx(range(12)) and column(client, "order")[::4] == [1, 2, 3]
    assert column(client, "q")[1:4] == [1, 9, 1] and client.get("l02", "shape") == "steps"
    assert {("b1", "out:12"), ("b12", "out:1")} <= set(client.routes()) and len(client.routes()) == 27
    assert client.send("/graph/level", "in:2", "b2")[0].arguments[2] == -6
    client.send("/fader10", 0.5)
    client.send("/depth", 0.5)
    assert client.get("b10", "gain") == 5
    assert client.modulations() == {("l01", "b1.freq"): 1.5, ("l01", "b9.q"): 1, ("l02", "b10.q"): -2}


def test_each_takes_the_nodes_in_natural_order(client):
    client.set_each("b*", "level", range(-12, 0), time=5)
    assert [client.get(f"b{number}", "level") for number in (1, 2, 10)] == [-12, -11, -3]
    with pytest.raises(iird.Refused, match="12 nodes match"):
        client.set_each("b*", "level", [1, 2])
    client.set_each("b{3..1}", "freq", ["1k", 2000, "A4"])
    assert column(client, "freq")[:3] == [440, 2000, 1000]


def test_messages_with_ranges(client):
    client.add("x{1..3}", "control", value=1)
    client.modulate("x{1..3}", "b{4..6}.level", -6, time=0)
    client.disconnect("b{4..6}", "out")
    client.set("b{4..5}", level=-1, time=0)
    assert [client.now(f"b{number}", "level") for number in (4, 6, 7)] == [-7, -6, 0] and len(client.routes()) == 24
    client.remove("x{1..3}")
    assert len(client.modulations()) == 2
    with pytest.raises(iird.Refused, match="at most 8192"):
        client.add("y{1..999999999}", "mix")


def test_iirctl_lists_in_natural_order(start):
    assert [line.split()[0] for line in start(BANK).ctl("list").stdout.splitlines()][:12] == [f"b{n}" for n in range(1, 13)]


@pytest.mark.parametrize("text, cause", [
    ('nodes."b{1..99999999}".type = "mix"', "at most 8192"), ('nodes."b{1..x}".type = "mix"', "not a range"),
    ('nodes."b{1..99999999999999999999}".type = "mix"', "not a range"), ('nodes."b{1..3".type = "mix"', "not a range"),
    ('graph.routes = ["in:{1..2} -> out:{1..3}"]', "step together"), ('nodes.b.freq = { from = 1, to = 2 }', "has a range"),
    ('nodes."b{1..3}".freq.each = [1, 2]', "2 values for 3"), ('nodes."b{1..3}".freq.from = 1', "from = ..., to"),
    ('nodes."b{1..3}".type = { from = 1, to = 2 }', "cannot be spread"), ('nodes."b{1..3}".freq = { from = 0, to = 2 }',
                                                                          "above 0"),
    ('nodes = { "a{1..8000}".type = "mix", "b{1..8000}".type = "mix" }', "at most 8192 nodes"),
])
def test_wrong_ranges_are_refused_by_line(tmp_path, text, cause):
    (tmp_path / "c.toml").write_text("\n" + text)
    complaint = run(IIRD, "check", tmp_path / "c.toml", status=1).stderr
    assert "c.toml:2: " in complaint and cause in complaint


def test_a_merge_applies_only_what_the_file_names(client, tmp_path):
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/part.toml").write_text("""nodes = { "b{1..2}".level = -9, out.level = -3, new.type = "pink" }
        graph.routes = ["new -> b1", { from = "in:2", to = "b2", level = -1 }]
        graph.modulations = [{ from = "l01", to = "b9.q", depth = 0 }]""")
    before = client.send("/node"), client.send("/graph/routes"), client.modulations()
    client.merge_preset("part")
    assert column(client, "level")[:3] == [-9, -9, 0] and client.get("b1", "freq") == 110 and client.get("out", "level") \
        == -3
    assert len(client.routes()) == 28 and client.send("/graph/level", "in:2", "b2")[0].arguments[2] == -1
    assert list(client.modulations()) == [("l02", "b10.q")]
    client.undo()
    assert (client.send("/node"), client.send("/graph/routes"), client.modulations()) == before


def test_a_mix_lies_between_two_presets_and_a_drag_of_it_is_one_step(client):
    client.save_preset("a")
    client.set("b1", freq=440, level=-20, q=4, family="bessel")
    client.disconnect("in:2", "b1")
    client.modulate("l01", "b9.q", 3)
    client.save_preset("b")
    for share, expected in [(0, [110, 0, 1, "butterworth"]), (0.25, [110 * 2**0.5, -5, 2**0.5, "butterworth"]),
                            (1, [440, -20, 4, "bessel"]), (0.5, [220, -10, 2, "bessel"])]:
        client.mix_presets("a", "b", share)
        assert [client.get("b1", key) for key in ("freq", "level", "q", "family")] == pytest.approx(expected)
    assert client.send("/graph/level", "in:2", "b1")[0].arguments[2] == pytest.approx(-6.02, abs=0.01)
    assert client.modulations()["l01", "b9.q"] == 2
    client.add("other", "mix")
    client.save_preset("c")
    with pytest.raises(iird.Refused, match="only one has 'other'"):
        client.mix_presets("a", "c", 0.5)


def test_a_fader_between_presets_makes_no_zipper_noise(render, tmp_path):
    (tmp_path / "presets").mkdir()
    first, second = (config_of({"f": dict(type="lowpass", freq=freq, order=order)}) for freq, order in [(300, 2), (3000, 6)])
    (tmp_path / "presets/a.toml").write_text(first)
    (tmp_path / "presets/b.toml").write_text(second)
    score = "\n".join(f"{0.3 + step / 60} /x {step / 30}" for step in range(31))
    heard = render('aliases."/x" = "/preset/mix a b"\n' + first, tone(1.5), score)
    assert click_level(heard) < -110 and heard[-999:] == pytest.approx(render(second, tone(1.5))[-999:], abs=1e-6)
