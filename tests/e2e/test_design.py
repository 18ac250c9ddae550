"""`iird design`: specifications, tables, methods and reports."""
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

from support.programs import IIRD, design, run
from support.sound import FAMILIES, TYPES, config_of, decibels

ORDER_FINDERS = dict(zip(FAMILIES, [signal.buttord, signal.cheb1ord, signal.cheb2ord, signal.ellipord]))


def loss_at(result, hertz):
    return -decibels(np.abs(signal.sosfreqz(result["sos"], np.atleast_1d(hertz), fs=result["rate"])[1]))


def bands(kind, passes, stops, rate):
    """Frequencies that cover the pass bands, and those that cover the stop bands."""
    def cover(edges, below, above):
        spans = [(1e-3, edges[0])] * below + [(edges[-1], rate / 2)] * above or [edges]
        return np.concatenate([np.linspace(*span, 2000) for span in spans])
    low, high = kind in ("lowpass", "bandstop"), kind in ("highpass", "bandstop")
    return cover(passes, low, high), cover(stops, not low, not high)


def random_edges(generator, kind, rate):
    a, b, c, d = np.sort(np.exp(generator.uniform(np.log(40), np.log(0.48 * rate), 4))).tolist()
    return {"lowpass": ([b], [c]), "highpass": ([c], [b]), "bandpass": ([b, c], [a, d]),
            "bandstop": ([a, d], [b, c])}[kind]


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize("family", ORDER_FINDERS)
def test_random_specifications_are_met_at_no_higher_order_than_scipy_finds(family, kind):
    generator = np.random.default_rng([FAMILIES.index(family), TYPES.index(kind)])
    met = 0
    while met < 20:
        rate = int(generator.choice([44100, 48000, 96000]))
        passes, stops = random_edges(generator, kind, rate)
        ripple, attenuation = 10**generator.uniform(-2, 0.7), generator.uniform(15, 120)
        order = ORDER_FINDERS[family](np.squeeze(passes), np.squeeze(stops), ripple, attenuation, fs=rate)[0]
        if order > 32:
            continue
        result = design(rate, type=kind, family=family, ripple=ripple, attenuation=attenuation, stop=stops,
                        norm=generator.choice(["textbook", "3db"]), **{"pass": passes})
        passing, stopped = (loss_at(result, each) for each in bands(kind, passes, stops, rate))
        assert result["order"] <= order
        assert -1e-5 < passing.min() and passing.max() < ripple + 1e-5 and stopped.min() > attenuation - 1e-5
        assert result["achieved"] == pytest.approx({"ripple": passing.max(), "attenuation": stopped.min()}, abs=0.02)
        met += 1


def test_bessel_is_found_by_search():
    result = design(type="lowpass", family="bessel", ripple=3, attenuation=50, stop=5000, **{"pass": 1000})
    assert loss_at(result, 1000) == pytest.approx(3) and loss_at(result, 5000) >= 50
    lower = design(type="lowpass", family="bessel", order=result["order"] - 1, freq=1000)
    assert loss_at(lower, 5000) < 50


# From T. Katsianos, Digital Recursive Filters (McGill, 1997), but for the second-order elliptic, which is SciPy's.
# A stage is (C,), (B, C) or (A, B, C).
STAGES = [
    (dict(family="butterworth"), [
        [(1.414214, 1)], [(1, 1), (1,)], [(0.765367, 1), (1.847759, 1)], [(0.618034, 1), (1.618034, 1), (1,)]]),
    (dict(family="bessel", norm="delay"), [
        [(3, 3)], [(3.677815, 6.459433), (2.322185,)], [(5.792421, 9.140131), (4.207579, 11.487800)],
        [(6.703913, 14.272481), (4.649349, 18.156315), (3.646739,)]]),
    (dict(family="chebyshev", ripple=3), [
        [(0.644900, 0.707948)], [(0.298620, 0.839174), (0.298620,)], [(0.170341, 0.903087), (0.411239, 0.195980)],
        [(0.109720, 0.936025), (0.287250, 0.377009), (0.177530,)]]),
    (dict(family="inverse-chebyshev", attenuation=30, norm="3db"), [
        [(32.606961, 1.413164, 1.031123)], [(5.976366, 0.933370, 1.058740), (1.134320,)],
        [(2.951050, 0.630988, 1.061509), (17.199978, 2.169970, 1.512100)],
        [(2.056891, 0.443052, 1.053952), (5.385010, 1.697486, 1.542401), (1.470208,)]]),
    (dict(family="elliptic", ripple=3, attenuation=30), [
        [(16.341050, 0.629795, 0.729928)], [(2.638395, 0.234092, 0.888381), (0.352928,)],
        [(1.416828, 0.086865, 0.958043), (5.211857, 0.480516, 0.344290)],
        [(1.133895, 0.031739, 0.984644), (1.775450, 0.233483, 0.677491), (0.301724,)]]),
]


