"""`iird render`: scores, routing, sources, presets and sound files."""
import os
import subprocess

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support.programs import IIRD, LOWPASS, run
from support.sound import RATE, config_of, decibels, noise, peak_db, read_wav, rms_db, tone

MIX = config_of({"m": dict(type="mix")})


def test_the_first_samples_are_already_the_configured_filter(render):
    source = signal.unit_impulse(500)
    expected = signal.sosfilt(signal.butter(4, 1000, output="sos", fs=RATE), source)
    assert peak_db(render(LOWPASS, source) - expected) < -150
    assert "32-bit Floating Point" in run("soxi", render.folder / "out.wav").stdout


def test_a_jump_lands_on_its_sample(render):
    output = render(MIX, np.full(1000, 0.5), "0.01001 /node/m/mute 1 0\n0.005 /after 10 /node/m/mute 0 0")
    assert np.flatnonzero(output == 0).tolist() == list(range(480, 720))


def test_cancel_drops_what_is_scheduled(render):
    assert render(MIX, np.full(1000, 0.5), "0 /after 10 /node/m/mute 1\n0.005 /cancel").min() == 0.5


BUSY_GRAPH = {
    "n": dict(type="pink", level=-6), "s": dict(type="sine", level=-20), "d": dict(type="delay", delay=2.3),
    "a": dict(type="lowpass", order=7), "b": dict(type="bandpass", family="elliptic", order=3),
    "w": dict(type="highpass", order=4, channels=11)}
BUSY_ROUTES = ["in -> a -> d -> out:1", "n -> b -> out:2", "s -> b", "in -> w", "w:7 -> out:2"]
BUSY_SCORE = """
0.0101 /node/a/freq 300
0.0173 /node/a/freq 5000 113
0.05   /node/b/set family chebyshev order 5 q 3
0.0551 /node/b/order 2
0.0552 /node/b/order 3
0.0553 /node/b/order 4
0.0554 /node/b/order 6
0.07   /node/w/freq 90 55
0.1    /node/s/freq 300 90
0.11   /graph/add p peak gain 9
0.11   /graph/connect in p
0.11   /graph/connect p out
0.13   /after 33.3 /node/d/delay 7
0.2    /node/a/bypass 1
0.21   /node/*/level -3 40
0.25   /graph/remove p
0.3    /node/w/freq 2000 0
"""


@pytest.mark.parametrize("block", [1, 61, 8192])
def test_the_block_size_does_not_matter(render, figure, block):
    usual, other = (render(config_of(BUSY_GRAPH, BUSY_ROUTES, f"audio.block = {size}"), noise(19200), BUSY_SCORE)
                    for size in (128, block))
    assert figure("difference between block sizes, dB", peak_db(usual - other)) < -120 < peak_db(usual)


