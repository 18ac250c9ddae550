"""Faults that showed only where two features met. test_random_scores.py searches for more of their kinds."""
import numpy as np
import pytest
from scipy.io import wavfile

from support.programs import IIRD, run
from support.sound import RATE, click_level, config_of, decibels, noise, peak_db, tone

HEAD = "audio.ceiling = 60"
HIGHPASS = dict(type="highpass", freq=2000, order=4)
LIMITER = dict(type="limiter", threshold=-12)
MIX = dict(type="mix")
BASS = np.sin(2 * np.pi * 60 * np.arange(3 * RATE) / RATE)
STEADY = np.ones(3 * RATE)
SETTLED = RATE // 4


@pytest.fixture
def presets(tmp_path):
    def write(**configs):
        (tmp_path / "presets").mkdir(exist_ok=True)
        for name, config in configs.items():
            (tmp_path / f"presets/{name}.toml").write_text(config)
    return write


def checked(tmp_path, config):
    (tmp_path / "c.toml").write_text(config)
    return run(IIRD, "check", tmp_path / "c.toml").stderr


@pytest.mark.parametrize("back", ["/undo", "/reload",
                                  "/graph/add l limiter threshold -12;/graph/connect in l;/graph/connect l out"])
@pytest.mark.parametrize("after", [0.004, 0.1, 1.9])
def test_a_node_that_comes_back_takes_over_from_the_one_that_is_fading(render, back, after):
    score = "0.5 /graph/remove l 2000\n" + "".join(f"{0.5 + after} {each}\n" for each in back.split(";"))
    heard = render(config_of({"l": LIMITER}, head=HEAD), STEADY, score)
    assert peak_db(heard) < -11.9 and decibels(heard[-1]) == pytest.approx(-12, abs=0.01)


def test_a_reload_ends_the_fade_of_a_route_that_it_replaces(render):
    config = config_of({"a": LIMITER, "b": LIMITER}, ["in -> a -> out", "in -> b"], HEAD)
    score = "0.2 /graph/disconnect a out\n0.2 /graph/connect b out\n0.5 /graph/disconnect b out 2000\n0.6 /reload"
    assert peak_db(render(config, STEADY, score)) < -11.9


def test_a_bypassed_limiter_keeps_its_delay(render):
    way = dict(family="linkwitz-riley", order=4, freq=250)
    config = config_of({"lo": dict(way, type="lowpass"), "hi": dict(way, type="highpass"), "a": dict(type="limiter"),
                        "b": dict(type="limiter")}, ["in -> lo -> a -> out", "in -> hi -> b -> out"])
    score = "0.5 /node/a/bypass 1\n1 /node/a/lookahead 2.01\n1.2 /latency in out\n1.5 /node/a/bypass 0 300"
    heard = render(config, tone(2, 250), score)
    assert render.result.stdout.split()[-2:] == ["2", "2"]
    assert peak_db(heard - render(config, tone(2, 250))) < -120


def test_a_bypassed_limiter_limits_nothing_and_fades_in_its_own_time(render):
    heard = render(config_of({"l": LIMITER}, head=HEAD), STEADY, "0.5 /node/l/bypass 1 1000\n0.5 /node/l/release 50 0")
    assert heard[RATE] == pytest.approx((1 + 10 ** (-12 / 20)) / 2, abs=0.01) and heard[-1] == 1


def moves(guard):
    """Pairs of graphs which both have the guard on every path."""
    off, other = dict(guard, bypass=True), dict(type="peak", gain=0)
    return {
        "past a mixer": ({"g": guard, "m": MIX}, {"m": MIX, "h": guard}),
        "past a delay": ({"g": guard, "m": dict(type="delay", delay=200)}, {"m": dict(type="delay", delay=200), "h": guard}),
        "by bypass": ({"a": guard, "b": off}, {"a": off, "b": guard}),
        "by type": ({"a": guard, "b": other}, {"a": other, "b": guard}),
        "by a route and a bypass": ({"a": guard}, {"a": off, "b": guard}),
        "by a mute": ({"a": guard, "b": MIX}, {"a": MIX, "b": dict(MIX, mute=True)}),
        "by a value": ({"a": guard}, {"a": dict(guard, **{"freq" if "freq" in guard else "threshold": 20}), "b": guard}),
    }


