"""No change is heard as a change. docs/performance.md defines the click level."""
import numpy as np
import pytest
from scipy import signal

from support.sound import FAMILIES, RATE, TONE_AMPLITUDE, click_level, config_of, decibels, noise, peak_db, tone

LOWPASS = dict(type="lowpass", order=8, freq=2000)
SPECIFIED = dict(type="lowpass", family="elliptic", ripple=1, attenuation=60, stop=3000, **{"pass": 1000})


def one(settings, **head):
    return config_of({"f": settings}, **head)


@pytest.fixture
def click(render, figure):
    def measure(name, config, score, seconds=1.5):
        return figure(f"click, dB: {name}", click_level(render(config, tone(seconds), score)))
    return measure


def test_the_measure_hears_a_jump(click):
    assert click("a jump, for comparison", one(LOWPASS), "0.5 /node/f/freq 400 0") > -80


@pytest.mark.parametrize("settings, other, limit", [
    (LOWPASS, 400, -120),
    (dict(type="highpass", order=8, freq=50), 1000, -120),
    (dict(type="bandpass", order=4, freq=220, bandwidth=150), 1200, -100),
    (dict(type="bandstop", order=4, freq=220, bandwidth=150), 1200, -100),
], ids=lambda value: value["type"] if isinstance(value, dict) else "")
@pytest.mark.parametrize("offset", [0, 0.00113, 0.00227, 0.0034])
def test_a_retune_in_20_ms(click, settings, other, limit, offset):
    score = f"{0.5 + offset} /node/f/freq {other}\n{1 + offset} /node/f/freq {settings['freq']}"
    assert click(f"{settings['type']} retuned", one(settings), score) <= limit


@pytest.mark.parametrize("family", FAMILIES[1:])
@pytest.mark.parametrize("kind, start, end", [("lowpass", 2000, 400), ("highpass", 50, 1000)])
def test_a_retune_of_the_other_families(click, family, kind, start, end):
    settings = dict(type=kind, family=family, order=8, freq=start)
    score = f"0.5 /node/f/freq {end}\n1 /node/f/freq {start}"
    assert click("other families retuned", one(settings), score) <= -110


def fader(key, values, per_second):
    return "\n".join(f"{0.5 + index / per_second} /node/f/{key} {value}" for index, value in enumerate(values))


@pytest.mark.parametrize("per_second", [60, 1000])
def test_a_cutoff_dragged_at_random_has_no_zipper_noise_and_the_last_value_wins(click, render, per_second):
    cutoffs = np.exp(np.random.default_rng(1).uniform(np.log(400), np.log(2000), per_second))
    score = fader("freq", cutoffs, per_second)
    assert click("cutoff dragged at random", one(LOWPASS), score, 2) <= -110
    source = noise(2 * RATE)
    settled = render(one({**LOWPASS, "freq": cutoffs[-1]}), source)
    assert peak_db((render(one(LOWPASS), source, score) - settled)[-4800:]) < -140


@pytest.mark.parametrize("settings, key, lowest, highest", [
    (dict(type="lowpass", family="chebyshev", order=6, freq=400), "ripple", 0.1, 6),
    (dict(type="lowpass", family="elliptic", order=6, freq=400), "ripple", 0.1, 6),
    (dict(type="lowpass", family="elliptic", order=6, freq=400), "attenuation", 30, 100),
    (dict(type="lowpass", family="inverse-chebyshev", order=6, freq=600), "attenuation", 30, 100),
    (dict(type="peak", freq=250), "gain", -12, 10),
    (dict(type="lowshelf", freq=250), "gain", -12, 10),
    (dict(type="bandpass", order=4, freq=250), "q", 0.5, 8),
    (dict(type="lowpass", order=4, freq=400, method="step"), "freq", 200, 2000),
    (dict(type="mix"), "level", -40, 0),
    (SPECIFIED, "pass", 300, 2800),
    (SPECIFIED, "stop", 1050, 9000),
    (SPECIFIED, "attenuation", 30, 100),
])
def test_every_parameter_follows_a_fader_smoothly(click, settings, key, lowest, highest):
    values = lowest + (highest - lowest) * (1 - np.cos(np.arange(90) / 7)) / 2
    assert click("any fader", one({**settings, key: lowest}), fader(key, values, 60), 2.3) <= -110


CHANGES = {
    "type": "/node/f/type highpass",
    "band": "/node/f/set type bandpass freq 300 bandwidth 200",
    "family": "/node/f/family elliptic",
    "order": "/node/f/order 3",
    "high order": "/node/f/set order 32 family chebyshev",
    "method": "/node/f/method impulse",
    "bypass": "/node/f/bypass 1",
    "invert": "/node/f/invert 1",
    "mute": "/node/f/mute 1",
    "delay": "/node/f/set type delay delay 3",
    "route": "/graph/connect in out",
    "insertion": "/graph/add g highpass freq 300; /graph/disconnect f out; /graph/connect f g; /graph/connect g out",
    "removal": "/graph/remove e; /graph/connect in f",
    "swap": "/graph/disconnect in e; /graph/disconnect e f; /graph/disconnect f out;"
            "/graph/connect in f; /graph/connect f e; /graph/connect e out",
    "preset": "/preset/load other",
}
BEFORE = config_of({"e": dict(type="highpass", freq=100), "f": dict(type="lowpass", order=8, freq=600)})


