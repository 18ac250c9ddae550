"""The cookbook's filters, shelves of any order, the tilt and the Linkwitz transform."""
import numpy as np
import pytest
from scipy import signal

from support import cookbook
from support.programs import IIRD, design, run
from support.sound import click_level, config_of, decibels, noise, peak_db, tone

RATES = [8000, 44100, 96000, 384000]


def grid(rate):
    return np.geomspace(10, 0.49 * rate, 300)


def designed(rate, **settings):
    return signal.sosfreqz(design(rate, **settings)["sos"], grid(rate), fs=rate)[1]


def drawn(random, lowest, highest):
    return float(np.exp(random.uniform(np.log(lowest), np.log(highest))))


@pytest.mark.parametrize("kind, fixed, measures", [
    *((kind, dict(norm="cookbook"), ["q", "octaves"]) for kind in ("peak", "notch", "allpass")),
    ("bandpass", dict(norm="cookbook", order=1), ["q", "octaves"]),
    *((kind, dict(family="resonant"), ["q"]) for kind in ("lowpass", "highpass")),
    *((kind, {}, ["q", "slope"]) for kind in ("lowshelf", "highshelf")),
])
def test_each_is_the_cookbooks_at_any_rate(figure, kind, fixed, measures):
    random = np.random.default_rng(1)
    for rate in RATES:
        for measure in measures * 3:
            width = drawn(random, *{"q": (0.2, 30), "octaves": (0.05, 3), "slope": (2, 13)}[measure])
            settings = {"freq": drawn(random, 20, 0.42 * rate), measure: width}
            if kind == "peak" or kind.endswith("shelf"):
                settings["gain"] = random.uniform(-24, 24)
            error = cookbook.error_db(designed(rate, type=kind, **fixed, **settings),
                                      cookbook.biquad(kind, grid(rate), rate, **settings))
            assert figure("distance from the cookbook, dB", error) < 0.001, (rate, settings)


@pytest.mark.parametrize("rate", RATES)
def test_the_first_order_kinds_and_the_linkwitz_transform(rate):
    for kind, settings in [("lowshelf", dict(gain=-9)), ("highshelf", dict(gain=14)), ("allpass", {}),
                           ("tilt", dict(gain=6))]:
        found = designed(rate, type=kind, freq=3000, **settings, **({} if kind == "tilt" else dict(poles=1)))
        assert cookbook.error_db(found, cookbook.first_order(kind, grid(rate), rate, 3000, **settings)) < 1e-6
    box = dict(freq=70, q=1.1, target_freq=25, target_q=0.6)
    assert cookbook.error_db(designed(rate, type="linkwitz", **box), cookbook.linkwitz(grid(rate), rate, **box)) < 1e-4


@pytest.mark.parametrize("order", [2, 3, 4, 7, 16])
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_a_resonant_filter_has_q_at_its_cutoff_and_is_a_butterworth_at_the_least(kind, order):
    settings = dict(type=kind, family="resonant", order=order, freq=700)
    assert abs(signal.sosfreqz(design(q=5, **settings)["sos"], [700], fs=48000)[1]) == pytest.approx(5)
    plain = signal.sosfreqz(signal.butter(order, 700, kind, output="sos", fs=48000), grid(48000), fs=48000)[1]
    assert cookbook.error_db(designed(48000, q=0.5**0.5, **settings), plain) < 1e-6


@pytest.mark.parametrize("poles", range(1, 9))
@pytest.mark.parametrize("kind", ["lowshelf", "highshelf"])
def test_a_shelf_of_any_order_is_maximally_flat(kind, poles):
    x = abs(cookbook.warped(grid(48000), 48000, 500)) ** (2 * poles * (1 if kind == "lowshelf" else -1))
    gain = 10 ** (15 / 20)
    found = designed(48000, type=kind, freq=500, gain=15, poles=poles, **(dict(slope=12) if poles > 1 else {}))
    assert abs(found) == pytest.approx(np.sqrt((gain + x) / (1 / gain + x)), rel=1e-6)


