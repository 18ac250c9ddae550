"""Files as other programs write them play whole, or are refused with the cause."""
import unicodedata

import numpy as np
import pytest
from scipy.io import wavfile

from support.programs import IIRD, run
from support.sound import RATE, config_of, fit_tone, read_wav, rms_db

WIRE = config_of({})


@pytest.fixture
def shell(tmp_path):
    """Runs a command beside source.wav, which is loud noise for two of its 20 s, so that a VBR stream varies."""
    samples = 0.1 * np.sin(2 * np.pi * 440 * np.arange(20 * RATE) / RATE)
    samples[:2 * RATE] += np.random.default_rng(1).uniform(-0.5, 0.5, 2 * RATE)
    wavfile.write(tmp_path / "source.wav", RATE, np.int16(samples * 32767))
    return lambda command: run("bash", "-o", "pipefail", "-c", command, cwd=tmp_path)


def render_input(folder, name, status=0):
    (folder / "wire.toml").write_text(WIRE)
    return run(IIRD, "render", "wire.toml", name, "out.wav", cwd=folder, status=status).stderr


RAW = "sox source.wav -t raw -"
PIPED = {
    "vbr.mp3": ("lame --quiet -V 2 source.wav - | cat", 20),
    "quiet-first.mp3": ("sox source.wav -t wav - reverse | lame --quiet -V 2 - - | cat", 20),
    "joined.mp3": ("lame --quiet -V 2 --tt a source.wav a.mp3 && cat a.mp3 a.mp3", 40),
    "piped.flac": (f"{RAW} | flac -s -c --force-raw-format --endian=little --sign=signed --channels=1 --bps=16 "
                   "--sample-rate=48000 - | cat", 20),
    "piped-twice.flac": (f"{RAW} | sox -V1 -t raw -r 48000 -e signed -b 16 -c 1 - -t wav - | flac -s -c - | cat", 20),
    "piped.wav": (f"{RAW} | sox -V1 -t raw -r 48000 -e signed -b 16 -c 1 - -t wav - | cat", 20),
    "unfinished.wav": ("head -c 40 source.wav; head -c 4 /dev/zero; tail -c +45 source.wav", 20),
}


@pytest.mark.parametrize("name", PIPED)
def test_a_missing_or_wrong_length_is_not_believed(shell, render, tmp_path, name):
    command, seconds = PIPED[name]
    shell(f"({command}) > {name}")
    render_input(tmp_path, name)
    assert len(read_wav(tmp_path / "out.wav")) / RATE == pytest.approx(seconds, abs=0.15)
    played = render(config_of({"p": dict(type="file", file=name)}, ["p -> out"]), duration=seconds + 1)
    assert rms_db(played[int((seconds - 0.3) * RATE):int((seconds - 0.1) * RATE)]) > -30
    assert not played[int((seconds + 0.2) * RATE):].any()


@pytest.mark.parametrize("channels", [3, 6, 8])
def test_vorbis_has_the_channel_order_of_wav(shell, tmp_path, channels):
    pitches = [200, 300, 400, 80, 500, 600, 700, 800][:channels]
    phases = 2 * np.pi * np.outer(np.arange(RATE), pitches) / RATE
    wavfile.write(tmp_path / "wide.wav", RATE, np.int16(8000 * np.sin(phases)))
    shell("oggenc --quiet -q 8 wide.wav")
    render_input(tmp_path, "wide.ogg")
    assert [fit_tone(channel)[0] for channel in read_wav(tmp_path / "out.wav").T] == pytest.approx(pitches, abs=1)


def test_joined_flacs_are_refused(shell, tmp_path):
    shell("flac -s source.wav && cat source.flac source.flac > joined.flac")
    assert "joined end to end" in render_input(tmp_path, "joined.flac", status=1)


@pytest.mark.parametrize("name, command", [
    ("piped.caf", "sox -V1 source.wav -t caf - | cat"),
    ("memo.m4a", r"printf '\0\0\0\030ftypM4A \0\0\0\0M4A isom'; head -c 999 /dev/zero"),
    ("joined.ogg", "oggenc --quiet -s 1 -o - source.wav; oggenc --quiet -s 2 -o - source.wav")])
def test_what_cannot_be_played_whole_gets_the_command_that_converts_it(shell, tmp_path, name, command):
    shell(f"({command}) > {name}")
    assert "ffmpeg -i" in render_input(tmp_path, name, status=1)


@pytest.mark.parametrize("stored, typed", [("NFD", "NFC"), ("NFC", "NFD")])
def test_names_with_marks_are_found_however_they_are_spelled(render, tmp_path, stored, typed):
    def spelled(form, text):
        return unicodedata.normalize(form, text)
    for folder in ("Vögel", "presets"):
        (tmp_path / spelled(stored, folder)).mkdir()
    wavfile.write(tmp_path / spelled(stored, "Vögel/Möwe.wav"), RATE, np.full(RATE, 0.5, np.float32))
    config = spelled(typed, 'nodes.f = { type = "file", file = "Vögel/Möwe.wav" }\ngraph.routes = ["f -> out"]\n')
    (tmp_path / spelled(stored, "presets/früh.toml")).write_text(config + "nodes.out.mute = true")
    heard = render(config, np.zeros(RATE // 2), spelled(typed, "0.25 /preset/load früh 0\n0.3 /preset/save früh"))
    assert (heard[RATE // 8].max(), heard[-1].max()) == (0.5, 0) and len(list((tmp_path / "presets").iterdir())) == 1
