"""`iird import`, against each program's own formulas. Every file here is written by the tests."""
import functools

import numpy as np
import pytest
from scipy import signal

from support import cookbook
from support.programs import IIRD, design, run, words_of


@pytest.fixture
def attempt(tmp_path):
    def run_import(content, *flags, status=0):
        (tmp_path / "filters").write_bytes(content if isinstance(content, bytes) else content.encode())
        return run(IIRD, "import", "filters", *flags, cwd=tmp_path, status=status)
    return run_import


@pytest.fixture
def imported(attempt, tmp_path):
    def paths(content, rate=48000, *flags):
        paths.result = attempt(content, "--rate", rate, *flags)
        (tmp_path / "c.toml").write_text(paths.result.stdout)
        assert run(IIRD, "check", tmp_path / "c.toml", "--rate", rate).stderr == ""
        return cookbook.paths_of(tmp_path / "c.toml", "--rate", rate)
    return paths


def bell(freq, gain, **width):
    return functools.partial(cookbook.biquad, "peak", freq=freq, gain=gain, **width)


def of(kind, freq, formula=cookbook.biquad, **settings):
    return functools.partial(formula, kind, freq=freq, **settings)


def flat(factor):
    return lambda hertz, rate: factor + 0 * hertz


def late(seconds):
    return lambda hertz, rate: np.exp(-2j * np.pi * hertz * round(seconds * rate) / rate)


def chain(*filters):
    return lambda hertz, rate: np.prod([each(hertz, rate) for each in filters], axis=0)


def butterworth(kind, order, freq):
    return lambda hertz, rate: signal.sosfreqz(signal.butter(order, freq, kind, output="sos", fs=rate), hertz, fs=rate)[1]


def corner_of_q(gain, q):
    a = 10 ** (gain / 40)
    return 10 ** (abs(gain) / 80 * ((1 / q**2 - 2) / (a + 1 / a) + 1))


APO = {
    "Preamp: -6,5 dB": flat(10 ** (-6.5 / 20)),
    "Filter 1: ON PK Fc 17000 Hz Gain -7.5 dB Q 0.4": bell(17000, -7.5, q=0.4),
    "Filter: ON PEQ Fc 9000 Hz Gain 4 dB BW Oct 1.5": bell(9000, 4, octaves=1.5),
    "Filter 12: ON Modal Fc 63H z Gain -3,0 dB Q 7,25 T60 target 250 ms": bell(63, -3, q=7.25),
    "Filter: ON PK Fc 1,276 Hz Gain 2 dB Q 0,400": bell(1276, 2, q=0.4),
    "Filter: ON PK Fc 2\u00a0500 Hz Gain +2 dB Q 3": bell(2500, 2, q=3),
    "Filter: ON LP Fc 6.000 Hz": butterworth("lowpass", 2, 6000),
    "Filter: ON HPQ Fc 35,5 Hz Q 1,8": of("highpass", 35.5, q=1.8),
    "Filter: ON LPQ Fc 900 Hz BW Oct 1": of("lowpass", 900, octaves=1),
    "Filter: ON BP Fc 12000 Hz Q 2": of("bandpass", 12000, q=2),
    "Filter: ON NO Fc 440 Hz": of("notch", 440, q=30),
    "Filter: ON AP Fc 7000 Hz Q 0.6": of("allpass", 7000, q=0.6),
    "Filter: ON LS Fc 200 Hz Gain 8 dB": of("lowshelf", 200, gain=8, slope=10.8),
    "Filter: ON LSC Fc 105 Hz Gain 5.5 dB Q 0.71": of("lowshelf", 105, gain=5.5, q=0.71),
    "Filter: ON HSC 9 dB Fc 9000 Hz Gain -4 dB": of("highshelf", 9000, gain=-4, slope=9),
    "Filter: ON LS 6dB Fc 80 Hz Gain -8 dB": of("lowshelf", 80 * 10**0.2, gain=-8, slope=6),
    "Filter: ON HS Fc 5000 Hz Gain 6 dB Q 0.5": of("highshelf", 5000 / corner_of_q(6, 0.5), gain=6, q=0.5),
    "Filter: ON IIR Order 1 Coefficients 0.4 0.4 2 -1.2": functools.partial(cookbook.ratio, [0.4, 0.4], [2, -1.2]),
    "Filter 1: ON HP Q Fc 100.0 Hz Q 0.9": of("highpass", 100, q=0.9),
    "Filter 1: ON LS Q Fc 500.0 Hz Gain 3.00 dB Q 0.6": of("lowshelf", 500, gain=3, q=0.6),
    "Filter 1: ON Notch Q Fc 100.0 Hz Q 4": of("notch", 100, q=4),
    "Filter 1: ON All pass Fc 100.0 Hz Q 0.7": of("allpass", 100, q=0.7),
    "Filter 1: ON L-T Fc 50.00 Hz Q 1.20 Fp 30 Qp 0.50":
        functools.partial(cookbook.linkwitz, freq=50, q=1.2, target_freq=30, target_q=0.5),
    "Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz)\n1 True Auto PK 66.125 -12.00 7.40 8.92\n"
    "2 False Auto PK 90 3 1 90\n3 True Auto None": bell(66.125, -12, q=7.4),
    "Generic\nNumber\tEnabled\tControl\tType\tFrequency(Hz)\tGain(dB)\tQ\n1\tTrue\tAuto\tLS\t80\t5\t\t\n"
    "2\tTrue\tManual\tHP_Q\t30\t\t0,9\n3\tTrue\tAuto\tAP1\t300\n\nCompound_filters\nNumber\tEnabled\tControl\tType\n"
    "1\tTrue\tAuto\tNone\n": chain(of("lowshelf", 80, gain=5, slope=10.8), of("highpass", 30, q=0.9),
                                   of("allpass", 300, cookbook.first_order)),
    "Delay: 2.5 ms": late(0.0025),
    "Preamp: -1 dB\nFilter: OFF PK Fc 1 Hz Gain 9 dB Q 1\nFilter: ON None\n# Preamp: 9 dB\n"
    "Preamp: -2 dB\nGraphicEQ: 25 0; 40 0": flat(10**-0.15),
}

