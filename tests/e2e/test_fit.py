"""`iird fit`. Its results are judged by what the config that it writes does."""
import re
import tomllib
import xml.etree.ElementTree as tree

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support import cookbook
from support.programs import IIRD, run
from support.sound import decibels

HERTZ = np.geomspace(20, 20000, 481)


def table(levels, row="{:.6f} {:.4f}"):
    return "".join(row.format(*point) + "\n" for point in zip(HERTZ, levels))


def random_curve(seed, bumps=12):
    """No sum of filters has this shape."""
    random, pitch = np.random.default_rng(seed), np.log2(HERTZ / 20)
    return sum(random.uniform(-5, 5) * np.exp(-((pitch - random.uniform(0, 10)) / random.uniform(0.2, 2))**2)
               for _ in range(bumps))


def rms(levels):
    return np.sqrt(np.mean(np.square(levels)))


@pytest.fixture
def fit(tmp_path):
    def levels(content, *flags, name="curve.txt"):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        levels.result = run(IIRD, "fit", name, *flags, cwd=tmp_path)
        (tmp_path / "c.toml").write_text(levels.result.stdout)
        return decibels(abs(cookbook.paths_of(tmp_path / "c.toml")[1]["in:1", "out:1"]))
    return levels


KNOWN = decibels(abs(cookbook.biquad("peak", HERTZ, 48000, 3000, -6, q=3) * cookbook.biquad("lowshelf", HERTZ, 48000, 100,
                                                                                            5, q=0.7)))


