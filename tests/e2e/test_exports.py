"""Exported filters, run in the programs that they are for."""
import numpy as np
import pytest
from scipy import signal

from support.hosts import run_pd, run_sclang, wires
from support.programs import IIRD, run, words_of
from support.sound import config_of, noise, peak_db, read_wav

DESIGNS = [
    dict(type="lowpass", family="elliptic", order=5, freq=3000, level=-3, invert=1),
    dict(type="bandpass", family="chebyshev", order=3, band=[2000, 5000]),
    dict(type="highshelf", freq=4000, gain=6),
]
FRAMES = 9600


def in_csound(folder, text):
    (folder / "filter.udo").write_text(text)
    (folder / "test.orc").write_text('sr = 48000\nksmps = 32\nnchnls = 1\n0dbfs = 1\n#include "filter.udo"\n'
                                     'instr 1\n aIn soundin "in.wav"\n out iird_filter(aIn)\nendin\n')
    (folder / "test.sco").write_text("i1 0 0.3\n")
    run("csound", "-W", "-f", "-d", "-o", "result.wav", "test.orc", "test.sco", cwd=folder)
    return read_wav(folder / "result.wav")


def in_supercollider(folder, text):
    (folder / "filter.scd").write_text(text)
    run_sclang(folder, f"""
        var filter = "{folder}/filter.scd".load;
        var definition = SynthDef(\\test, {{ Out.ar(0, filter.value(SoundIn.ar(0))) }});
        Score([[0, [\\d_recv, definition.asBytes]], [0, [\\s_new, \\test, 1000]], [0.3, [0]]])
            .writeOSCFile("{folder}/score.osc");
        0.exit;""")
    run("scsynth", "-i", 1, "-o", 1, "-D", 0, "-N", "score.osc", "in.wav", "result.wav", 48000, "WAV", "float",
        cwd=folder, env={"HOME": str(folder), "PATH": "/usr/bin"})
    return read_wav(folder / "result.wav")


def in_pd(folder, text):
    (folder / "filter.pd").write_text(text)
    run_pd(folder, f"""#N canvas 0 0 500 500 12;
#X obj 0 0 table source {FRAMES};
#X obj 0 0 table result {FRAMES};
#X obj 0 0 tabplay~ source;
#X obj 0 0 filter;
#X obj 0 0 tabwrite~ result;
#X obj 0 0 loadbang;
#X msg 0 0 \\; files read in.wav source \\; pd dsp 1 \\; go bang;
#X obj 0 0 r go;
#X obj 0 0 delay 500;
#X msg 0 0 \\; files write -bytes 4 result.wav result \\; pd quit;
#X obj 0 0 r files;
#X obj 0 0 soundfiler;
""" + wires((2, 3), (3, 4), (5, 6), (7, 2), (7, 4), (7, 8), (8, 9), (10, 11)), "-batch", "-r", 48000)
    return read_wav(folder / "result.wav")


def by_csv(folder, text):
    return signal.sosfilt(np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2), read_wav(folder / "in.wav"))


def by_the_equation_of_cascade(folder, text):
    """Max itself is not run. cascade~ takes a0 a1 a2 b1 b2 and subtracts the last two."""
    assert all("." in word and "e" not in word for word in text.split())
    return signal.sosfilt(np.insert(np.reshape(np.float64(text.split()), (-1, 5)), 3, 1, 1), read_wav(folder / "in.wav"))


@pytest.mark.parametrize("settings", DESIGNS, ids=lambda settings: settings["type"])
@pytest.mark.parametrize("form, host, limit", [
    ("csound", in_csound, -130), ("supercollider", in_supercollider, -100), ("pd", in_pd, -90),
    ("csv", by_csv, -130), ("max", by_the_equation_of_cascade, -130)])
def test_an_export_sounds_like_the_render(tmp_path, render, figure, settings, form, host, limit):
    source = noise(FRAMES)
    source[:128] = 0  # SuperCollider runs a unit's first sample twice
    expected = render(config_of({"f": settings}), source)
    exported = run(IIRD, "design", "--format", form, *words_of(settings))
    error = peak_db(host(tmp_path, exported.stdout)[:FRAMES] - expected) - peak_db(source)
    assert figure(f"export against render, dB: {form}", error) < limit and exported.stderr == ""