FIVE = "fls: 90, gls: 2, qls: 0.7, fp1: 300, gp1: -1, qp1: 2, fp2: 900, gp2: 3, qp2: 0, fp3: 4000, gp3: 1, qp3: 1"
CAMILLA = {
    "Biquad: type: Peaking, freq: 15000, gain: 5, q: 0.8": bell(15000, 5, q=0.8),
    "Biquad: type: Peaking, freq: 500, gain: -9, bandwidth: 0.7, q: null": bell(500, -9, octaves=0.7),
    "Biquad: type: Lowpass, freq: 2000, q: 3": of("lowpass", 2000, q=3),
    "Biquad: type: Notch, freq: 50, bandwidth: 0.1": of("notch", 50, octaves=0.1),
    "Biquad: type: Bandpass, freq: 8000, q: 0.3": of("bandpass", 8000, q=0.3),
    "Biquad: type: Highshelf, freq: 3000, gain: -7, slope: 5": of("highshelf", 3000, gain=-7, slope=5),
    "Biquad: type: LowshelfFO, freq: 150, gain: 6": of("lowshelf", 150, cookbook.first_order, gain=6),
    "Biquad: type: HighpassFO, freq: 150": of("highpass", 150, cookbook.first_order),
    "Biquad: type: AllpassFO, freq: 900": of("allpass", 900, cookbook.first_order),
    "Biquad: type: Free, b0: 0.3, b1: 0.2, b2: 0.1, a1: -0.4, a2: 0.2":
        functools.partial(cookbook.ratio, [0.3, 0.2, 0.1], [1, -0.4, 0.2]),
    "Biquad: type: LinkwitzTransform, freq_act: 80, q_act: 1, freq_target: 30, q_target: 0.6":
        functools.partial(cookbook.linkwitz, freq=80, q=1, target_freq=30, target_q=0.6),
    "Biquad: type: GeneralNotch, freq_p: 700, freq_z: 1500, q_p: 2, normalize_at_dc: true":
        lambda hertz, rate: (1 + cookbook.warped(hertz, rate, 1500)**2) * of("lowpass", 700, q=2)(hertz, rate),
    "BiquadCombo: type: ButterworthHighpass, freq: 40, order: 5": butterworth("highpass", 5, 40),
    "BiquadCombo: type: LinkwitzRileyLowpass, freq: 1800, order: 6": chain(*[butterworth("lowpass", 3, 1800)] * 2),
    "BiquadCombo: type: Tilt, gain: 4": chain(of("lowshelf", 110, gain=-2, q=0.35), of("highshelf", 3500, gain=2, q=0.35)),
    "BiquadCombo: type: GraphicEqualizer, freq_min: 100, freq_max: 1600, gains: [3, -2]":
        chain(bell(200, 3, octaves=2), bell(800, -2, octaves=2)),
    f"BiquadCombo: type: FivePointPeq, {FIVE}, fhs: 9000, ghs: -2, qhs: 0.6":
        chain(of("lowshelf", 90, gain=2, q=0.7), bell(300, -1, q=2), bell(4000, 1, q=1),
              of("highshelf", 9000, gain=-2, q=0.6)),
    "Gain: gain: -6, inverted: true, mute: null": flat(-10**-0.3),
    "Gain: gain: 0.25, scale: linear": flat(0.25),
    "Volume: fader: Aux1, ramp_time: 200, limit: -6": flat(10**-0.3),
    "Dither: type: Shibata48, bits: 16": flat(1),
    "Delay: delay: 686, unit: mm": late(0.002),
}