@pytest.mark.parametrize("settings, changes", [
    (dict(type="peak", norm="cookbook", freq=300, q=2, gain=9), ["freq 1500", "q 0.4", "octaves 0.3", "norm textbook"]),
    (dict(type="lowpass", family="resonant", order=4, freq=900, q=4), ["freq 2500", "q 0.7", "family butterworth"]),
    (dict(type="lowshelf", freq=300, gain=-6, slope=6), ["slope 12", "gain -12", "poles 5", "freq 150", "poles 1"]),
    (dict(type="allpass", poles=1, freq=100), ["freq 900", "poles 2"]),
    (dict(type="tilt", freq=800, gain=6), ["gain -6", "freq 200"]),
    (dict(type="linkwitz", freq=90, q=1), ["target_freq 45", "target_q 0.5", "freq 150", "q 0.6"]),
], ids=lambda value: value["type"] if isinstance(value, dict) else "")
def test_each_glides_without_a_click_to_the_filter_asked_for(render, figure, settings, changes):
    config = config_of({"f": settings})
    score = "\n".join(f"{0.4 + index / 4} /node/f/{change}" for index, change in enumerate(changes))
    assert figure("click, dB: equalisers", click_level(render(config, tone(2), score))) < -110
    jumps = "\n".join(f"0 /node/f/{change} 0" for change in changes)
    source = noise(144000)
    assert peak_db((render(config, source, score) - render(config, source, jumps))[-4800:]) < -130


def test_a_held_measure_stays_and_the_others_follow(start):
    client = start(config_of({"f": dict(type="peak", norm="cookbook", freq=100, octaves=1)})).osc
    assert client.get("/node/f/q") == pytest.approx(2**0.5, rel=1e-3)
    client.do("/node/f/freq", 15000)
    assert client.get("/node/f/octaves") == 1 and client.get("/node/f/q") < 0.7
    client.do("/node/f/set", "type", "lowshelf", "slope", 6, "gain", 20)
    assert client.get("/node/f/q") == pytest.approx((10**0.5 + 10**-0.5 + 2) ** -0.5)


@pytest.mark.parametrize("q", [0.01, 0.7, 8, 10000])
def test_a_controller_that_sends_back_all_it_has_read_keeps_its_q(start, q):
    client = start(config_of({"f": dict(type="bandpass", freq=150, q=q)})).osc
    for key in ("q", "octaves", "slope"):
        client.do(f"/node/f/{key}", client.get(f"/node/f/{key}"))
    client.do("/node/f/freq", 110)
    assert client.get("/node/f/q") == pytest.approx(q)


@pytest.mark.parametrize("words, cause", [
    ("type=bandpass family=resonant", "lowpass or a highpass"), ("family=resonant order=1", "order of 2"),
    ("family=resonant method=step", "bilinear"), ("family=resonant pass=100 stop=400", "resonant"),
    ("type=allpass poles=3", "1 or 2 poles"), ("type=lowshelf poles=9", "poles"),
])
def test_what_cannot_be_is_refused(words, cause):
    assert cause in run(IIRD, "design", *words.split(), status=1).stderr


@pytest.mark.parametrize("frames", [0.3, 1.05, 1.5, 2.25, 77.9])
def test_a_delay_takes_fractions_of_a_sample_on_request(render, frames):
    impulse = np.r_[0.5, np.zeros(4799)]
    delay = dict(type="delay", delay=frames / 48)
    assert np.flatnonzero(render(config_of({"d": delay}), impulse)).tolist() == [round(frames)]
    spectrum = 2 * np.fft.rfft(render(config_of({"d": {**delay, "subsample": True}}), impulse))
    assert np.abs(decibels(abs(spectrum))).max() < 1e-4
    lines = np.arange(1, 400)  # up to 4 kHz
    assert -np.unwrap(np.angle(spectrum[lines])) / (2 * np.pi * lines / 4800) == pytest.approx(frames, abs=0.007)


def test_a_fractional_delay_changes_without_a_click(render):
    score = "0.4 /node/d/delay 3.31\n0.6 /node/d/subsample 0\n0.8 /node/d/set subsample 1 delay 0.01"
    assert click_level(render(config_of({"d": dict(type="delay", delay=1.01, subsample=True)}), tone(1.2), score)) < -110