def at(seconds, messages):
    return "".join(f"{seconds} {each}\n" for each in messages.split(";"))


@pytest.mark.parametrize("earlier", [None, 0.004, 0.011], ids=["at rest", "early in a fade", "late in a fade"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_layout_is_smooth_and_ends_on_the_new_design(click, render, tmp_path, change, earlier):
    (tmp_path / "presets").mkdir()
    (tmp_path / "presets/other.toml").write_text(config_of(
        {"f": dict(type="bandstop", family="bessel", freq=400), "h": dict(type="peak", freq=200, gain=4)}))
    score = at(0.5, CHANGES[change]) + (at(0.5 - earlier, "/node/f/set family bessel order 5") if earlier else "")
    assert click("change of layout", BEFORE, score) <= -100

    source = noise(4 * RATE)
    changed = render(BEFORE, source, score + "1 /preset/save end")
    assert peak_db((changed - render((tmp_path / "presets/end.toml").read_text(), source))[-4800:]) < -120


def test_a_flurry_of_layouts_has_no_click_and_no_burst(click, render):
    score = "".join(at(0.5 + index * 0.003, f"/node/f/set family {FAMILIES[index % 5]} order {2 + index % 7}")
                    for index in range(100))
    assert click("change of layout", one(LOWPASS), score) <= -100
    output = render(one(LOWPASS), tone(1.5), score)
    assert peak_db(output) < decibels(TONE_AMPLITUDE) + 1
    assert peak_db((output - render(one({**LOWPASS, "family": "bessel", "order": 3}), tone(1.5)))[-4800:]) < -140


@pytest.mark.parametrize("settings, message", [
    (LOWPASS, "/node/f/set type lowpass family butterworth order 8 freq 2000"),
    (SPECIFIED, "/node/f/set pass 1000 stop 3000 ripple 1 attenuation 60"),
    (LOWPASS, "/reload"),
    (LOWPASS, "/graph/connect in f"),
])
def test_the_same_design_again_and_again_changes_no_sample(render, settings, message):
    source = noise(RATE)
    score = "".join(at(index / 100, message) for index in range(100))
    assert np.array_equal(render(one(settings), source, score), render(one(settings), source))


@pytest.mark.parametrize("edit", ["/node/g/freq 300", "/node/g/set family elliptic order 12", "/graph/remove g",
                                  "/graph/add h mix; /graph/connect in h; /graph/connect h out:2"])
def test_an_edit_leaves_other_branches_and_their_glides_alone(render, edit):
    config = config_of({"f": LOWPASS, "g": LOWPASS}, ["in -> f -> out:1", "in -> g -> out:2"])
    source, glide = noise(RATE), "0.1 /node/f/freq 200 700\n"
    plain, edited = render(config, source, glide), render(config, source, glide + at(0.4, edit))
    assert peak_db(edited[:, 0] - plain[:, 0]) < -140
    assert peak_db(edited[:, 1] - plain[:, 1]) > -40


def pitch_in_octaves(output):
    phase = np.unwrap(np.angle(signal.hilbert(output)))
    return np.log2(np.diff(phase[::480]) / (2 * np.pi) * 100)


def test_a_long_sweep_is_even_in_pitch_and_turns_without_a_corner(render):
    config = config_of({"f": dict(type="sine", freq=100, level=-12)}, ["f -> out:1"])
    output = render(config, score="0 /node/f/freq 1600 30000\n15 /node/f/freq 200 10000", duration=26)[:, 0]
    seconds = (np.arange(2599) + 0.5) / 100
    expected = np.log2(100) + np.interp(seconds, [0, 15, 25], [0, 2, 1])
    assert np.abs(pitch_in_octaves(output) - expected)[50:-50].max() < 0.002
    assert click_level(output) < -130


def test_each_parameter_glides_on_its_own_clock(render):
    config = config_of({"f": dict(type="sine", freq=400)}, ["f -> out:1"])
    output = render(config, score="0 /node/f/freq 1600 4000\n1 /node/f/level -40 1000", duration=5)[:, 0]
    assert pitch_in_octaves(output)[300] == pytest.approx(np.log2(400) + 1.5, abs=0.01)
    levels = decibels(np.abs(signal.hilbert(output)))
    assert levels[[24000, 72000, 120000]] == pytest.approx([0, -20, -40], abs=0.2)


@pytest.mark.parametrize("settings", [
    dict(type="bandpass"), dict(type="bandpass", family="elliptic", order=5), dict(type="bandstop", order=3),
    dict(type="notch"), dict(type="allpass"), dict(type="peak", gain=-20), dict(type="bandpass", order=4, method="step"),
], ids=lambda settings: " ".join(map(str, settings.values())))
@pytest.mark.parametrize("q", [10, 100])
def test_widening_a_narrow_filter_lets_out_no_burst(render, figure, settings, q):
    output = render(one({**settings, "freq": 220, "q": q}, head="audio.ceiling = 60"), tone(5), "4 /node/f/q 1")
    burst = peak_db(output[4 * RATE:]) - decibels(TONE_AMPLITUDE)
    assert figure("peak over the tone while a narrow filter widens, dB", burst) < 3
    assert figure("click, dB: a narrow filter widened", click_level(output, 3.9)) <= -100