def camilla(definition):
    kind, parameters = definition.split(": ", 1)
    return f"filters:\n  f:\n    type: {kind}\n    parameters: {{{parameters}}}\npipeline:\n- type: Filter\n  names: [f]\n"


BIQUADS = "biquad1,\nb0=0.9,\nb1=-1.7,\nb2=0.81,\na1=1.75,\na2=-0.78,\nbiquad2,\nb0=1,\nb1=0,\nb2=0,\na1=0,\na2=0"
EVERY_KIND = {**APO, **{camilla(definition): wanted for definition, wanted in CAMILLA.items()},
              BIQUADS: functools.partial(cookbook.ratio, [0.9, -1.7, 0.81], [1, -1.75, 0.78])}


@pytest.mark.parametrize("rate", [44100, 96000])
@pytest.mark.parametrize("text", EVERY_KIND, ids=lambda text: "-".join(text.split()[2:8]))
def test_each_kind_of_filter(imported, figure, text, rate):
    hertz, paths = imported(text, rate)
    assert list(paths) == [("in:1", "out:1"), ("in:2", "out:2")]
    assert figure("distance of an import, dB",
                  cookbook.error_db(paths["in:2", "out:2"], EVERY_KIND[text](hertz, rate))) < 0.001


REW = ("Filter Settings file\n\nRoom EQ V5.31\nDated: 3 Feb\n\nNotes: Süd, Fc 80, -3 dB later\nDelay: 3 ms on the sub\n\n"
       "Equaliser: Generic\nleft\n")


@pytest.mark.parametrize("text", [REW + "Filter  1: ON  PK  Fc  61.5 Hz  Gain  -9.0 dB  Q  4.00\n", BIQUADS,
                                  camilla("Biquad: type: Peaking, freq: 500, gain: -9, q: 2")],
                         ids=["rew", "minidsp", "camilla"])
def test_files_as_they_are_saved(attempt, text):
    plain = attempt(text, "--rate", 48000)
    assert plain.stderr == "" and "[nodes." in plain.stdout
    for saved in [text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("cp1252"), text.replace("\n", "\r\n"),
                  text.replace("\n", "\r"), text.strip(), "\n\n" + text.replace("\n", "  \n"), text.replace("-9", "\u22129"),
                  text.replace(" ", "\u00a0")]:
        assert attempt(saved, "--rate", 48000).stdout == plain.stdout


def test_apos_channels_copies_and_includes(imported, tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "more/sub.txt").write_text("Channel: LFE\nFilter: ON LP Fc 80 Hz")
    hertz, paths = imported("Copy: LFE=0.5*L+-6dB*R\nChannel: R\nInclude: more\\sub.txt\nPreamp: -20 dB\n"
                            "Channel: all\nCopy: L=R R=-1*L C=0")
    low = butterworth("lowpass", 2, 80)(hertz, 48000)
    wanted = {("in:2", "out:1"): 0.1, ("in:1", "out:2"): -1, ("in:1", "out:4"): low / 2, ("in:2", "out:4"): low * 10**-0.3}
    assert list(paths) == list(wanted) and all(cookbook.error_db(paths[ends], wanted[ends]) < 1e-4 for ends in wanted)


@pytest.mark.parametrize("flags, places, told", [
    ((), {"C": 3, "RL": 5, "RC": 9}, "where C is 3, RL is 5, RC is 9"),
    (("--layout", "FL,FR,RL,RR,C,LFE,-,RC"), {"C": 5, "RL": 3, "RC": 8}, ""),
    (("--layout", "l r c sub rc sl sr"), {"C": 3, "RL": 6, "RC": 5}, "the layout has no RL, so channel 6 stands in")])