@pytest.mark.parametrize("routes, matrix", [
    (["in -> out"], np.eye(3)),
    (["in:1-2 -> out:2-3", "in:3 -> out:1"], [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    (["in:2 -> out"], [[0, 0, 0], [1, 1, 1], [0, 0, 0]]),
    (["in -> out:3"], [[0, 0, 1]] * 3),
    (["in -> m -> out", "in -> out"], 2 * np.eye(3)),
    (["in:1 -> m:3", "m:2-3 -> out:1-2"], [[0, 1, 0], [0, 0, 0], [0, 0, 0]]),
])
def test_routing(render, routes, matrix):
    source = noise(300, 3)
    assert render(config_of({"m": dict(type="mix")}, routes), source) == pytest.approx(source @ matrix, abs=1e-7)


def test_256_channels(render):
    source = noise(1000, 256)
    expected = signal.sosfilt(signal.butter(4, 1000, output="sos", fs=RATE), np.float64(source), axis=0)
    assert peak_db(render(LOWPASS, source) - expected) < -140


def test_the_output_never_exceeds_the_ceiling(render):
    output = render(config_of({"m": dict(type="mix", level=40)}, head="audio.ceiling = -6"), noise(1000))
    assert -6.001 < peak_db(output) <= -6 and "clipped" in render.result.stderr


def test_samples_that_are_not_finite_are_silence_and_are_counted(render):
    source, clean = noise(2000), noise(2000)
    source[[10, 500, 501]], clean[[10, 500, 501]] = [np.nan, np.inf, -np.inf], 0
    assert np.array_equal(render(LOWPASS, clean), render(LOWPASS, source))
    assert "3 samples" in render.result.stderr


def test_a_delay_is_whole_samples(render):
    source = noise(2000)
    assert np.array_equal(render(config_of({"d": dict(type="delay", delay=10.01)}), source)[480:], source[:-480])


def source_of(render, settings, seconds, score=None):
    return render(config_of({"s": settings}, ["s -> out"], "audio.outputs = 1"), score=score, duration=seconds)


@pytest.mark.parametrize("kind, slope", [("noise", 0), ("pink", -3.01)])
def test_noise_has_its_colour_and_stays_below_full_scale(render, kind, slope):
    output = source_of(render, dict(type=kind), 60)
    hertz, power = signal.welch(output, RATE, nperseg=16384)
    centres = 31.25 * 2.0**np.arange(10)
    levels = [10 * np.log10(power[(hertz > each / 1.2) & (hertz < each * 1.2)].mean()) for each in centres]
    assert np.ptp(levels - slope * np.arange(10)) < 1
    assert rms_db(output) > -18 and render.result.stderr == ""


def test_impulses(render):
    assert np.flatnonzero(source_of(render, dict(type="impulse", interval=10), 0.025)).tolist() == [0, 480, 960]
    assert np.flatnonzero(source_of(render, dict(type="impulse"), 0.1, "0.05 /node/s/trigger")).tolist() == [0, 2400]


@pytest.mark.parametrize("name", ["a.wav", "a.aiff", "a.flac", "a.ogg"])
def test_a_file_plays_and_is_resampled(render, tmp_path, name):
    run("sox", "-n", "-r", 44100, tmp_path / name, "synth", 1, "sine", 440, "gain", -12)
    output = source_of(render, dict(type="file", file=name), 1.2)
    assert peak_db((output[:RATE] - tone(1, 440))[4800:-4800]) < (-35 if name.endswith("ogg") else -90)
    assert peak_db(output[RATE + 1000:]) < -200


def test_a_file_loops_without_a_gap(render, tmp_path):
    wavfile.write(tmp_path / "a.wav", RATE, noise(1001))
    assert np.array_equal(source_of(render, dict(type="file", file="a.wav", loop=True), 3), np.resize(noise(1001), 3 * RATE))


def test_a_preset_morphs_over_its_time(render):
    score = "0 /preset/save loud\n0.1 /node/m/level -40 0\n0.5 /preset/load loud 1000"
    output = render(MIX, np.ones(2 * RATE), score)
    assert decibels(output[[24000, 48000, 73000]]) == pytest.approx([-40, -20, 0], abs=0.1)


@pytest.mark.parametrize("score, cause", [
    ("0 /node/lp/freq 10\n\n0.001 /node/lp/frq 10", "score.txt:3: /node/lp/frq: unknown parameter"),
    ("0,5 /node/lp/freq 10", "score.txt:1: the time '0,5' has a comma"),
    ("0 /node/lp/freq 1,5", "comma"),
    ("-1 /ping", "score.txt:1"),
    ("0 node/lp/freq 1", "address"),
    ("0 /graph/add s file file missing.wav", "not found"),
])
def test_a_refused_line_fails_the_render_and_keeps_an_earlier_result(render, tmp_path, score, cause):
    (tmp_path / "out.wav").write_text("earlier")
    assert cause in render.attempt(LOWPASS, noise(480), score, status=1)
    assert (tmp_path / "out.wav").read_text() == "earlier" and not list(tmp_path.glob(".*"))


def test_an_empty_config_or_score_is_pointed_out(render):
    errors = render.attempt("", noise(480), "")
    assert "silent" in errors and "no messages" in errors


def test_a_clamped_value_only_warns(render):
    assert "score.txt:1" in render.attempt(LOWPASS, noise(480), "0 /node/lp/freq 1e9")


@pytest.mark.parametrize("name, options, limit", [
    ("a.wav", ["-b", 16], -90), ("a.wav", ["-b", 24], -135), ("a.wav", ["-b", 32, "-e", "signed"], -150),
    ("a.wav", ["-b", 64, "-e", "float"], -150), ("a.aiff", ["-b", 24], -135), ("a.flac", ["-b", 24], -135)])
def test_sound_files_of_every_kind_and_cut_off_ones(render, tmp_path, name, options, limit):
    expected = render(LOWPASS, noise(20000, 3))
    run("sox", "-D", "in.wav", *options, name, cwd=tmp_path)  # three channels make an extensible WAV
    command = [IIRD, "render", "config.toml", name, "second.wav"]
    run(*command, cwd=tmp_path)
    assert peak_db(read_wav(tmp_path / "second.wav") - expected) < limit

    (tmp_path / "second.wav").unlink()
    whole = (tmp_path / name).read_bytes()
    for length, cause in [(len(whole) // 2, "cut off"), (20, "cut off"), (0, "empty")]:
        (tmp_path / name).write_bytes(whole[:length])
        assert cause in run(*command, cwd=tmp_path, status=1).stderr
        assert not (tmp_path / "second.wav").exists()


@pytest.mark.parametrize("target", ["in.wav", "./in.wav", "link.wav"])
def test_the_input_is_never_replaced(render, tmp_path, target):
    render(LOWPASS, noise(100))
    (tmp_path / "link.wav").symlink_to("in.wav")
    assert "would replace" in run(IIRD, "render", "config.toml", "in.wav", target, cwd=tmp_path, status=1).stderr
    assert np.array_equal(read_wav(tmp_path / "in.wav"), noise(100))


def test_a_full_disk_leaves_no_half_file(render, tmp_path):
    render(LOWPASS, noise(RATE))
    result = run("prlimit", "--fsize=50000", IIRD, "render", "config.toml", "in.wav", "big.wav", cwd=tmp_path, status=1)
    assert "cannot be written" in result.stderr and not list(tmp_path.glob("*big*"))


def test_a_long_render_shows_progress_on_a_terminal_and_can_be_interrupted(tmp_path):
    nodes = {f"f{index}": dict(type="bandpass", order=32, channels=256) for index in range(50)}
    (tmp_path / "c.toml").write_text(config_of(nodes, [], "audio.outputs = 1"))
    screen, terminal = os.openpty()
    command = [IIRD, "render", "c.toml", "o.wav", "--duration", "10000"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"rendering:" not in shown:
            shown += os.read(screen, 1000)
        process.terminate()
    os.close(screen)
    assert process.returncode == 1 and [path.name for path in tmp_path.iterdir()] == ["c.toml"]