@pytest.mark.parametrize("time", [0, 20, 500])
@pytest.mark.parametrize("move", moves(MIX))
@pytest.mark.parametrize("guard, most", [(HIGHPASS, -70), (LIMITER, -11.9)], ids=["high-pass", "limiter"])
def test_what_both_graphs_stop_stays_stopped(render, presets, guard, most, move, time):
    before, after = moves(guard)[move]
    presets(there=config_of(after))
    heard = render(config_of(before, head=HEAD), BASS, f"0.5 /preset/load there {time}\n1.5 /undo")
    # A jump at a zero of the tone is still a corner, which a high-pass lets through.
    assert peak_db(heard[SETTLED:]) < (-40 if time == 0 and guard is HIGHPASS else most)


def test_two_bypasses_that_are_swapped_by_hand(render):
    config = config_of({"a": HIGHPASS, "b": dict(HIGHPASS, bypass=True)})
    assert peak_db(render(config, BASS, "0.5 /node/a/bypass 1 500\n0.5 /node/b/bypass 0 500")[SETTLED:]) < -100


@pytest.mark.parametrize("edit, goes_on", [
    ("/graph/add e peak gain -3;/graph/disconnect hp out;/graph/connect hp e;/graph/connect e out", True),
    ("/graph/disconnect hp out;/graph/connect m out", False), ("/node/hp/bypass 1", False)])
def test_a_long_fade_goes_on_through_later_edits_unless_it_would_leak(render, edit, goes_on):
    config = config_of({"m": MIX, "hp": HIGHPASS}, head=HEAD)
    score = "0.5 /graph/disconnect in m 60000\n" + "".join(f"1 {each}\n" for each in edit.split(";"))
    assert peak_db(render(config, BASS, score)[SETTLED:]) < -100
    assert (peak_db(render(config, tone(3, 10000), score)[-999:]) > -14) == goes_on


def test_a_fader_still_turns_down_a_node_that_is_doubled(render, presets):
    presets(there=config_of({"m": MIX, "b": MIX}))
    score = "0.1 /preset/load there 60000\n1 /node/m/level -20\n2 /node/m/mute 1"
    heard = render(config_of({"a": MIX, "m": MIX}), STEADY / 2, score)
    assert heard[[RATE - 1, 2 * RATE - 1, -1]] == pytest.approx([0.5, 0.05, 0], abs=1e-4)


def test_filters_that_only_change_together_keep_their_glides(render, presets):
    presets(there=config_of({"hp": dict(HIGHPASS, order=6), "lp": dict(type="lowpass", freq=16000, order=4)}))
    render(config_of({"hp": HIGHPASS, "lp": dict(type="lowpass", freq=4000)}), STEADY,
           "0 /preset/load there 2000\n1 /node/lp/freq/now")
    assert float(render.result.stdout.split()[-1]) == pytest.approx(8000, rel=0.01)


def test_a_delay_that_is_changed_while_it_fills_makes_no_click(render, presets):
    presets(one=config_of({"d": dict(type="delay", delay=24)}), two=config_of({"d": dict(type="delay", delay=22), "m": MIX}))
    assert click_level(render(config_of({}), tone(), "0.5 /preset/load one\n0.504 /preset/load two")) < -100