def test_named_speakers_go_where_the_card_has_them(imported, flags, places, told):
    _, paths = imported("Channel: C\nPreamp: -20 dB\nChannel: RL\nPreamp: -40 dB\nCopy: RC=L", 48000, *flags)
    for start, name, gain in [(places["C"], "C", 0.1), (places["RL"], "RL", 0.01), (1, "RC", 1)]:
        assert abs(paths[f"in:{start}", f"out:{places[name]}"]) == pytest.approx(gain)
    assert told in imported.result.stderr and bool(told) == bool(imported.result.stderr)


@pytest.mark.parametrize("text, layout, cause", [
    ("Copy: RC=L", "L,R", "filters:1: the layout has no RC"), ("Preamp: 1 dB", "L,R,L", "'l' twice"),
    ("Preamp: 1 dB", "L,top", "'top'"), (BIQUADS, "L,R", "names no speakers")], ids=range(4))
def test_a_layout_that_does_not_fit_is_refused(attempt, text, layout, cause):
    assert cause in attempt(text, "--layout", layout, status=1).stderr


def test_a_copy_that_reaches_no_speaker_is_told_of(attempt):
    told = attempt("Copy: A=L B=R\nCopy: R=A").stderr
    assert "filters:1: 'b' is no speaker" in told and "'a'" not in told


def test_one_fault_on_many_lines_is_told_once(attempt):
    told = attempt("Filter: ON PK Fc 100 Hz Gain 3 dB Q 0\n" * 100 + "Eval: x", status=1).stderr.splitlines()
    assert len(told) == 2 and "Q 0 is no width" in told[0] and "(on 100 lines, up to line 100)" in told[0]


def test_camilladsps_limiter_holds_each_channel_by_itself(attempt, render):
    result = attempt("devices: {samplerate: 48000, capture: {channels: 2}}\n"
                     "filters: {top: {type: Limiter, parameters: {clip_limit: -20, soft_clip: true}}}\n"
                     "pipeline: {type: Filter, names: top}")
    assert "filters:2: CamillaDSP's Limiter clips" in result.stderr
    assert np.allclose(render(result.stdout, np.tile([1, 0.05], (999, 1))), [0.1, 0.05], rtol=1e-5)


TWO_WAY = """title: null
devices: {samplerate: 96000, chunksize: 1024, capture: {type: Alsa, channels: 2}, playback: {type: Alsa, channels: 3}}
filters:
  "low [L+R]": {type: BiquadCombo, description: null, parameters: {type: ButterworthLowpass, freq: 90, order: 3}}
  out: {type: Gain, parameters: {gain: -20}}
  unused: {type: Conv, parameters: {type: Wav, filename: room.wav}}
mixers:
  split:
    channels: {in: 2, out: 3}
    mapping:
    - {dest: 0, sources: [{channel: 0, gain: 0, inverted: true}, {channel: 1, mute: true}]}
    - {dest: 1, mute: false, sources: [{channel: 1}]}
    - {dest: 2, sources: [{channel: 0, gain: -6}, {channel: 1, gain: 0.5, scale: linear}]}
pipeline:
- {type: Mixer, name: split}
- {type: Filter, channel: 2, names: ["low [L+R]"]}
- {type: Filter, channels: [1, 2], names: [out], bypassed: null}
- {type: Filter, channels: [0], names: [out], bypassed: true}
"""


def test_camilladsps_mixers_and_pipeline(imported):
    hertz, paths = imported(TWO_WAY)
    low = butterworth("lowpass", 3, 90)(hertz, 48000) / 10
    wanted = {("in:1", "out:1"): -1, ("in:2", "out:2"): 0.1, ("in:1", "out:3"): low * 10**-0.3, ("in:2", "out:3"): low / 2}
    assert list(paths) == list(wanted) and all(cookbook.error_db(paths[ends], wanted[ends]) < 1e-4 for ends in wanted)


def test_what_has_no_effect_is_named_above_the_config(attempt):
    assert "uses them: unused\n# Left out of its devices, which [audio] chooses here: capture, chunksize" in attempt(
        TWO_WAY).stdout


def test_a_null_pipeline_uses_no_filter(attempt):
    assert "nodes" not in attempt("filters: {loud: {type: Gain, parameters: {gain: 20}}}\npipeline: null").stdout