@pytest.mark.parametrize("settings, table", STAGES, ids=[settings["family"] for settings, _ in STAGES])
def test_tabled_stages_to_six_decimals(settings, table):
    for order, expected in enumerate(table, 2):
        stages = [tuple(round(value, 6) for value in stage.values())
                  for stage in design(order=order, **settings)["stages"]]
        assert sorted(stages) == sorted(expected)


def analog_response(method, family, kind, order, rate, frames):
    edges = 2 * np.pi / rate * (np.array([1500, 2500]) if kind.startswith("band") else 2000)
    ftype = dict(zip(FAMILIES, ["butter", "cheby1", "cheby2", "ellip", "bessel_mag"]))[family]
    zeros, poles, gain = signal.iirfilter(order, edges, 1, 60, kind, analog=True, ftype=ftype, output="zpk")
    residues = np.array([gain * np.prod(pole - zeros) / np.prod(pole - np.delete(poles, index))
                         for index, pole in enumerate(poles)])
    waves = np.exp(np.outer(np.arange(frames), poles))
    if method == "impulse":
        return (waves @ residues).real
    return ((waves - 1) @ (residues / poles)).real + (gain if len(zeros) == len(poles) else 0)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("method", ["impulse", "step"])
def test_invariant_designs_sample_the_analog_response(render, figure, method, family):
    has_floor = family in ("inverse-chebyshev", "elliptic")
    source = signal.unit_impulse(2000) if method == "impulse" else np.ones(2000)
    for kind in TYPES if method == "step" else ["lowpass", "bandpass"]:
        for order in [1, 3, 7, 11] if has_floor and method == "impulse" else [1, 2, 5, 8, 12]:
            place = dict(band=[1500, 2500]) if kind.startswith("band") else dict(freq=2000)
            settings = dict(type=kind, family=family, order=order, method=method, **place)
            expected = analog_response(method, family, kind, order, 48000, len(source))
            running = render(config_of({"f": settings}, head="audio.ceiling = 20"), source)
            exported = signal.sosfilt(design(**settings)["sos"], source)
            error = np.abs(np.array([running, exported]) - expected).max()
            assert figure("invariant designs, error", error) < 1e-6, settings


@pytest.mark.parametrize("family", [*FAMILIES, "linkwitz-riley"])
@pytest.mark.parametrize("order", [4, 6])
def test_norm_3db_marks_half_power(family, order):
    assert loss_at(design(family=family, order=order, norm="3db", freq=700), 700) == pytest.approx(3.0103, abs=1e-4)


@pytest.mark.parametrize("norm", ["delay", "phase"])
def test_bessel_norms_are_scipys(norm):
    hertz = [100, 1000, 5000]
    expected = {"sos": signal.bessel(5, 1000, norm=norm, output="sos", fs=48000), "rate": 48000}
    assert loss_at(design(family="bessel", order=5, norm=norm), hertz) == pytest.approx(loss_at(expected, hertz))


def test_band_and_centre_are_two_views_of_one_filter():
    assert design(44100, type="bandpass", freq=1000, bandwidth=200)["band"] == pytest.approx([904.953851, 1104.953851])
    result = design(44100, type="bandpass", band=[904.953851, 1104.953851])
    assert (result["freq"], result["bandwidth"]) == pytest.approx((1000, 200))


