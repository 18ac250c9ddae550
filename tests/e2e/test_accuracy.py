"""The filter that runs is the one that SciPy, mpmath and the literature describe."""
import itertools

import numpy as np
import pytest
from scipy import signal

from support.programs import ROOT
from support.references import exact_output, scipy_filter
from support.sound import FAMILIES, TYPES, config_of, decibels, noise, peak_db, rms_db, tone

EXAMPLES = ROOT / "config/examples"


def error_db(actual, expected, source):
    return peak_db(actual - expected) - peak_db(source)


def side_by_side(filters):
    return config_of({f"f{index}": each for index, each in enumerate(filters)},
                     [f"in -> f{index} -> out:{index + 1}" for index in range(len(filters))], "audio.ceiling = 60")


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("family", FAMILIES)
def test_noise_matches_sosfilt(render, figure, family, rate):
    filters = [dict(type=kind, family=family, order=order, freq=freq, bandwidth=freq * 0.4, ripple=0.5, attenuation=70)
               for kind, order, freq in itertools.product(TYPES, [1, 2, 3, 4, 5, 8, 9, 12], [150, 1000, 12000])]
    source = noise(12000)
    output = render(side_by_side(filters), source, rate=rate)
    errors = [error_db(output[:, index], signal.sosfilt(scipy_filter(rate, **each), np.float64(source)), source)
              for index, each in enumerate(filters)]
    figure("error against SciPy, dB", max(errors))
    assert max(errors) < -120, filters[np.argmax(errors)]


@pytest.mark.parametrize("family", FAMILIES)
def test_high_orders_and_low_cutoffs_match_mpmath(render, figure, family):
    filters = [dict(type=kind, family=family, order=order, freq=freq) for kind in TYPES[:2]
               for order, freq in [(32, 2000), (31, 20), (8, 1), (3, 0.1), (24, 23000)]]
    source = noise(200000) + np.float32(0.25)  # the offset gives the lowest cutoffs something to do
    output = render(side_by_side(filters), source)
    errors = [error_db(output[:, index], exact_output(source, 48000, **each), source)
              for index, each in enumerate(filters)]
    figure("error against mpmath, dB", max(errors))
    assert max(errors) < -120, filters[np.argmax(errors)]


def test_worked_example_highpass(render):
    config, source = (EXAMPLES / "highpass.toml").read_text(), noise(88200)
    expected = signal.lfilter(0.4825145 * np.array([1, -3, 3, -1]), [1, -1.5984510, 1.0294623, -0.2322027], source)
    assert error_db(render(config, source, rate=44100), expected, source) < -120

    shaped = render(config, source, (EXAMPLES / "highpass.score").read_text(), rate=44100)
    for seconds, level in [(0.25, -30), (1, 0), (1.75, -30)]:
        around = slice(int(seconds * 44100) - 100, int(seconds * 44100) + 100)
        assert rms_db(shaped[around]) - rms_db(expected[around]) == pytest.approx(level, abs=0.3)


def test_worked_example_bandpass(render):
    render((EXAMPLES / "bandpass.toml").read_text(), noise(10), "0 /node/filter/coefficients exact", rate=44100)
    sections = [[float(word) for word in line.split()[3:]] for line in render.result.stdout.splitlines()[:-1]]
    b, a = signal.sos2tf(sections)
    assert a == pytest.approx([1, -3.94088271, 5.86433344, -3.90483601, 0.98179216], abs=1e-8)
    assert b / [1, 1, 2, 1, 1] == pytest.approx(0.00010081 * np.array([1, 0, -1, 0, 1]), abs=1e-8)

    centre = tone(1, 1000, 44100)
    output = render((EXAMPLES / "bandpass.toml").read_text(), centre, rate=44100)
    assert rms_db(output[22050:]) == pytest.approx(rms_db(centre), abs=0.001)


def spectrum_of(render, config, frames=1 << 17):
    impulse = np.zeros((frames, 2))
    impulse[0] = 0.5
    return np.fft.rfft(render(config, impulse) * 2, axis=0), np.fft.rfftfreq(frames, 1 / 48000)


@pytest.mark.parametrize("order", [2, 4, 6, 8, 16, 32])
def test_linkwitz_riley_halves_sum_flat(render, figure, order):
    half = dict(family="linkwitz-riley", order=order, freq=700)
    nodes = {"low": dict(type="lowpass", **half), "high": dict(type="highpass", invert=order % 4 == 2, **half)}
    spectrum, _ = spectrum_of(render, config_of(nodes, ["in -> low -> out", "in -> high -> out"]))
    figure("Linkwitz-Riley sum, dB from flat", np.abs(decibels(np.abs(spectrum))).max())
    assert np.abs(decibels(np.abs(spectrum))).max() < 0.001


def test_the_example_crossover_sums_flat(render):
    spectrum, hertz = spectrum_of(render, (EXAMPLES / "crossover.toml").read_text())
    assert np.abs(decibels(np.abs(spectrum[:, ::2].sum(axis=1)))).max() < 0.001
    assert [np.abs(spectrum[np.searchsorted(hertz, each), ::2]).argmax() for each in (100, 1000, 9000)] == [0, 1, 2]


def test_the_example_graphic_equaliser_starts_flat(render):
    source = noise(4800)
    assert error_db(render((EXAMPLES / "graphic-eq.toml").read_text(), source), source, source) < -140


@pytest.mark.parametrize("frequency, level", [(49.8, -59.9), (50.2, -59.9), (150.5, -59.9), (250, -60)])
def test_the_example_hum_remover_removes_hum(render, frequency, level):
    config, hum, note = (EXAMPLES / "hum-remover.toml").read_text(), tone(8, frequency), tone(8, frequency * 1.12)
    assert rms_db(render(config, hum)[-48000:]) - rms_db(hum) < level
    assert rms_db(render(config, note)[-48000:]) - rms_db(note) > -0.2


@pytest.mark.parametrize("settings, points", [
    (dict(type="peak", freq=1000, q=2, gain=9), {10: 0, 1000: 9, 23990: 0}),
    (dict(type="lowshelf", freq=500, q=0.707, gain=-12), {1: -12, 500: -6, 23990: 0}),
    (dict(type="highshelf", freq=5000, q=0.707, gain=8), {1: 0, 5000: 4, 23990: 8}),
    (dict(type="notch", band=[900, 1200]), {1: 0, 900: -3.01, 1200: -3.01, 23990: 0}),
    (dict(type="allpass", freq=1000, q=3), {10: 0, 900: 0, 1000: 0, 9000: 0}),
])
def test_equaliser_types(render, settings, points):
    spectrum, hertz = spectrum_of(render, config_of({"f": settings}, head="audio.ceiling = 20"), 48000)
    assert {each: decibels(abs(spectrum[each, 0])) for each in points} == pytest.approx(points, abs=0.01)


def test_own_sections_run_as_sosfilt_runs_them(render):
    sections = np.vstack([signal.ellip(5, 1, 50, 0.2, output="sos"), [1, 0.5, -0.2, 1, 0, 0], [0, 0, 1, 1, -0.5, 0]])
    source = noise(9000)
    output = render(config_of({"f": dict(type="sos", sos=(3 * sections).tolist())}), source)
    assert error_db(output, signal.sosfilt(sections, np.float64(source)), source) < -120