def test_coefficients_keep_their_rate_or_ask_for_it(attempt):
    assert "--rate" in attempt(BIQUADS).stderr
    assert "rate = 96000" in attempt(BIQUADS, "--rate", "96k").stdout
    assert "rate" not in attempt(TWO_WAY).stdout


@pytest.mark.parametrize("text, line, cause", [
    ("Preamp: 0 dB\nConvolution: room.wav", 2, "convolution"), ("Preamp: 0 dB\nGraphicEQ: 20 1; 40 2", 2, "iird fit"),
    ("Preamp: 0 dB\nIf: x == 1", 2, "'if'"), ("Preamp: 0 dB\nFiltre 1: ON PK Fc 9 Hz Gain 1 dB Q 1", 2, "not a command"),
    (REW + "Flter 1: ON LP Fc 80 Hz\nFilter 2: ON None", 11, "not a command"),
    ("# Room EQ\nDevice: a\nPreamp: 1 dB\nDevice: b", 2, "'device'"),
    ("Number Enabled Control Type Frequency(Hz) Q Gain(dB)\n1 True Auto PK 100 2 3", 2, "columns go on"),
    ("Include: False ceiling room EQ.txt", 1, "cannot be read"),
    ("Filter: ON PK Fc 100 Hz Gain 3 dB", 1, "needs Q"), ("Filter: ON XYZ Fc 100 Hz", 1, "'xyz'"),
    ("Filter: ON PK Fc 100 Hz Gain 3 dB Q 1 extra", 1, "'extra'"), ("Filter: ON LP Fc 30000 Hz", 1, "Nyquist"),
    ("Filter: ON IIR Order 1 Coefficients 1 0 1 -2", 1, "unstable"), ("Include: filters", 1, "8 deep"),
    ("Include: absent.txt", 1, "absent.txt"), ("Channel: X\nPreamp: 1 dB", 1, "no channel 'x'"),
    (BIQUADS.replace("0.81", "0,81"), 4, "decimals need a point"), (BIQUADS.replace("a1=1.75,\n", ""), 1, "no a1"),
    (camilla("Conv: type: Wav"), 3, "convolution"), (camilla("Loudness: reference_level: -20"), 3, "'Loudness'"),
    (camilla("Biquad: type: Peaking, freq: 9, gain: 1, q: 1, colour: red"), 3, "'colour'"),
    (camilla("Biquad: type: Lowpass, freq: $freq$, q: 1"), 3, "needs a number"), ("filters:\n  a: [\n", 3, "not valid YAML"),
    (TWO_WAY + "- {type: Processor, name: squash}", 19, "compressor"), (TWO_WAY + "- {type: Filter, names: [x]}", 19, "'x'"),
], ids=lambda value: str(value)[-20:])
def test_what_cannot_be_carried_over_is_refused_by_line(attempt, text, line, cause):
    result = attempt(text, status=1)
    assert result.stdout == "" and f"filters:{line}: " in result.stderr and cause in result.stderr


@pytest.mark.parametrize("text, command", [(REW + "Filter 1: ON LP Fc 80 Hz", "import"), (BIQUADS, "import"),
                                           (TWO_WAY, "import"),
                                           ("GraphicEQ: 20 1; 40 2", "fit"), ("20 80.1\n30 81\n40 79\n", "fit")],
                         ids=range(5))
def test_given_as_a_config_it_is_recognised(tmp_path, text, command):
    (tmp_path / "eq.txt").write_text(text)
    for words in (["check"], ["--api", "null"]):
        assert f"iird {command} eq.txt" in run(IIRD, *words, "eq.txt", cwd=tmp_path, status=1).stderr


@pytest.mark.parametrize("form", ["apo", "camilladsp"])
@pytest.mark.parametrize("settings", [
    dict(type="peak", freq=1234.567, q=2, gain=-5), dict(type="highshelf", freq=9000, gain=4, q=0.6),
    dict(type="bandpass", family="elliptic", order=3, freq=60, q=4, level=-3), dict(type="peak", gain=3, invert=1),
], ids=lambda settings: settings["type"])
def test_an_export_comes_back_the_same(imported, form, settings):
    hertz, paths = imported(run(IIRD, "design", "--format", form, *words_of(settings)).stdout)
    assert cookbook.error_db(paths["in:1", "out:1"], signal.sosfreqz(design(**settings)["sos"], hertz, fs=48000)[1]) < 1e-4


def test_the_export_for_camilladsp_names_its_version():
    assert "version 3 and later" in run(IIRD, "design", "--format", "camilladsp", "type=peak", "gain=3").stdout