@pytest.mark.parametrize("words, cause", [
    ("pass=1000 stop=1150", "needs order 55, above the limit of 32; elliptic needs 8"),
    ("family=bessel pass=1000 stop=1500", "the best reaches"),
    ("pass=2000 stop=1000", "a lowpass needs pass < stop"),
    ("type=bandpass pass=300,3400 stop=400,4400", "lower stop < lower pass"),
    ("type=bandpass pass=300 stop=200", "two edges"),
    ("pass=1000", "both pass and stop"),
    ("pass=1000 stop=2000 order=3", "order follows from pass and stop"),
    ("pass=1000 stop=2000 ripple=10 attenuation=5", "greater than ripple"),
    ("type=highpass method=impulse", "falls to zero"),
    ("family=elliptic order=4 method=impulse", "odd orders"),
    ("order=13 method=step", "up to order 12"),
    ("family=linkwitz-riley order=3", "even order"),
    ("family=elliptic order=32 ripple=3 attenuation=10", "double precision"),
    ("type=sos sos=1,0,0,1,-2,1.1", "unstable"),
    ("type=sos sos=1,0,0,1", "six numbers"),
    ("freq=1,5", "comma"),
    ("freq=nan", "finite"),
    ("order=33", "outside 1 to 32"),
    ("frq=3", "did you mean 'freq'"),
    ("family=chebychev", "did you mean 'chebyshev'"),
    ("type=noise", "only a filter"),
    ("freq=1 freq=2", "twice"),
])
def test_refusals_name_the_cause(words, cause):
    result = run(IIRD, "design", *words.split(), status=1)
    assert cause in result.stderr and result.stdout == ""


@pytest.mark.parametrize("words", ["freq", "--format xml", "--rate 0", "--plot x.png", "--compare --format pd"])
def test_wrong_usage(words):
    assert run(IIRD, "design", *words.split(), status=2).stderr


@pytest.mark.parametrize("words, warning", [
    ("method=impulse order=1 freq=9000", "aliasing"),
    ("--format pd order=8 freq=10", "single precision"),
    ("--format supercollider order=8 freq=10", "single precision"),
    ("--format max type=bandpass order=30", "24 sections"),
    ("freq=30000", "Nyquist"),
    ("gain=3", "no effect"),
    ("method=impulse order=8 freq=1000", None),
    ("--format pd order=4 freq=3000", None),
])
def test_warnings(words, warning):
    errors = run(IIRD, "design", *words.split()).stderr
    assert warning in errors if warning else errors == ""


VOICE = ["type=bandpass", "family=elliptic", "pass=300,3400", "stop=200,4400", "ripple=0.5", "attenuation=70"]


def test_the_summary():
    text = run(IIRD, "design", *VOICE).stdout
    for part in ["elliptic bandpass, order 7", "at most 0.50 dB", "at least 70.00 dB", "group delay", "Analog prototype",
                 "14 poles", "14 zeros", "****"]:
        assert part in text
    assert max(map(len, text.splitlines())) <= 80


def test_poles_zeros_and_delay_belong_to_the_sections():
    result = design(type="bandstop", family="elliptic", order=3)
    zeros, poles, _ = signal.sos2zpk(result["sos"])
    for reported, expected in [(result["poles"], poles), (result["zeros"], zeros)]:
        assert np.poly(np.dot(reported, [1, 1j])) == pytest.approx(np.poly(expected), abs=1e-12)
    assert design(family="bessel", order=6, norm="delay", freq=100)["group_delay_ms"] == pytest.approx(
        10 / (2 * np.pi), rel=0.002)


def test_compare_sets_five_families_side_by_side():
    words = ["design", "--compare", "pass=1000", "stop=1500"]
    rows = json.loads(run(IIRD, *words, "--format", "json").stdout)
    assert [row["family"] for row in rows] == FAMILIES and "refused" in rows[4]
    assert [row["order"] for row in rows[:4]] == [find(1000, 1500, 1, 60, fs=48000)[0]
                                                  for find in ORDER_FINDERS.values()]
    assert [line.split()[0] for line in run(IIRD, *words).stdout.splitlines()[1:]] == FAMILIES


@pytest.mark.parametrize("words, masks, curves", [
    (VOICE, 6, 6), (["--compare", "order=4"], 0, 30), (["type=allpass"], 0, 6), (["type=peak"], 0, 6),
    (["type=sos", "sos=0,0,0,1,0,0"], 0, 6), (["freq=0.1"], 0, 6), (["type=highpass", "freq=23995"], 0, 6),
    (["type=bandpass", "bandwidth=0.01"], 0, 6)])
def test_the_plot(tmp_path, words, masks, curves):
    run(IIRD, "design", "--plot", tmp_path / "plot.svg", *words)
    text = (tmp_path / "plot.svg").read_text()
    assert len(ElementTree.fromstring(text).findall(".//{*}polyline")) == curves
    assert text.count('class="mask"') == masks and "nan" not in text and "inf" not in text