@pytest.mark.parametrize("shape", ["square", "ramp", "steps", "triangle"])
@pytest.mark.parametrize("period, phase, time", [(1000, 0.5, 20), (1000, 1, 45), (3600000, 0.7, 300), (300, 0.9, 20)])
def test_a_new_phase_makes_no_click_and_arrives(render, shape, period, phase, time):
    def config(**more):
        return config_of({"w": dict(type="lfo", shape=shape, period=period, **more), "g": dict(MIX, level=-6)},
                         ["in -> g -> out"]) + 'modulations = [{ from = "w", to = "g.level", depth = 6 }]'
    heard = render(config(), tone(2), f"0.6 /node/w/phase {phase} {time}")
    assert click_level(heard) < -100
    assert peak_db((heard - render(config(phase=phase), tone(2)))[-RATE // 2:]) < -120


@pytest.mark.parametrize("settings, before", [(dict(playing=False), ""), (dict(playing=False, glide=2000), ""), ({}, ""),
                                              (dict(playing=False), "0.48 /node/p/trigger\n")],
                         ids=["paused", "with a long glide", "ended", "playing"])
def test_a_trigger_plays_a_file_from_its_first_sample(render, tmp_path, settings, before):
    drum = np.r_[noise(480), np.zeros(4320)].astype(np.float32)
    wavfile.write(tmp_path / "drum.wav", RATE, drum)
    heard = render(config_of({"p": dict(type="file", file="drum.wav", **settings)}, ["p -> out:1"]),
                   score=before + "0.5 /node/p/trigger", duration=1)
    assert np.array_equal(heard[RATE // 2:RATE // 2 + len(drum), 0], drum)


def test_a_start_inside_a_file_is_faded(render, tmp_path):
    wavfile.write(tmp_path / "tone.wav", RATE, tone(2))
    config = config_of({"p": dict(type="file", file="tone.wav", playing=False, position=101)}, ["p -> out:1"])
    heard = render(config, score="0.5 /node/p/trigger", duration=1)[:, 0]
    assert click_level(heard) < -100 and peak_db(heard) > -13


def test_a_limiter_lets_the_wave_between_its_samples_be_3_db_higher_at_a_quarter_of_the_rate(render):
    loud = np.sin(np.pi * (np.arange(RATE) / 2 + 0.25))
    heard = render(config_of({"l": LIMITER}), loud)[SETTLED:]
    assert peak_db(heard) == pytest.approx(-12, abs=0.01)
    assert decibels(np.sqrt(2 * np.mean(heard ** 2))) == pytest.approx(-9, abs=0.02)


@pytest.mark.parametrize("routes, warns", [
    (["in -> l -> out:1"], True), (["in:1 -> l -> out:1", "in:2 -> k -> out:1"], True), (["in -> l -> out"], False),
    (["in -> l -> k:1", "k -> out:1"], False), (["in:1 -> l -> out"], False)])
def test_check_warns_of_limits_that_add_up(tmp_path, routes, warns):
    config = config_of({"l": LIMITER, "k": LIMITER}, routes, "audio = { inputs = 2, outputs = 2 }")
    assert ("so it can reach -5.98 dBFS" in checked(tmp_path, config)) == warns


def test_a_modulation_that_makes_a_band_stop_burst_is_warned_of(render, tmp_path):
    def config(depth=3, period=5, order=8):
        nodes = {"f": dict(type="bandstop", order=order, q=1, freq=200),
                 "w": dict(type="lfo", shape="square", period=period)}
        return config_of(nodes, ["in -> f -> out"], HEAD) + f'modulations = [{{ from = "w", to = "f.q", depth = {depth} }}]'
    assert "may get far louder" in checked(tmp_path, config())
    assert peak_db(render(config(), noise(RATE))) > peak_db(noise(RATE)) + 20
    for calm, edit in [(dict(depth=0.2), "/graph/modulate w f.q 3"), (dict(period=100), "/node/w/period 5"),
                       (dict(order=1), "/node/f/order 8")]:
        assert peak_db(render(config(**calm), noise(RATE))) < peak_db(noise(RATE)) + 12 and not render.result.stderr
        assert render.attempt(config(**calm), noise(99), f"0 {edit}\n0.001 {edit}").count("may get far louder") == 1


def test_a_route_that_turns_round_opens_no_path_with_one_that_closes(render):
    config = config_of({"m": MIX}, ["in -> m -> out:1", "m -> out:2"], "audio.outputs = 2")
    score = "0 /graph/disconnect in m 1000\n0.99 /graph/connect in m 1000\n0.99 /graph/disconnect m out:2 1000"
    assert render(config, STEADY, score)[RATE:, 1].max() < 0.01


def test_one_input_does_not_hide_the_leak_of_another(render):
    config = config_of({"a": dict(MIX, mute=True), "b": MIX}, ["in:1 -> out:1", "in:2 -> a -> b -> out:1"])
    assert not render(config, np.c_[0 * STEADY, STEADY], "0.5 /node/a/mute 0 1000\n0.5 /node/b/mute 1 1000").any()


def test_a_preset_that_swaps_levels_of_routes_leaks_nothing_and_makes_no_click(render, presets):
    def config(one, other):
        routes = [("in", "hp", 0), ("hp", "m", one), ("in", "m", other), ("m", "out:1", one), ("m", "out:2", 0)]
        tables = ", ".join(f'{{ from = "{start}", to = "{end}", level = {level} }}' for start, end, level in routes)
        return config_of({"hp": HIGHPASS, "m": MIX}, [], "audio.outputs = 2").replace("[]", f"[{tables}]")
    presets(there=config(-60, 0))
    heard = render(config(0, -60), tone(2), "0.501 /preset/load there 1000")
    assert peak_db(heard[SETTLED:, 0]) < -69 and click_level(heard[:, 1]) < -100


def test_an_undo_reaches_a_node_that_is_doubled(render, presets):
    presets(there=config_of({"m": MIX, "b": MIX}))
    heard = render(config_of({"a": MIX, "m": MIX}), STEADY / 2, "0.1 /preset/load there 60000\n1 /node/m/mute 1\n2 /undo")
    assert heard[[2 * RATE - 1, -1]] == pytest.approx([0, 0.5], abs=1e-4)


def test_a_disconnection_does_not_wait_for_an_earlier_long_fade(render):
    config = config_of({"m": MIX}, ["in -> m -> out:1", "m -> out:2"], "audio.outputs = 2")
    score = "0 /graph/disconnect m out:1 60000\n1 /graph/disconnect in m\n1 /graph/disconnect m out:2"
    assert not render(config, STEADY, score)[2 * RATE:].any()


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
def test_a_linkwitz_riley_band_widens_past_two_octaves_with_no_click(render, kind):
    config = config_of({"a": dict(type=kind, family="linkwitz-riley", order=2, freq=360, bandwidth=330)})
    assert click_level(render(config, tone(2), "1 /node/a/bandwidth 743 20").ravel()) < -110


def test_a_delay_that_becomes_a_mixer_as_it_is_connected_opens_softly(render, presets):
    presets(wired=config_of({"d": MIX}))
    config = 'nodes.d = { type = "delay", delay = 11.45 }\ngraph.routes = []'
    assert click_level(render(config, tone(2), "0.515 /preset/load wired 20").ravel()) < -100


def test_a_limiter_that_fades_into_another_type_keeps_its_threshold(render):
    config = config_of({"l": LIMITER}, head=HEAD)
    heard = render(config, STEADY, "0.5 /node/l/type mix 2000\n0.6 /node/l/threshold 0")
    assert peak_db(heard - render(config, STEADY, "0.5 /node/l/type mix 2000")) < -120


def test_a_modulation_that_would_close_a_cycle_with_a_fading_route(render):
    config = config_of({"e": dict(type="lowpass", freq=400), "ear": dict(type="follower")},
                       ["in -> e -> out", "e -> ear"])
    score = "0.5 /graph/disconnect e ear 1000\n0.6 /graph/modulate ear e.level 0.001 45"
    assert click_level(render(config, tone(2), score).ravel()) < -100