def test_it_finds_the_filters_that_made_a_curve(fit):
    assert rms(fit(table(KNOWN - 4), "--bands", 2) - KNOWN + 4) < 0.01
    assert [float(each) for each in re.findall("freq = (.*)", fit.result.stdout)] == pytest.approx([100, 3000], rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_more_bands_are_never_worse_and_the_error_is_the_one_reported(fit, figure, seed):
    curve, errors = random_curve(seed), []
    for bands in (1, 2, 3, 4, 6, 7, 10, 14):
        errors.append(rms(fit(table(curve), "--bands", bands) - curve))
        assert float(re.search(r"([\d.]+) dB RMS", fit.result.stderr)[1]) == pytest.approx(errors[-1], abs=0.01)
        assert fit.result.stdout.count("freq =") <= bands
    assert errors == sorted(errors, reverse=True) and figure("fit of 10 bands, dB RMS", errors[-2]) < 0.25


@pytest.mark.parametrize("text", [
    "* Measurement data\n* Freq(Hz) SPL(dB) Phase(degrees)\n" + table(KNOWN, "{:.6f} {:.4f} -12.5"),
    "frequency,raw\n" + table(KNOWN, "{:.6f},{:.4f}"), table(KNOWN, "{:.6f}, {:.4f}, 0"),
    "Frequenz;Pegel\r\n" + table(KNOWN, "{:.6f};{:.4f}\r").replace(".", ","),
    table(KNOWN, "{:.6f}\t{:.4f}").encode("utf-16"),
    table(KNOWN, '"{:.6f}","{:.4f}"').replace(".", ","), table(KNOWN, "  {:.6e}   {:.4f}"),
    "".join(reversed(table(KNOWN).splitlines(True))), "GraphicEQ: " + table(KNOWN).strip().replace("\n", "; "),
    table(KNOWN, "{:.6f}, {:.4f}").replace(".", ","),
    "Frequency\tdB\n" + table(KNOWN, "{:.6f}\t{:.4f}") + "overall dB\t94.2 dB\n\nlatitude\t41.2\n1/3 Octave\n",
    ("周波数　レベル、測定\n" + table(KNOWN)).encode("shift-jis"), table(KNOWN, "{:,.6g}\t{:.4f}"),
    "* Frequency sweep of a woofer, 8 ohms\nPoints,481\n# 4 Ohm, 20 Hz up\n" + table(KNOWN),
], ids=["rew", "csv", "spaced", "german", "utf-16", "quoted", "frd", "falling", "graphic", "padded", "summary", "shift-jis",
        "thousands", "ohms"])
def test_tables_as_they_are_saved(fit, text):
    assert rms(fit(text, "--bands", 2) - KNOWN) < 0.01


def test_an_impulse_response(fit, tmp_path):
    sections = signal.butter(2, 8000, output="sos", fs=48000)
    wavfile.write(tmp_path / "ir.wav", 48000, np.float32(signal.sosfilt(sections, np.r_[np.zeros(50), 0.5, np.zeros(999)])))
    wanted = decibels(abs(signal.sosfreqz(sections, HERTZ, fs=48000)[1]) / 2)
    assert rms((fit(None, "--to", "12k", "--bands", 4, name="ir.wav") - wanted)[HERTZ < 12000]) < 0.05


def test_a_measurement_is_flattened_without_clipping(fit):
    result = fit(table(KNOWN + 85), "--correct", "--smooth", 0)
    assert np.std(result + KNOWN) < 0.05 and result.max() == pytest.approx(0, abs=0.02)


def test_a_target_and_its_plot(fit, tmp_path):
    target = -np.log2(HERTZ / 1000) / 2
    (tmp_path / "house.txt").write_text("20 2.822\n20000 -2.161")
    assert np.std(fit(table(KNOWN + 85), "--target", "house.txt", "--smooth", 0, "--plot", "fit.svg")
                  + KNOWN - target) < 0.05
    assert {"target", "result", "measured"} <= {each.text for each in tree.parse(tmp_path / "fit.svg").iter()}


@pytest.mark.parametrize("most", [0, 3])
def test_the_boost_has_its_limit(fit, most):
    result = fit(table(3 * random_curve(1) + 80), "--correct", "--max-boost", most)
    assert (result - float(re.search("level = (.*)", fit.result.stdout)[1])).max() < most + 0.02 and np.ptp(result) > 5


def bands_of(result):
    return [node for name, node in tomllib.loads(result.stdout)["nodes"].items() if name != "preamp"]


def edge(kind, order, hertz):
    return decibels(abs(signal.freqs(*signal.butter(order, hertz, kind, analog=True), HERTZ)[1]))


@pytest.mark.parametrize("seed", range(6))
def test_a_correction_has_bands_that_a_person_would_set(fit, figure, seed):
    random = np.random.default_rng(seed)
    box = edge("highpass", random.choice([2, 4]), random.uniform(50, 900)) + edge("lowpass", 4, random.uniform(5000, 30000))
    result = fit(table(85 + box + random_curve(seed, 30) / 2), "--correct")
    bands = bands_of(fit.result)
    each = np.array([decibels(abs(cookbook.biquad(band["type"], HERTZ, 48000, band["freq"], band["gain"], q=band["q"])))
                     for band in bands])
    assert all(0.5 <= abs(band["gain"]) and band["gain"] <= 6 for band in bands) and result.max() < 0.05
    assert figure("boosts under cuts in a correction, dB", np.minimum(each.clip(0).sum(0), (-each).clip(0).sum(0)).max()) < 4
    assert figure("boost where a speaker is 20 dB down", each.sum(0)[box < -20].max(initial=0)) < 1


def test_a_subwoofer_is_corrected_only_where_it_plays(fit):
    result = fit("20 85\n100 85\n400 45\n20000 45\n", "--correct")
    assert np.ptp(result[HERTZ < 80]) < 0.3 and result.min() > -3.5 and "plays no higher than 110 Hz" in fit.result.stderr
    for end in (("--to", "20k"), ("--from", 300)):
        fit(None, "--correct", *end)
        assert "hardly plays above 110 Hz" in fit.result.stderr


def test_neither_a_dip_nor_a_tilt_is_a_speakers_end(fit):
    fit(table(85 - 1.2 * np.log2(HERTZ) - 25 * np.exp(-(3 * np.log2(HERTZ / 60))**2)), "--correct")
    assert "from 20 to 20000 Hz" in fit.result.stderr


def test_a_range_is_brought_to_the_level_of_the_rest(fit):
    room = 75 + 8 / (1 + (HERTZ / 300)**6)
    assert np.ptp(fit(table(room), "--correct", "--to", 200)) < 1 and "give --level 75.0" in fit.result.stderr
    result = fit(None, "--correct", "--to", 200, "--level", 75)
    assert abs(room + result - 75)[(HERTZ < 200) | (HERTZ > 800)].max() < 0.5 and "--level" not in fit.result.stderr


def test_an_impedance_is_known_by_its_name_or_suspected_by_its_numbers(fit, tmp_path):
    (tmp_path / "Woofer.ZMA").write_text(ohms := table(6 + 30 / (1 + (4 * np.log(HERTZ / 45))**2), "{:.3f} {:.3f} 12.5"))
    assert "an impedance in ohms" in run(IIRD, "fit", "Woofer.ZMA", cwd=tmp_path, status=1).stderr
    fit(ohms, "--bands", 1)
    assert "look like ohms" in fit.result.stderr


def test_the_range_and_smoothing(fit):
    assert np.ptp(fit(table(KNOWN), "--correct", "--from", 20, "--to", 500)[HERTZ > 1000]) < 0.3
    spiky = table(np.where(np.arange(481) % 40 == 20, 5, 0))
    assert np.ptp(fit(spiky, "--smooth", 1)) < 0.3 < np.ptp(fit(spiky))


@pytest.mark.parametrize("text, flags, cause", [
    ("20 1\n40 x\n80 3\n", [], "curve.txt:2: "), ("20 1\n900 2\n1,000 3\n", [], "curve.txt:3: "),
    ("20 nan\n40 1\n", [], ":1: "),
    ("Hz,dB\n#N/A,1\n40,2\n80,3\n", [], ":2: "),
    ("", [], "no two rows"), ("20 1\n40 2\n", ["--from", 100], "no range"), ("20 85\n20000 90\n", [], "--correct"),
    ("Filter: ON LP Fc 80 Hz", [], "iird import"), ("* Freq(Hz) Z(Ohms)\n20 4\n40 9\n", [], "impedance"),
    ("Freq Impedance Phase\n20 4 1\n40 9 2\n", [], "impedance"), ("20 1\n40 2\nright\n20 3\n40 4\n", [], ":3: "),
])
def test_what_is_no_curve_is_refused(tmp_path, text, flags, cause):
    (tmp_path / "curve.txt").write_text(text)
    assert cause in run(IIRD, "fit", "curve.txt", *flags, cwd=tmp_path, status=1).stderr
